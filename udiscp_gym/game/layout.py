"""Ω, the space of observations: what each entry of the flat vector means.

A vector is a global block, then a block for each slot, then a block for each agent. The optimisation
protocols add entries at the end of each block. Amounts and sizes are divided by `UNIT`, which keeps a
network's inputs near 1 and, as a power of two, loses no precision.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError

UNIT = 16.0
PROTOCOL_NAMES = ("syncbt", "abt", "dsa", "dbo", "adopt")  # observations hold the index: only append
OPTIMISING = ("dsa", "dbo", "adopt")
_LARGEST_AMOUNT = 1e15


class _Global(NamedTuple):
    protocol: int = 0
    n_agents: int = 1
    n_slots: int = 2
    rank: int = 3  # seat / (n_agents - 1)
    is_first: int = 4
    is_last: int = 5  # has nobody below it to announce to
    reward: int = 6
    paid: int = 7
    agreement_prob: int = 8
    asked: int = 9
    can_wait: int = 10
    can_nogood: int = 11
    nogood_price: int = 12
    view_size: int = 13  # share of the other agents whose value is in view
    conflict_cost: int = 14  # the extension starts here
    progress: int = 15
    threshold: int = 16


class _Slot(NamedTuple):
    available: int = 0
    price: int = 1  # of announcing it now
    domain_price: int = 2
    agreement_cost: int = 3  # its own cost plus its global price
    revealed: int = 4  # its domain secret is out
    candidate: int = 5
    refuted: int = 6
    nogood_reveals: int = 7
    in_view: int = 8  # share of the other agents that hold it
    heard: int = 9  # share of the other agents that are known to have held it
    rejected: int = 10  # some nogood has named it as this agent's value
    held: int = 11  # the extension starts here
    list_price: int = 12
    local_cost: int = 13
    conflict: int = 14


class _Peer(NamedTuple):
    is_me: int = 0
    linked: int = 1
    value: int = 2  # (its value in view + 1) / n_slots, or 0
    heard: int = 3  # share of the slots that it is known to have held
    nogoods: int = 4  # nogoods received from it / n_slots, at most 1
    bid: int = 5  # the extension starts here


# Column numbers, for numpy and for compiled code alike: slots[j, SLOT.price].
GLOBAL, SLOT, PEER = _Global(), _Slot(), _Peer()

# Entries that are divided by UNIT. All others lie in [0, 1].
SIZES = frozenset({"protocol", "n_agents", "n_slots"})
AMOUNTS = frozenset(
    {"reward", "paid", "nogood_price", "conflict_cost", "threshold", "price", "domain_price"}
    | {"agreement_cost", "list_price", "local_cost", "bid"}
)


class Parts(NamedTuple):
    """An observation by name, with amounts and sizes in their natural units."""

    me: dict[str, Any]
    slots: dict[str, NDArray[np.float32]]
    agents: dict[str, NDArray[np.float32]]


@dataclass(frozen=True)
class Layout:
    protocol: str
    n_agents: int
    n_slots: int

    @classmethod
    def of(cls, observation: Any) -> "Layout":
        """The layout of an observation, or of a batch of them, which its first entries state."""
        vector = np.atleast_1d(observation)
        head = vector.flat[:3] * UNIT
        if len(head) == 3 and head[0] in range(len(PROTOCOL_NAMES)) and np.isfinite(head).all():
            layout = cls(PROTOCOL_NAMES[int(head[0])], int(head[1]), int(head[2]))
            if layout.size == vector.shape[-1] and min(head[1:]) >= 1:
                return layout
        raise InputError(f"an array of shape {vector.shape} with these entries is not a udiscp observation")

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        """The entries of the global block, of a slot's block and of an agent's block."""
        if self.protocol in OPTIMISING:
            return GLOBAL._fields, SLOT._fields, PEER._fields
        return GLOBAL._fields[: GLOBAL.conflict_cost], SLOT._fields[: SLOT.held], PEER._fields[: PEER.bid]

    @property
    def widths(self) -> tuple[int, int, int]:
        me, slot, peer = self.names
        return len(me), len(slot), len(peer)

    @property
    def size(self) -> int:
        me, slot, peer = self.widths
        return me + self.n_slots * slot + self.n_agents * peer

    @property
    def n_actions(self) -> int:
        return self.n_slots + 3

    def split(self, observation: Any) -> tuple[Any, Any, Any]:
        """Views of the three blocks. Takes numpy arrays and torch tensors, with any leading axes."""
        me, slot, peer = self.widths
        leading, peers_start = observation.shape[:-1], me + self.n_slots * slot
        return (
            observation[..., :me],
            observation[..., me:peers_start].reshape(*leading, self.n_slots, slot),
            observation[..., peers_start:].reshape(*leading, self.n_agents, peer),
        )

    def bounds(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        low, high = np.zeros(self.size, np.float32), np.ones(self.size, np.float32)
        for names, lows, highs in zip(self.names, self.split(low), self.split(high), strict=True):
            for column, name in enumerate(names):
                if name in AMOUNTS | SIZES:
                    highs[..., column] = _LARGEST_AMOUNT
                if name in ("agreement_cost", "local_cost"):
                    lows[..., column] = -_LARGEST_AMOUNT
        return low, high


def parts(observation: Any) -> Parts:
    """Names the entries of an observation, or of a batch: `parts(obs).slots["price"]`."""
    layout, scaled = Layout.of(observation), AMOUNTS | SIZES
    named = [
        {name: block[..., column] * (UNIT if name in scaled else 1) for column, name in enumerate(names)}
        for names, block in zip(layout.names, layout.split(np.asarray(observation)), strict=True)
    ]
    return Parts(*named)
