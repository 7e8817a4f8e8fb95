"""The Gymnasium environment."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from tests.engine.playing import EVERY_PROTOCOL, PROTOCOLS, SMALL, played, select
from tests.envs.driving import as_data, at_random, episode, lowest_move, make
from tests.problems import random_problem
from udiscp_gym import InputError, Problem, parts
from udiscp_policies import get_policy

WAIT, INTERRUPT = 11, 12
SEATED = [
    *[(protocol, name) for protocol in PROTOCOLS for name in (protocol, f"{protocol}u")],
    *[(protocol, name) for protocol in PROTOCOLS for name in ("thrifty", "thriftyu", "random", "quit")],
    ("dsa", "modsa"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("protocol", EVERY_PROTOCOL)
def test_gymnasiums_check_env(protocol):
    check_env(make(protocol=protocol).unwrapped, skip_render_check=True)


@pytest.mark.parametrize(("env_id", "partners"), [("UDisCSP-DMS-v0", "abtu"), ("UDCOP-DMS-v0", "dsau")])
def test_the_defaults_of_each_id(env_id, partners):
    spelled_out = make(partners=partners, n_agents=5, n_slots=10, agreement_reward=20)
    env = gym.make(env_id)
    assert env.action_space == gym.spaces.Discrete(13)
    for seed in range(5):
        assert as_data(episode(env, at_random(), seed)) == as_data(episode(spelled_out, at_random(), seed))


@pytest.mark.parametrize("reward", ["own", "team"])
@pytest.mark.parametrize("protocol", EVERY_PROTOCOL)
def test_rewards_sum_to_the_utility_in_the_ledger(protocol, reward):
    env, policy, agreements = (
        make(protocol=protocol, reward=reward, record=True, max_rounds=8, **SMALL),
        at_random(),
        0,
    )
    for seed in range(40):
        steps = episode(env, policy if seed % 2 else get_policy("thrifty"), seed)
        info, problem, events = steps[-1][4], env.unwrapped.problem(), env.unwrapped.events()
        utility = np.zeros(problem.n_agents)
        for event in select(events, "reveal"):
            utility[event.agent] -= problem.prices[event.kind][event.agent, event.value]
        assert info["privacy_loss"] == -utility[info["seat"]] == sum(info["privacy_loss_by_kind"].values())
        for event in select(events, "reveal", "global"):
            utility[event.agent] += problem.rewards[event.agent] - problem.costs[event.agent, event.value]
        assert info["utility"] == utility[info["seat"]]
        total = sum(step[1] for step in steps)
        assert total == pytest.approx(utility.mean() if reward == "team" else info["utility"])
        agreements += info["outcome"] == "agreement"
    assert 0 < agreements < 40


def test_a_price_is_charged_in_the_step_that_reveals_it():
    problem = Problem([[1, 1], [0, 1]], prices={"domain": [3, 5], "global": 1})
    steps = episode(make(partners="syncbt", problem=problem, seat=0), lowest_move, 0)
    assert [step[1] for step in steps] == [0, -3, 20 - 5 - 1]


@pytest.mark.parametrize(("protocol", "name"), SEATED)
def test_a_policy_moves_alike_as_a_partner_and_in_the_learners_seat(protocol, name):
    settings = {"protocol": protocol, "agreement_prob": 0.3, "max_rounds": 8, **SMALL}
    as_partner = played(name, 12, log=True, **settings)
    env, policy = make(partners=name, record=True, **settings).unwrapped, get_policy(name)
    for seed in range(12):
        steps = episode(env, lambda observation, mask: policy(observation, mask, env.draw), seed)
        assert env.events() == as_partner.events(seed)
        assert not any(step[4].get("illegal_action") for step in steps)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_observations_lie_in_the_box_and_agree_with_the_mask(protocol):
    rng = np.random.default_rng(0)
    extreme = Problem(np.ones((3, 2)), costs=[-1e9, 1e9], prices={"domain": 1e9}, rewards=1e9)
    problems = [extreme, *(random_problem(rng, costs="thousandths") for _ in range(40))]
    for seed, problem in enumerate(problems):
        env = make(protocol=protocol, partners="random", problem=problem, max_rounds=10).unwrapped
        for observation, *_, info in episode(env, at_random(seed), seed):
            assert observation in env.observation_space
            me, slots, _ = parts(observation)
            shown = [*slots["candidate"], me["can_nogood"], me["can_wait"], me["asked"]]
            assert shown == info["action_mask"].tolist()
            assert slots["available"].tolist() == problem.available[info["seat"]].tolist()
        assert env.action_masks().tolist() == info["action_mask"].tolist()


def test_an_observation_carries_the_history():
    problem = Problem([[1, 1, 1], [0, 1, 1], [1, 0, 1]], prices={"domain": [1, 2, 4]}, rewards=[9, 8, 7])
    steps = episode(make(partners="syncbt", problem=problem, seat=1), lowest_move, 0)
    me, slots, agents = parts(steps[0][0])
    assert (me["can_nogood"], me["nogood_price"], slots["nogood_reveals"].tolist()) == (1, 1, [1, 0, 0])
    me, slots, agents = parts(steps[2][0])  # it has rejected slot 0, and been refused slot 1
    assert (me["reward"], me["paid"], me["rank"], me["view_size"]) == (8, 3, 0.5, 0.5)
    assert slots["price"].tolist() == [0, 0, 4]
    assert slots["revealed"].tolist() == [1, 1, 0]
    assert slots["rejected"].tolist() == [0, 1, 0]
    assert slots["in_view"].tolist() == [0, 0, 0.5]
    assert slots["heard"].tolist() == [0.5, 0.5, 0.5]
    assert (agents["value"] * 3).tolist() == [3, 0, 0]
    assert (agents["nogoods"] * 3).tolist() == [0, 0, 1]


@pytest.mark.parametrize(("reward", "due"), [("own", 0), ("team", -1)])
def test_an_episode_that_ends_before_the_learner_is_asked_still_counts(reward, due):
    problem = Problem([[0, 0], [1, 1], [1, 1]], prices={"domain": [1, 2]})
    env = make(partners="syncbt", problem=problem, seat=2, reward=reward)
    _, info = env.reset(seed=0)
    assert info["action_mask"].tolist() == [False, False, False, True, False]
    assert "outcome" not in info
    _, paid, terminated, truncated, info = env.step(3)
    assert (paid, terminated, truncated) == (due, True, False)
    assert (info["outcome"], info["illegal_action"]) == ("unsolvable", False)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_timeout_truncates_and_pays_no_reward(protocol):
    env = make(partners=protocol, problem=Problem(np.ones((5, 3))), prices=1, seat=0, max_messages=2)
    steps = episode(env, lowest_move, 0)
    *_, terminated, truncated, info = steps[-1]
    assert (terminated, truncated, info["outcome"]) == (False, True, "timeout")
    assert sum(step[1] for step in steps) == info["utility"] == -1


@pytest.mark.parametrize(("max_messages", "outcome"), [(3, "timeout"), (4, "agreement")])
def test_a_game_may_send_exactly_max_messages(max_messages, outcome):
    env = make(partners="syncbt", tightness=0, max_messages=max_messages)
    assert episode(env, lowest_move, 0)[-1][4]["outcome"] == outcome


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_illegal_action_is_replaced_by_the_plain_move_and_flagged(protocol):
    clumsy, careful = (make(protocol=protocol, max_rounds=8).unwrapped for _ in range(2))
    plain = get_policy(protocol)
    for seed in range(10):
        steps = episode(clumsy, lambda observation, mask: int(np.argmin(mask)), seed)
        expected = episode(careful, lambda observation, mask: plain(observation, mask, careful.draw), seed)
        assert all(step[4].pop("illegal_action") for step in steps[1:])
        assert not any(step[4].pop("illegal_action") for step in expected[1:])
        assert as_data(steps) == as_data(expected)


def test_an_illegal_action_can_be_an_error_that_leaves_the_game_as_it_was():
    strict, lenient = (make(partners="syncbt", seat=0, illegal_actions=mode) for mode in ("raise", "replace"))
    strict.reset(seed=0), lenient.reset(seed=0)
    with pytest.raises(InputError, match=r"11 is illegal.*legal now: \[\d"):
        strict.step(WAIT)
    assert as_data(strict.step(INTERRUPT)) == as_data(lenient.step(INTERRUPT))


@pytest.mark.parametrize(
    "action", [13, -1, 2**63, 2**70, 1.0, float("nan"), True, None, "0", [0, 1], [[0], 1]]
)
def test_an_action_outside_the_space_is_refused_and_leaves_the_game_as_it_was(action):
    env, untouched = make(seat=0).unwrapped, make(seat=0).unwrapped
    env.reset(seed=0), untouched.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        env.step(action)
    assert as_data(env.step(0)) == as_data(untouched.step(0))


@pytest.mark.parametrize("action", [np.int64(12), np.uint8(12), np.array(12), np.array([12])])
def test_numpy_actions_are_taken(action):
    env = make(seat=0)
    env.reset(seed=0)
    assert env.step(action)[4]["outcome"] == "interrupted"


def test_a_step_needs_an_episode_under_way():
    env = make(seat=0).unwrapped
    for call in (lambda: env.step(0), env.action_masks, env.problem, env.state):
        with pytest.raises(ResetNeeded):
            call()
    env.reset(seed=0)
    env.step(INTERRUPT)
    with pytest.raises(ResetNeeded):
        env.step(0)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_abandoned_episode_leaves_no_trace(protocol):
    used, policy = make(protocol=protocol, partners="random", **SMALL), at_random()
    for seed in range(15):
        observation, info = used.reset(seed=1000 + seed)
        for _ in range(seed):
            observation, _, terminated, _, info = used.step(policy(observation, info["action_mask"]))
            if terminated:
                break
        fresh = make(protocol=protocol, partners="random", **SMALL)
        assert as_data(episode(used, at_random(), seed)) == as_data(episode(fresh, at_random(), seed))
