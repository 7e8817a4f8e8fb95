"""Gives a policy back the history that `history=False` leaves out, as far as it could have seen it."""

from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError
from udiscp_gym.game.columns import CALENDAR_SLOT, HISTORY, PERSON
from udiscp_gym.game.layout import Layout
from udiscp_gym.game.policy import Draws, Masks, Observations, Policy, RecurrentPolicy

_COLUMNS = len(HISTORY)


class Remembering(RecurrentPolicy):
    """It keeps what it has heard at each decision. What arrives after a meeting's last one, it never sees.

    A state has a row for each person: its history, and whether it attended when this policy last moved. The
    policy's own row holds its bookings instead of a history.
    """

    reads_calendar = True

    def __init__(self, name: str, policy: Policy) -> None:
        self.name, self.policy, self.protocol, self.lies = name, policy, policy.protocol, policy.lies
        self.probabilities = policy.probabilities and self._probabilities

    def check_fits(self, scenario: Any) -> None:
        if scenario.calendar is None:
            raise InputError(f"policy {self.name!r} plays calendars: use UDisCSP-Calendar-v0 (--env)")
        self.policy.check_fits(scenario)

    def initial_state(self) -> Any:
        raise InputError(f"the memory of policy {self.name!r} depends on the calendar: use initial_state_for")

    def initial_state_for(self, layout: Layout) -> Any:
        return np.zeros((layout.n_people, layout.n_slots * _COLUMNS + 1), np.float32)

    def step(self, observations: Observations, masks: Masks, draws: Draws, states: Any) -> tuple[Any, Any]:
        filled, states = self._recall(observations, states)
        return self.policy.act(*self.policy.shown(filled, masks), draws), states

    def _probabilities(self, observations: Observations, masks: Masks, states: Any) -> Any:
        return self.policy.probabilities(*self.policy.shown(self._recall(observations, states)[0], masks))

    def _recall(self, observations: Observations, states: Any) -> tuple[Observations, Any]:
        """The observations with their history filled in, and the next states."""
        filled, states = observations.copy(), states.copy()
        seen = Layout.of(filled).split_calendar(filled)
        known, attended = states[..., :-1].reshape(seen.history.shape), states[..., -1] > 0
        is_me, booked = seen.people[..., PERSON.is_me] > 0, seen.slots[..., CALENDAR_SLOT.booked]
        newly_booked = booked > known[is_me][..., HISTORY.booked_with]
        known[attended[:, :, None] & newly_booked[:, None]] = np.eye(_COLUMNS)[HISTORY.booked_with]
        known = np.where(seen.history.any(axis=-1, keepdims=True), seen.history, known)
        known[is_me] = 0
        others = seen.people[..., PERSON.attending] * ~is_me
        shares = np.einsum("rp,rpsc->rsc", others / np.maximum(others.sum(axis=1, keepdims=True), 1), known)
        seen.history[:] = known
        seen.slots[..., CALENDAR_SLOT.announced : CALENDAR_SLOT.announced + _COLUMNS] = shares
        known[is_me, :, HISTORY.booked_with] = booked
        states[..., :-1], states[..., -1] = known.reshape(*others.shape, -1), others
        return filled, states
