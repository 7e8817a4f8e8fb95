"""Wraps a compiled rule as a policy: the engine calls it by address, and Python through one kernel."""

import importlib
from typing import Any

import numpy as np
from numba import types

from udiscp_gym.base.errors import InputError
from udiscp_gym.engine.compiling import Function, address_of, kernel, rows, rule
from udiscp_gym.engine.signatures import POLICY, call_policy
from udiscp_gym.game.layout import Layout
from udiscp_gym.game.policy import Draws, Masks, Observations, Policy

_INT = types.int64
_ACT = types.void(
    _INT, _INT, _INT, types.float32[:, ::1], types.boolean[:, ::1], types.float64[::1], _INT[::1]
)


class CompiledPolicy(Policy):
    """`function` is a module-level `rule` of (me, slots, mask, draw) that returns an action."""

    def __init__(
        self,
        name: str,
        function: Function,
        protocol: str | None = None,
        learns: bool = False,
        glances: bool = False,
    ) -> None:
        self.name, self.protocol, self.learns, self.glances = name, protocol, learns, glances
        self._home = (function.__module__, function.__name__)  # by name, so that a pickle holds no code

    @property
    def address(self) -> int:
        module, name = self._home
        return address_of(getattr(importlib.import_module(module), name), POLICY)

    def act(self, observations: Observations, masks: Masks, draws: Draws) -> Any:
        layout = Layout.of(observations)
        observations, masks = np.array(observations, np.float32, order="C"), np.array(masks, bool, order="C")
        draws = np.array(draws, np.float64)
        if masks.shape != (len(observations), layout.n_actions) or draws.shape != (len(observations),):
            raise InputError(f"each observation needs a mask of {layout.n_actions} entries and one draw")
        if observations.ndim != 2 or not masks[:, :-1].any(axis=1).all():
            raise InputError("each observation needs a mask with a legal move other than INTERRUPT")
        if not ((draws >= 0) & (draws < 1)).all():
            raise InputError("each draw must be a number in [0, 1)")
        if self.protocol not in (None, layout.protocol):
            raise InputError(
                f"policy {self.name!r} plays the {self.protocol} protocol, not {layout.protocol}"
            )
        actions = np.empty(len(observations), np.int64)
        kernel(_act, _ACT)(self.address, *layout.widths[:2], observations, masks, draws, actions)
        return actions


@rule
def _act(
    address: int, start: int, width: int, observations: Any, masks: Any, draws: Any, actions: Any
) -> None:
    for row in range(len(observations)):
        slots = rows(observations[row], start, masks.shape[1] - 3, width)
        actions[row] = call_policy(address, (observations[row][:start], slots, masks[row], draws[row]))
