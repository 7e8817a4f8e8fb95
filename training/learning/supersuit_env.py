"""SuperSuit's copies of the parallel environment, as an SB3 `VecEnv`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv

from udiscp_gym import InputError


class SuperSuitVecEnv(VecEnv):
    """Takes what `supersuit.concat_vec_envs_v1` returns by default.

    SuperSuit's own `base_class="stable_baselines3"` passes on neither seeds nor masks. This passes on both,
    and gives each copy a seed of its own even if the original was seeded before it was copied.
    """

    def __init__(self, copies: Any) -> None:
        if isinstance(copies, VecEnv):
            raise InputError("call concat_vec_envs_v1 without base_class: SuperSuitVecEnv takes its place")
        self.copies, self.render_mode = copies, None
        super().__init__(copies.num_envs, copies.observation_space, copies.action_space)
        self.seed()

    def reset(self) -> Any:
        observations, self.reset_infos = self.copies.reset(seed=self._seeds[0], options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        self._masks = _masks(self.reset_infos)
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self.copies.step_async(actions)

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, infos = self.copies.step_wait()
        self._masks = _masks(infos)
        for info, flag in zip(infos, truncated, strict=True):
            info["TimeLimit.truncated"] = bool(flag)
        return observations, rewards, np.logical_or(terminated, truncated), infos

    def action_masks(self) -> NDArray[np.bool_]:
        return self._masks.copy()

    def env_method(self, method_name: str, *_: Any, indices: Any = None, **__: Any) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"SuperSuit's copies have no method {method_name!r}, only 'action_masks'")
        return list(self._masks[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        if attr_name == "action_masks":
            return [lambda seat=seat: self._masks[seat].copy() for seat in self._get_indices(indices)]
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError(f"cannot set {attr_name!r}: the copies' settings are fixed when they are made")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self.copies.close()


def _masks(infos: list[dict[str, Any]]) -> NDArray[np.bool_]:
    return np.array([info["action_mask"] for info in infos], bool)
