"""Plays a policy by the probabilities that it declares, so that it cannot say one thing and do another."""

import reprlib
from typing import Any

import numpy as np

from udiscp_gym.base.errors import InputError
from udiscp_gym.game.layout import Layout
from udiscp_gym.game.policy import Draws, Masks, Observations, Policy, draw_actions

_SLACK = 1e-4  # float32 sums


class StandIn(Policy):
    """Passes for another policy, but is always called from Python, and is a player of its own."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        for name in ("name", "protocol", "learns", "lies", "reads_calendar", "keeps_state"):
            setattr(self, name, getattr(policy, name))

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        return self.policy.act(observations, masks, draws)

    def initial_state(self) -> Any:
        return self.policy.initial_state()  # type: ignore[attr-defined]

    def initial_state_for(self, layout: Layout) -> Any:
        return self.policy.initial_state_for(layout)  # type: ignore[attr-defined]

    def step(self, observations: Observations, masks: Masks, draws: Draws, states: Any) -> tuple[Any, Any]:
        return self.policy.step(observations, masks, draws, states)  # type: ignore[attr-defined]


class Declared(StandIn):
    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        return draw_actions(self._chances(observations, masks, None), draws)

    def step(self, observations: Observations, masks: Masks, draws: Draws, states: Any) -> tuple[Any, Any]:
        chances = self._chances(observations, masks, states)
        actions = draw_actions(chances, draws)
        return actions, self._states_after(observations, masks, states, chances, actions)

    def branches(self, observations: Observations, masks: Masks, states: Any) -> tuple[Any, Any, Any, Any]:
        """For every move that may be made: its row, its action, its chance and the state that follows."""
        if at_once := getattr(self.policy, "_chances_and_states", None):  # its memory ignores its move
            chances, states = at_once(observations, masks, states)
            rows, actions = chances.nonzero()
            return rows, actions, chances[rows, actions], states[rows]
        chances = self._chances(observations, masks, states)
        rows, actions = chances.nonzero()
        if states is not None:
            states = self._states_after(observations[rows], masks[rows], states[rows], chances[rows], actions)
        return rows, actions, chances[rows, actions], states

    def _states_after(self, observations: Any, masks: Any, states: Any, chances: Any, actions: Any) -> Any:
        """The policy is given the middle one of the draws that lead to this action, and so no secret."""
        rows = np.arange(len(actions))
        draws = np.cumsum(chances, axis=1)[rows, actions] - chances[rows, actions] / 2
        return super().step(observations, masks, draws.clip(0, 1 - 2**-53), states)[1]

    def _chances(self, observations: Observations, masks: Masks, states: Any) -> Any:
        given = self.policy.probabilities(observations, masks, *([] if states is None else [states.copy()]))
        try:
            chances = np.asarray(given, np.float64)
            totals = np.einsum("ra->r", chances)
        except (TypeError, ValueError):
            chances = totals = np.zeros(0)
        if chances.shape != masks.shape or not (chances.min() >= 0 and np.abs(totals - 1).max() < _SLACK):
            raise InputError(
                f"the probabilities of policy {self.name!r} must be a row of {masks.shape[1]} chances that "
                f"add up to 1 for each observation, not {reprlib.repr(given)}"
            )
        return chances / totals[:, None]
