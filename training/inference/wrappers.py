"""Lets any learner train on the inferred loss, through the batched environments."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from udiscp_gym import InputError
from udiscp_gym.base.errors import check_integer
from udiscp_gym.engine.batch import Batch, Step
from udiscp_training.inference.rewards import ObserverRewards


def with_inferred_loss(env: Any, seed: int = 0, refit_every: int = 2048) -> Any:
    """Wraps the native vector environment, a `batched_env` or a `NegotiationVecEnv`. Reset it afterwards.

    An episode's return becomes its inferred utility, by an observer that is refitted whenever `refit_every`
    more hands have been played. An ending's info gains `inferred_loss`, the observer's score. The other
    infos stay the ledger's. The games of `env` itself are paid this way from now on.
    """
    inner = getattr(env, "unwrapped", env)
    plain = getattr(inner, "batch", None)
    if type(plain) is not Batch or not hasattr(inner, "num_envs"):
        raise InputError(
            "with_inferred_loss wraps a batched environment, once: gymnasium.make_vec(id, num_envs), "
            f"udiscp_gym.batched_env(num_envs) or NegotiationVecEnv(num_envs), not {type(inner).__name__}"
        )
    inner.batch = batch = _ObservedBatch(plain, seed, check_integer("refit_every", refit_every, 1, 2**24))
    if isinstance(env, VecEnv):
        return _StableBaselines(env, batch)
    return _Vector(env, batch) if isinstance(env, VectorEnv) else _AllSeats(env, batch)


class _ObservedBatch(Batch):
    """Some environments restart a game within the step that ends it, so the paying is done down here."""

    def __init__(self, plain: Batch, seed: int, refit_every: int) -> None:
        settings = plain.settings
        super().__init__(settings, plain.n_games, all_seats=plain.all_seats, log=True, threads=plain.threads)
        self.rewards = ObserverRewards(settings, seed=seed, refit_every=refit_every, batch=self)
        self.ended = np.zeros(self.n_games, bool)

    def step(self, actions: Any) -> Step:
        step = super().step(actions)
        self.ended = np.zeros(self.n_games, bool)
        self.ended[self.rewards.pay(step)] = True
        return step

    def last_losses(self) -> Any:
        return self.rewards.losses * self.ended[:, None]


class _Vector(VectorWrapper):
    def __init__(self, env: VectorEnv, batch: _ObservedBatch) -> None:
        super().__init__(env)
        self._batch = batch

    def step(self, actions: Any) -> Any:
        *parts, info = self.env.step(actions)
        losses = {"inferred_loss": self._batch.last_losses()[:, 0], "_inferred_loss": self._batch.ended}
        return *parts, info | losses

    def action_masks(self) -> Any:
        return self.unwrapped.action_masks()  # type: ignore[attr-defined]


class _StableBaselines(VecEnvWrapper):
    def __init__(self, env: VecEnv, batch: _ObservedBatch) -> None:
        super().__init__(env)
        self._batch = batch

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        *parts, infos = self.venv.step_wait()
        losses = self._batch.last_losses().mean(axis=1)
        for game in np.flatnonzero(self._batch.ended):
            infos[game]["inferred_loss"] = float(losses[game])
        return *parts, infos


class _AllSeats:
    def __init__(self, env: Any, batch: _ObservedBatch) -> None:
        self.unwrapped, self._batch = env, batch

    def step(self, actions: Any) -> Any:
        *parts, info = self.unwrapped.step(actions)
        return *parts, info | {"inferred_loss": self._batch.last_losses()}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "unwrapped":  # a copy looks for its hooks before it has an env
            raise AttributeError(name)
        return getattr(self.unwrapped, name)
