import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from udiscp_training.learning.vec_env import NegotiationVecEnv


@pytest.mark.parametrize("arguments", [{}, {"max_messages": 12}, {"protocol": "dsa", "reward": "team"}])
def test_it_equals_sb3s_own_loop_over_single_environments(arguments):
    native = NegotiationVecEnv(4, **arguments)
    looped = DummyVecEnv([lambda: gym.make("UDisCSP-DMS-v0", **arguments)] * 4)
    native.seed(9), looped.seed(9)
    assert np.array_equal(native.reset(), looped.reset())
    rng, truncations = np.random.default_rng(0), set()
    for _ in range(150):
        assert np.array_equal(get_action_masks(native), get_action_masks(looped))
        actions = rng.integers(13, size=4)
        (*ours, our_infos), (*theirs, their_infos) = native.step(actions), looped.step(actions)
        assert all(np.array_equal(mine, other) for mine, other in zip(ours, theirs, strict=True))
        for game in np.flatnonzero(ours[2]):
            for key in ("terminal_observation", "TimeLimit.truncated", "outcome", "utility", "privacy_loss"):
                assert np.array_equal(our_infos[game][key], their_infos[game][key])
            truncations.add(our_infos[game]["TimeLimit.truncated"])
    assert (True in truncations) == ("max_messages" in arguments)


def test_a_timeout_can_count_as_an_ending():
    env = NegotiationVecEnv(64, max_messages=3, timeout_is_ending=True)
    env.seed(0), env.reset()
    timed_out = [
        info for info in env.step(env.action_masks().argmax(1))[3] if info.get("outcome") == "timeout"
    ]
    assert timed_out
    assert not any(info["TimeLimit.truncated"] for info in timed_out)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_identically(clone):
    env = NegotiationVecEnv(8)
    env.seed(0), env.reset()
    twin = clone(env)
    for _ in range(20):
        actions = env.action_masks().argmax(1)
        assert np.array_equal(env.step(actions)[0], twin.step(actions)[0])


def test_stock_maskable_ppo_trains_through_a_wrapper():
    env = VecNormalize(NegotiationVecEnv(16, illegal_actions="raise"))
    model = MaskablePPO("MlpPolicy", env, n_steps=8, batch_size=64, n_epochs=1, seed=0).learn(256)
    assert len(model.ep_info_buffer) > 10
