"""Stable-Baselines3, sb3-contrib and SuperSuit take the environments as they are."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import supersuit
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import SubprocVecEnv

import udiscp_gym
from tests.engine.playing import EVERY_PROTOCOL
from tests.envs.driving import ENV_ID, make

TINY = {"n_steps": 16, "batch_size": 16, "n_epochs": 1, "policy_kwargs": {"net_arch": [8]}, "device": "cpu"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("protocol", EVERY_PROTOCOL)
def test_sb3s_check_env(protocol):
    check_env(make(protocol=protocol))


@pytest.mark.slow
def test_maskable_ppo_finds_the_masks_in_a_spawned_worker():
    # The worker is sent nothing of ours but the id, which must make it import the package.
    envs = SubprocVecEnv([partial(gym.make, ENV_ID, illegal_actions="raise")], start_method="spawn")
    try:
        model = MaskablePPO("MlpPolicy", envs, seed=0, **TINY).learn(48)
        envs.seed(7)
        observations, (expected, info) = envs.reset(), make().reset(seed=7)
        masks = get_action_masks(envs)
        assert (observations.tolist(), masks.tolist()) == (
            [expected.tolist()],
            [info["action_mask"].tolist()],
        )
        assert all(masks[0, model.predict(observations, action_masks=masks)[0][0]] for _ in range(20))
    finally:
        envs.close()


def test_ppo_trains_every_seat_through_supersuit():
    seats = supersuit.pettingzoo_env_to_vec_env_v1(udiscp_gym.parallel_env(n_agents=3, n_slots=4))
    envs = supersuit.concat_vec_envs_v1(seats, 2, num_cpus=0, base_class="stable_baselines3")
    model = PPO("MlpPolicy", envs, **TINY)
    before = model.policy.parameters_to_vector()
    model.learn(192)
    after = model.policy.parameters_to_vector()
    assert envs.num_envs == 6
    assert np.isfinite(after).all() and (after != before).any()
