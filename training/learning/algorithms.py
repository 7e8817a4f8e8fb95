"""Sets SB3's algorithms up for a `TrainConfig`. The discount is always 1, so that a return is a utility."""

from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import VecEnvWrapper

from udiscp_gym import InputError, Settings
from udiscp_gym.engine.compose import free_memory
from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.self_play import SelfPlayVecEnv, TurnBuffer
from udiscp_training.learning.torch_policies import ActionValues, ActorCritic, MaskedActorCritic
from udiscp_training.learning.vec_env import NegotiationVecEnv
from udiscp_training.support.seeds import derive_seed

_SCALED_REWARD = 2.5  # what an agreement is worth to the learner, whatever units the problem uses
_REPLAY_SIZE = 200_000
_MOST_PATIENT_STEPS = 400_000


class _ScaledRewards(VecEnvWrapper):
    def __init__(self, env: NegotiationVecEnv, scale: float) -> None:
        super().__init__(env)
        self.scale = np.float32(scale)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        observations, rewards, dones, infos = self.venv.step_wait()
        return observations, rewards * self.scale, dones, infos


def make_model(settings: Settings, config: TrainConfig, steps_done: int = 0) -> Any:
    """`steps_done` goes into the seeds, so that a resumed run meets new episodes."""
    layout = settings.scenario.layout
    _check_memory(config, layout.size)
    env = (SelfPlayVecEnv if config.self_play else NegotiationVecEnv)(
        config.games, settings, timeout_is_ending=True
    )
    if isinstance(env, SelfPlayVecEnv):
        env.patient_steps, env.steps_done = min(config.steps // 4, _MOST_PATIENT_STEPS), steps_done
    scale = _SCALED_REWARD / (float(settings.scenario.rewards.mean()) or _SCALED_REWARD)
    seed = derive_seed(config.seed, f"training from step {steps_done}")
    common: dict[str, Any] = {
        "env": _ScaledRewards(env, scale),
        "learning_rate": lambda remaining: config.learning_rate * max(remaining, 0.0),
        "gamma": 1.0,
        "policy_kwargs": {"network": (config.network, layout, config.width)},
        "seed": seed % 2**32,
        "device": "cpu",
    }
    model = (
        _dqn(config, steps_done, common) if config.algorithm == "dqn" else _ppo(config, env, scale, common)
    )
    env.seed(seed)
    return model


def _ppo(config: TrainConfig, env: NegotiationVecEnv, scale: float, common: dict[str, Any]) -> Any:
    common |= {
        "n_steps": config.rollout,
        "batch_size": min(config.batch_size, config.games * config.rollout),
        "n_epochs": config.epochs,
        "gae_lambda": config.gae_lambda,
        "ent_coef": config.entropy,
    }
    if config.self_play:
        common |= {
            "rollout_buffer_class": TurnBuffer,
            "rollout_buffer_kwargs": {"env": env, "reward_scale": scale},
        }
    return (
        PPO(ActorCritic, **common) if config.algorithm == "ppo" else MaskablePPO(MaskedActorCritic, **common)
    )


def _dqn(config: TrainConfig, steps_done: int, common: dict[str, Any]) -> Any:
    return DQN(
        ActionValues,
        buffer_size=_REPLAY_SIZE,
        learning_starts=steps_done + 4 * config.games,  # a resumed run starts with an empty buffer too
        batch_size=config.batch_size,
        train_freq=1,
        target_update_interval=20 * config.games,
        exploration_fraction=0.3,
        **common,
    )


def _check_memory(config: TrainConfig, observation_size: int) -> None:
    stored = _REPLAY_SIZE if config.algorithm == "dqn" else config.games * config.rollout
    needed, free = 2 * 4 * observation_size * stored, free_memory()
    if needed > free:
        raise InputError(
            f"training would keep {needed / 2**30:,.1f} GiB of observations, and {free / 2**30:,.1f} GiB is "
            "free: use PPO with fewer --games or a shorter --rollout"
        )
