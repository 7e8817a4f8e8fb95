"""What other people's libraries and habits expect of an environment."""

import gymnasium as gym
import numpy as np
import pytest
import supersuit
import torch
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import NumpyToTorch
from pettingzoo.test import api_test
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_util import make_vec_env

import udiscp_gym
from tests.envs.driving import ENV_ID, as_data, lowest_move, make, make_vec
from tests.envs.test_rl_libraries import TINY
from udiscp_gym import InputError
from udiscp_gym.engine import journal
from udiscp_training.learning.supersuit_env import SuperSuitVecEnv
from udiscp_training.learning.vec_env import NegotiationVecEnv


def test_an_action_space_samples_under_the_mask_as_it_is_given():
    for env in (make(), make_vec(20)):
        mask = env.reset(seed=0)[1]["action_mask"]
        assert mask.dtype == bool
        for _ in range(20):
            assert np.take_along_axis(mask, np.expand_dims(env.action_space.sample(mask), -1), -1).all()


def test_every_interface_can_put_the_mask_into_the_observation():
    table = udiscp_gym.env(observation="dict")
    table.reset(seed=0)
    single, vector, seats = (
        make(observation="dict"),
        make_vec(2, observation="dict"),
        udiscp_gym.batched_env(2, observation="dict"),
    )
    for (observation, info), space in [
        (single.reset(seed=0), single.observation_space),
        (vector.reset(seed=0), vector.observation_space),
        (seats.reset(seed=0), None),
        ((table.last()[0], table.last()[-1]), table.observation_space(table.agent_selection)),
    ]:
        assert observation["action_mask"].tolist() == info["action_mask"].tolist()
        assert not observation["action_mask"].all() and (space is None or observation in space)
    assert set(NegotiationVecEnv(2, observation="dict").reset()) == {"observation", "action_mask"}
    api_test(udiscp_gym.env(observation="dict"), 50)


def test_an_unknown_argument_is_pythons_own_kind_of_error_too():
    with pytest.raises(TypeError, match="got an unexpected keyword argument 'frameskip'") as raised:
        make(frameskip=1)
    assert isinstance(raised.value, InputError)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_torchrl_opens_the_gymnasium_id_and_trains_every_seat_with_masks():
    from tensordict.nn import TensorDictModule
    from torchrl.envs import GymEnv, PettingZooWrapper
    from torchrl.modules import MaskedCategorical, ProbabilisticActor
    from torchrl.objectives import ClipPPOLoss

    assert (
        GymEnv("UDisCSP-DMS-v0", categorical_action_encoding=True).rollout(3)["observation"].shape[-1] == 149
    )
    torch.manual_seed(0)
    game = udiscp_gym.parallel_env(n_agents=3, n_slots=4, illegal_actions="raise", numeric_infos=True)
    env = PettingZooWrapper(
        game, use_mask=True, group_map={"team": game.possible_agents}, categorical_actions=True
    )
    seen, size = ("team", "observation"), game.layout.size
    actor = ProbabilisticActor(
        TensorDictModule(torch.nn.Linear(size, 7), [seen], [("team", "logits")]),
        in_keys={"logits": ("team", "logits"), "mask": ("team", "action_mask")},
        out_keys=[("team", "action")],
        distribution_class=MaskedCategorical,
        return_log_prob=True,
    )
    loss = ClipPPOLoss(actor, TensorDictModule(torch.nn.Linear(size, 1), [seen], [("team", "state_value")]))
    ends = {name: ("team", name) for name in ("reward", "done", "terminated", "action")}
    loss.set_keys(value=("team", "state_value"), **ends)
    loss.make_value_estimator(gamma=1.0, lmbda=0.9)
    optimiser, before = torch.optim.Adam(loss.parameters(), 0.01), actor.module[0].module.weight.clone()
    for _ in range(3):
        with torch.no_grad():
            batch = env.rollout(40, actor, break_when_any_done=False)  # an illegal action would raise
        optimiser.zero_grad()
        sum(value for name, value in loss(batch).items() if name.startswith("loss")).backward()
        optimiser.step()
    assert not torch.equal(before, actor.module[0].module.weight)


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("limit", [None, 2])
def test_the_batch_resets_and_truncates_as_gymnasiums_own_does(mode, limit):
    ours = make_vec(6, autoreset_mode=mode, max_episode_steps=limit)
    theirs = gym.vector.SyncVectorEnv([lambda: make(max_episode_steps=limit)] * 6, autoreset_mode=mode)
    info, truncations = ours.reset(seed=0)[1], 0
    theirs.reset(seed=0)
    for _ in range(40):
        actions = info["action_mask"].argmax(axis=1)
        (*mine, info), (*expected, their_info) = ours.step(actions), theirs.step(actions)
        assert as_data(mine) == as_data(expected)
        assert as_data(list(info.get("final_obs", []))) == as_data(list(their_info.get("final_obs", [])))
        truncations += mine[3].sum()
    assert bool(truncations) == bool(limit)


def test_call_and_a_partial_list_of_seeds():
    envs, unseeded = make_vec(2), make_vec(2)
    envs.reset(seed=[5, 6]), unseeded.reset(seed=[5, 6])
    observations, info = envs.reset(seed=[1, None])
    assert observations[0].tolist() == make().reset(seed=1)[0].tolist()
    assert observations[1].tolist() == unseeded.reset()[0][1].tolist()
    assert as_data(list(envs.call("action_masks"))) == info["action_mask"].tolist()


def test_numeric_infos_become_tensors():
    envs = NumpyToTorch(make_vec(8, numeric_infos=True))
    info = envs.reset(seed=0)[1]
    for _ in range(5):
        info = envs.step(info["action_mask"].int().argmax(dim=1))[-1]
    assert info["outcome"].dtype == torch.int8 and info["outcome"].any()


@pytest.mark.filterwarnings("ignore")
def test_sb3s_unasked_render_mode_does_not_limit_an_episode(monkeypatch):
    monkeypatch.setattr(journal, "MAX_LOG_EVENTS", 600)
    envs = make_vec_env(
        ENV_ID, seed=0, env_kwargs={"protocol": "adopt", "partners": "adopt", "tightness": 0.5}
    )
    envs.reset()
    forgotten = 0
    for _ in range(60):
        envs.step([lowest_move(None, envs.env_method("action_masks")[0])])
        forgotten += None in envs.envs[0].unwrapped.batch.journal.older.values()
    assert forgotten


def test_supersuits_copies_get_masks_and_seeds_of_their_own():
    game = udiscp_gym.parallel_env(n_agents=3, n_slots=4, illegal_actions="raise")
    game.reset(seed=0)
    envs = SuperSuitVecEnv(supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(game), 2))
    first = envs.reset()
    assert first[:3].tolist() != first[3:].tolist()
    weights = [
        MaskablePPO("MlpPolicy", envs, seed=0, **TINY).learn(192).policy.parameters_to_vector() for _ in "ab"
    ]
    assert weights[0].tolist() == weights[1].tolist()


def test_the_sb3_batch_answers_for_each_game():
    envs = NegotiationVecEnv(3)
    envs.seed(0)
    envs.reset()
    _, info = make().reset(seed=1)
    assert as_data(envs.reset_infos[1]) == as_data(info)
    assert envs.get_attr("action_masks", 1)[0]().tolist() == info["action_mask"].tolist()


def test_a_central_critic_gets_every_games_state_at_once():
    games = udiscp_gym.batched_env(4)
    games.step(games.reset(seed=0)[1]["action_mask"].argmax(axis=1))
    assert games.states().tolist() == [games.state(game).tolist() for game in range(4)]
    assert games.states()[0] in games.single_state_space
