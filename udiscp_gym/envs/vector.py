"""The native Gymnasium vector environment."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError
from udiscp_gym.engine.batch import Step
from udiscp_gym.envs.common import METADATA, OUTCOME_NAMES, BatchAdapter, endings, observation_space
from udiscp_gym.game.settings import Settings


class NegotiationVectorEnv(BatchAdapter, VectorEnv):
    """`num_envs` copies of `NegotiationEnv`, stepped by one call into compiled code.

    A game that has ended is reset by the next step, which ignores its action. `reset(seed=s)` gives game i
    the episodes of a single environment seeded with s + i. `threads` shares a large batch among cores.
    """

    metadata = {**METADATA, "render_modes": ["ansi", "rgb_array"], "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        threads: int = 1,
        render_mode: str | None = None,
        record: bool = False,
        **arguments: Any,
    ) -> None:
        if render_mode == "human":
            raise InputError("a vector environment renders as 'ansi' or 'rgb_array', not 'human'")
        self._open(Settings.of(**arguments), num_envs, render_mode, record, threads=threads)
        self.num_envs = self.batch.n_games
        self.single_observation_space = observation_space(self.layout)
        self.single_action_space = Discrete(self.layout.n_actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._last: Step | None = None

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[NDArray[np.float32], dict[str, Any]]:
        if options and "reset_mask" in options:
            raise InputError(
                "options['reset_mask'] is not supported: games reset themselves at the next step"
            )
        step = self.batch.reset(seed)
        if isinstance(seed, int):
            super().reset(seed=seed)
        return step.observations, self._info(step)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        step = self.batch.step(actions)
        reports, info = step.reports, self._info(step)
        outcomes = reports["outcome"].copy()  # contiguous, since it is read several times
        terminated, truncated = endings(outcomes)
        info["illegal_action"], info["_illegal_action"] = reports["illegal"].copy(), info["_seat"].copy()
        if (ended := terminated | truncated).any():
            info["outcome"] = OUTCOME_NAMES.take(outcomes)
            info["utility"], info["privacy_loss"] = reports["utility"].copy(), reports["privacy_loss"].copy()
            info["_outcome"], info["_utility"], info["_privacy_loss"] = ended, ended.copy(), ended.copy()
        return step.observations, step.rewards[:, 0], terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        return self._started().masks.copy()

    @property
    def draws(self) -> NDArray[np.float64]:
        """The random number that each game's own stream holds for this decision."""
        return self._started().reports["draw"].copy()

    def render(self) -> Any:
        return self.render_mode and tuple(self._picture(game) for game in range(self.num_envs))

    def close_extras(self, **_: Any) -> None:
        self._close_renderer()

    def _info(self, step: Step) -> dict[str, Any]:
        self._last = step
        everyone = np.ones(self.num_envs, bool)
        return {
            "action_mask": step.masks.copy(),
            "_action_mask": everyone,
            "seat": step.reports["agent"].copy(),
            "_seat": everyone.copy(),
        }

    def _started(self) -> Step:
        if self._last is None:
            raise ResetNeeded("call reset() first")
        return self._last
