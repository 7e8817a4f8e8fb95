"""All that can be heard of an episode: its messages and their delivery, who ended it, and how."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine import state
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.log import IN_A_MESSAGE
from udiscp_gym.game.codes import AGREEMENT, DELIVER_EVENT, NAMED_EVENT, NO_VALUE, NOBODY, SEND_EVENT

RECORDS = numba.from_dtype(state.EVENT)[::1]


class Sounds(NamedTuple):
    """Episode k's records are `records[starts[k] : starts[k + 1]]`. The other arrays are by episode."""

    records: NDArray[Any]  # sends, each followed by the assignments that it names, and deliveries
    starts: NDArray[np.int64]
    outcome: NDArray[np.int64]  # as the agents are shown it
    closer: NDArray[np.int64]  # who interrupted or gave the last nogood; else NOBODY
    agreed: NDArray[np.int64]  # each agent's value, or NO_VALUE without an agreement


@rule
def is_audible(event: Any, kind: Any) -> Any:
    """For one record, or for arrays."""
    return (
        (event == SEND_EVENT) | (event == DELIVER_EVENT) | ((event == NAMED_EVENT) & (kind == IN_A_MESSAGE))
    )


def listen(batch: Batch, games: Any) -> Sounds:
    """To single games that have ended. The batch must keep a log."""
    games, overheard = np.asarray(games), batch.scenario.protocol.overheard
    records, lengths = batch.logs().of_many(games)
    audible = is_audible(records["event"], records["kind"]) & overheard
    starts = np.concatenate([[0], np.cumsum(audible)])[np.concatenate([[0], np.cumsum(lengths)])]
    outcome = batch.games["shown"][games].astype(np.int64)
    closer = np.where(overheard, batch.games["closer"][games], NOBODY).astype(np.int64)
    agreed = np.where(outcome[:, None] == AGREEMENT, batch.tables["agents"]["value"][games], NO_VALUE)
    heard = records.view(f"V{records.itemsize}")[audible].view(records.dtype)
    return Sounds(heard, starts, outcome, closer, agreed.astype(np.int64))


def events_heard(batch: Batch, game: int) -> NDArray[np.int64]:
    """Entry k is how many of the game's `events()` have happened once k of its records were heard."""
    records = batch.event_records(game)
    audible = is_audible(records["event"], records["kind"]) & batch.scenario.protocol.overheard
    return np.concatenate([[0], np.cumsum(records["event"] != NAMED_EVENT)[audible]])
