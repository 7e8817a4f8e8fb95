"""What one seat believes among plain `syncbt` partners, and what its choices are then worth."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from udiscp_gym.base.errors import InputError
from udiscp_policies.best_response.search import (
    ARRIVED,
    GAIN,
    MISSED,
    PRICE,
    REFUSED,
    Flags,
    Floats,
    Integers,
    best_answers,
    best_proposals,
)


class Hands(NamedTuple):
    """An agent's private data, with a row for each case and a column for each slot."""

    available: Flags
    stakes: Floats  # the last axis holds PRICE and GAIN

    @classmethod
    def of(cls, available: Flags, announcing: Any, declining: Any, gains: Any) -> "Hands":
        """A slot is answered by announcing it if it is available, else by a nogood."""
        stakes = np.empty((*available.shape, 2))
        stakes[..., PRICE], stakes[..., GAIN] = np.where(available, announcing, declining), gains
        return cls(available, stakes)

    def take(self, rows: Any) -> "Hands":
        return Hands(self.available[rows], self.stakes[rows])


class Seat:
    """Given the tightness, slots are independent: each gets past the agents above with one chance, and
    past those below with another. So a history matters only through how often each did and did not.
    """

    def __init__(self, seat: int, n_agents: int, n_slots: int, tightness: Sequence[float]) -> None:
        self.seat = seat
        self._tightness, repeats = np.unique(tightness, return_counts=True)
        self._prior = repeats / repeats.sum()
        arrives, self._accepted = (
            (1 - self._tightness) ** seat,
            (1 - self._tightness) ** (n_agents - 1 - seat),
        )
        chances = np.empty((3, 1, len(self._prior)))
        chances[MISSED], chances[ARRIVED], chances[REFUSED] = 1 - arrives, arrives, 1 - self._accepted
        self._powers = chances ** np.arange(n_slots + 1)[:, None]

    def chance_of(self, available: Flags) -> Floats:
        """The chance of being dealt each row."""
        return self._joint(available).sum(axis=1)

    def dealt_values(self, hands: Hands) -> Floats:
        """The optimal expected utility of each hand, before any message."""
        if self.seat == 0:
            return self.propose(hands, hands.available, 0)[0]
        first = np.zeros(len(hands.available), np.int64)
        return best_answers(first, *hands, self._beliefs(hands.available, 0, 0, 0), self._powers)

    def propose(self, hands: Hands, candidates: Flags, refused: Any) -> tuple[Floats, Integers]:
        """For seat 0: the value of its best plan, and the slot to propose now, if any."""
        survival = self._beliefs(hands.available, 0, 0, refused) @ self._powers[REFUSED].T
        return best_proposals(candidates, hands.stakes, survival)

    def answer(self, hands: Hands, slot: Integers, arrived: Integers, refused: Integers) -> Floats:
        """For a later seat: the value of answering `slot`, the last of those that `arrived`."""
        beliefs = self._beliefs(hands.available, slot + 1 - arrived, arrived, refused)
        rows = np.arange(len(slot))
        agreed = beliefs * self._accepted * hands.available[rows, slot, None]
        later = best_answers(slot + 1, *hands, beliefs - agreed, self._powers)
        return agreed.sum(axis=1) * hands.stakes[rows, slot, GAIN] - hands.stakes[rows, slot, PRICE] + later

    def _joint(self, available: Flags) -> Floats:
        n_open = available.sum(axis=1, keepdims=True)
        return (
            self._prior * (1 - self._tightness) ** n_open * self._tightness ** (available.shape[1] - n_open)
        )

    def _beliefs(self, available: Flags, missed: Any, arrived: Any, refused: Any) -> Floats:
        """The posterior over the tightness. The agent's own availability is evidence too."""
        powers = self._powers
        joint = self._joint(available) * powers[MISSED, missed] * powers[ARRIVED, arrived]
        joint *= powers[REFUSED, refused]
        evidence = joint.sum(axis=1, keepdims=True)
        if not evidence.all():
            raise InputError(
                "best-response got an observation that cannot arise among syncbt partners "
                f"at tightness {', '.join(f'{value:g}' for value in self._tightness)}"
            )
        return joint / evidence
