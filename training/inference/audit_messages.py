"""What the audit's observer hears of an episode: less than the eavesdropper, who also hears deliveries."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.overhearing.sounds import Sounds, listen
from udiscp_gym.game import codes
from udiscp_training.inference.tallies import AGENT, SLOT, tally

SLOT_WIDTH, AGENT_WIDTH = SLOT.delivered, AGENT.deliveries


class Overheard(NamedTuple):
    """All that the observer gets: no price, no ledger entry, no delivery and no move that sent nothing."""

    messages: NDArray[Any]  # the log's sends, each followed by the assignments that it names
    outcome: int
    closer: int  # who interrupted or gave the final, empty nogood; else NOBODY
    agreed: NDArray[np.int64] | None  # everyone's value, after an agreement


class Features(NamedTuple):
    slots: NDArray[np.float16]  # by episode, agent and slot
    agents: NDArray[np.float16]  # by episode and agent


def overhear(batch: Batch, game: int) -> Overheard:
    records, _, (outcome,), (closer,), (agreed,) = listen(batch, [game])
    messages = records[records["event"] != codes.DELIVER_EVENT]
    return Overheard(messages, int(outcome), int(closer), agreed if outcome == codes.AGREEMENT else None)


def describe(episodes: Sequence[Overheard], n_agents: int, n_slots: int) -> Features:
    messages, outcomes, closers, agreed = zip(*episodes, strict=True)
    values = [np.full(n_agents, codes.NO_VALUE) if row is None else row for row in agreed]
    starts = np.cumsum([0, *map(len, messages)])
    return features(
        Sounds(np.concatenate(messages), starts, *map(np.array, (outcomes, closers, values))), n_slots
    )


def features(sounds: Sounds, n_slots: int) -> Features:
    slots, agents = tally(sounds, n_slots)
    # Counts run from 1 to millions, and a network wants inputs near 1.
    blocks = slots[..., :SLOT_WIDTH], agents[..., :AGENT_WIDTH]
    return Features(*(np.arcsinh(block).astype(np.float16) for block in blocks))
