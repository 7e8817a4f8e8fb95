"""What the fitted observer is told about an agent in an episode, and the hand that it is to guess."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.overhearing.sounds import listen
from udiscp_gym.engine.results import Deals
from udiscp_gym.game.codes import DOMAIN_SECRET
from udiscp_training.inference import tallies
from udiscp_training.inference.tallies import SLOT

_PRICED = [SLOT.opened, SLOT.held, SLOT.delivered_last, SLOT.agreed]  # each marks one slot at most
SLOT_WIDTH = tallies.SLOT_WIDTH + 6 + len(_PRICED)
AGENT_WIDTH = tallies.AGENT_WIDTH + 7 + len(_PRICED)


class Evidence(NamedTuple):
    """A row for each watched seat of each episode, episode by episode."""

    slots: NDArray[np.float32]
    agents: NDArray[np.float32]
    tightness: NDArray[np.float64]
    prices: NDArray[np.float64]
    hands: NDArray[np.bool_]  # the answers
    charged: NDArray[np.float64]  # the ledger's domain loss, which the observer is not told

    def take(self, rows: Any) -> "Evidence":
        return Evidence(*(column[rows] for column in self))

    @classmethod
    def join(cls, parts: "list[Evidence]") -> "Evidence":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def domain_prices(deal: Deals) -> NDArray[np.float64]:
    return deal.prices.get("domain", np.zeros(deal.available.shape))


def gather(batch: Batch, games: Any, every_seat: bool) -> Evidence:
    """From games that have ended, on the learner's seat or on every seat."""
    n, d = batch.scenario.n_agents, batch.scenario.n_slots
    deal, (slots, agents) = batch.deals(games), tallies.tally(listen(batch, games), d)
    episodes = np.repeat(np.arange(len(games)), n if every_seat else 1)
    seats = np.tile(np.arange(n), len(games)) if every_seat else deal.seat
    mine, hands, prices = (
        slots[episodes, seats],
        deal.available[episodes, seats],
        domain_prices(deal)[episodes, seats],
    )
    others_have = deal.available.sum(axis=1)[episodes] - hands
    others_said = slots[..., SLOT.said].sum(axis=1)[episodes] - mine[..., SLOT.said]
    # A policy weighs prices against its reward, and against one another.
    relative = (prices * (4 / (float(batch.scenario.rewards.mean()) or 4))).astype(np.float32)
    marked: Any = mine[..., _PRICED]
    marked_prices = (relative[:, None] @ marked)[:, 0]
    dearer = np.sign(relative[..., None] - marked_prices[:, None]) * marked.any(axis=1)[:, None]
    place = np.broadcast_to(np.arange(d) / d, hands.shape)
    by_slot = [relative, prices == prices.min(axis=1, keepdims=True), place]
    by_slot += [others_said > 0, others_have / max(n - 1, 1), others_have == n - 1]
    by_agent = [seats / max(n - 1, 1), seats == 0, seats == 1, seats == n - 1, deal.tightness[episodes]]
    by_agent += [(relative * (mine[..., column] > 0)).sum(axis=1) for column in (SLOT.said, SLOT.refused)]
    return Evidence(
        _joined(mine, by_slot, dearer),
        _joined(agents[episodes, seats], by_agent, marked_prices),
        deal.tightness[episodes],
        prices,
        hands,
        batch.results(games).loss_by_kind[episodes, seats, DOMAIN_SECRET],
    )


def _joined(counts: Any, columns: list[Any], more: Any) -> NDArray[np.float32]:
    # Counts run from 1 to millions, and a network wants inputs near 1.
    squashed = np.sign(counts) * np.log1p(np.abs(counts))
    return np.concatenate([squashed, np.stack(columns, -1, dtype=np.float32), more], -1, dtype=np.float32)
