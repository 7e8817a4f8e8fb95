"""A native Stable-Baselines3 `VecEnv` over one batch of games."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv

from udiscp_gym import InputError, Settings
from udiscp_gym.engine.batch import Batch, Step
from udiscp_gym.envs.common import observation_space
from udiscp_gym.game import codes


class NegotiationVecEnv(VecEnv):
    """Resets a game in the step that ends it, as SB3 expects. Other arguments are those of `Settings`.

    SB3 adds a bootstrapped value to the reward of a truncated episode. A timeout pays nothing, so our own
    training sets `timeout_is_ending`, which reports it as a termination.
    """

    all_seats = False
    render_mode = None

    def __init__(
        self,
        num_envs: int = 512,
        settings: Settings | None = None,
        *,
        threads: int = 1,
        timeout_is_ending: bool = False,
        **arguments: Any,
    ) -> None:
        self.settings = settings.replace(**arguments) if settings else Settings.of(**arguments)
        self.batch = Batch(self.settings, num_envs, all_seats=self.all_seats, threads=threads)
        self.timeout_is_ending = timeout_is_ending
        layout = self.settings.scenario.layout
        super().__init__(self.batch.n_games, observation_space(layout), Discrete(layout.n_actions))
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)

    def reset(self) -> NDArray[np.float32]:
        self.last_step = self.batch.reset(None if self._seeds[0] is None else self._seeds)
        self._reset_seeds()
        self._returns[:], self._lengths[:] = 0, 0
        return self.last_step.observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        step = self.last_step = self.batch.step(self._actions)
        rewards, dones = step.rewards.mean(axis=1), step.reports["outcome"] != codes.RUNNING
        self._returns += rewards
        self._lengths += 1
        infos = [{"illegal_action": flag} for flag in step.reports["illegal"].tolist()]
        ended = np.flatnonzero(dones)
        self._describe_endings(step, ended, infos)
        self._returns[ended], self._lengths[ended] = 0, 0
        self.batch.restart(ended, step)
        return step.observations, rewards.astype(np.float32), dones, infos

    def _describe_endings(self, step: Step, ended: Any, infos: list[dict[str, Any]]) -> None:
        figures = [step.reports[name][ended] for name in ("outcome", "utility", "privacy_loss")]
        columns = [
            column.tolist() for column in (ended, *figures, self._returns[ended], self._lengths[ended])
        ]
        for last, (game, outcome, utility, loss, total, length) in zip(
            step.observations[ended], zip(*columns, strict=True), strict=True
        ):
            infos[game] |= {
                "terminal_observation": last,
                "TimeLimit.truncated": outcome == codes.TIMEOUT and not self.timeout_is_ending,
                "episode": {"r": total, "l": length},
                "outcome": codes.OUTCOMES[outcome],
                "utility": utility,
                "privacy_loss": loss,
            }

    def action_masks(self) -> NDArray[np.bool_]:
        return self.last_step.masks.copy()

    def env_method(self, method_name: str, *_: Any, indices: Any = None, **__: Any) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"the games of a batch have no method {method_name!r}, only 'action_masks'")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError(f"cannot set {attr_name!r}: a batch's settings are fixed when it is made")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[None]:
        return [None] * self.num_envs

    def close(self) -> None:
        pass
