"""A wrong argument gets an error that names it and says what is allowed."""

import tracemalloc

import numpy as np
import pytest

import udiscp_gym
from tests.engine.playing import played
from tests.envs.driving import make, make_vec
from udiscp_gym import EQUAL, AgreementCounts, InputError, Problem, Relation, Settings
from udiscp_policies import get_policy

NAN, INF = float("nan"), float("inf")
MEETING = Problem(np.ones((4, 3)))
GRAPH = Problem(np.ones((4, 3)), [(0, 1, EQUAL)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tightness": 30}, "tightness must be a number from 0 to 1, not 30"),
        ({"tightness": [0.1, NAN]}, "tightness .* not nan"),
        ({"tightness": []}, "tightness"),
        ({"tightness": "0.3"}, "tightness"),
        ({"n_agents": 0}, "n_agents must be a whole number from 1 to 256"),
        ({"n_agents": 2.5}, "n_agents"),
        ({"n_agents": True}, "n_agents"),
        ({"n_slots": -1}, "n_slots must be a whole number from 1 to 2,000"),
        ({"seat": 5}, "seat must be a whole number from 0 to 4"),
        ({"seat": -1}, "seat"),
        ({"protocol": "abtt"}, "unknown protocol 'abtt'. Did you mean 'abt'.*syncbt, abt, dsa, dbo, adopt"),
        ({"partners": "abtuu"}, "unknown policy 'abtuu'. Did you mean 'abtu'"),
        ({"partners": 3}, "a policy is a name"),
        ({"partners": ["abt"] * 4}, "partners .* each of the 5 seats"),
        ({"partners": [None] + ["abt"] * 4}, "partners may hold None or null only"),
        ({"partners": "dsa", "protocol": "abt"}, "'dsa' plays the dsa protocol, not abt"),
        ({"partners": ["abt"] * 4 + ["syncbt"]}, "'syncbt' plays the syncbt protocol, not abt"),
        ({"privacy": "domian"}, "privacy 'domian'. Did you mean 'domain'"),
        ({"prices": -1}, "prices must be a number from 0"),
        ({"prices": [1] * 9 + [NAN]}, r"prices\[9\] .* not nan"),
        ({"prices": [1, 2]}, "prices must be one number or 5 × 10 numbers"),
        ({"prices": {"global": 1}, "privacy": "domain"}, "'global', which privacy leaves out"),
        ({"agreement_reward": INF}, "agreement_reward"),
        ({"agreement_reward": [1, 2]}, "agreement_reward must be one number or 5"),
        ({"conflict_cost": -1}, "conflict_cost"),
        ({"max_cost": -1}, "max_cost"),
        ({"reward": 20}, "unknown reward 20.*own, team"),
        ({"agreement_prob": 1.5}, "agreement_prob must be a number from 0 to 1"),
        ({"agreement_prob": "offline"}, "agreement_prob must be 'online'"),
        ({"agreement_prob": "no-such-counts.json"}, "no-such-counts.json"),
        ({"agreement_prob": AgreementCounts([1], [1])}, "counts for 1 seats, but there are 5"),
        ({"keep_learning": "no"}, "keep_learning"),
        ({"candidate": "worst"}, "candidate 'worst'.*best, random"),
        ({"illegal_actions": "ignore"}, "illegal_actions 'ignore'.*replace, raise"),
        ({"max_messages": 0}, "max_messages"),
        ({"max_rounds": 0}, "max_rounds"),
        ({"delivery_order": [(0, 5)]}, "delivery_order .* from 0 to 4"),
        ({"delivery_order": [0, 1]}, "delivery_order must be a list of"),
        ({"delivery_order": [(0, 1)], "protocol": "dsa"}, "delivery_order is for abt and adopt"),
        ({"render_mode": "text"}, "render_mode 'text'.*ansi"),
        ({"n_agent": 3}, "unknown argument 'n_agent'. Did you mean 'n_agents'"),
        ({"problem": [[1, 0]]}, r"problem\[0\] must be a Problem"),
        ({"problem": "no-such-problem.yaml"}, "no-such-problem.yaml"),
        ({"problem": MEETING, "n_slots": 4}, "n_slots is 4, but the problem has 3"),
        ({"problem": MEETING, "n_agents": 5}, "n_agents .* from 1 to 4"),
        ({"problem": MEETING, "tightness": 0.1}, "tightness is for generated problems"),
        ({"problem": GRAPH, "n_agents": 2}, "groups can be drawn only from a meeting"),
        ({"problem": Problem(np.ones((300, 2)))}, "300 people.*set n_agents"),
        ({"problem": MEETING, "n_agents": 2, "split": "test"}, "holds 1 of the 4 people"),
        ({"split": "train"}, "needs a problem with more people"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_a_wrong_argument(arguments, message):
    with pytest.raises(InputError, match=message):
        make(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"available": []}, "available must be a table"),
        ({"available": [[1, 0], [1]]}, "rows of equal length"),
        ({"available": [[1, 2]]}, "only true and false"),
        ({"available": np.ones((0, 3))}, "number of agents"),
        ({"costs": [0, INF]}, r"costs\[1\]"),
        ({"prices": {"domain": [[1, 1], [1, -1]]}}, r"prices\['domain'\]\[1\]\[1\] .* not -1"),
        ({"prices": {"domain": NAN}}, "not nan"),
        ({"prices": {"secret": 1}}, "unknown kind of privacy 'secret'"),
        ({"prices": 1}, "prices must map"),
        ({"rewards": "20"}, "rewards must be one number or 2"),
        ({"agents": ["Ann", "Ann"]}, "'Ann' appears 2 times"),
        ({"slots": ["noon"]}, "slots must be a list of 2"),
        ({"constraints": [(0, 2, EQUAL)]}, r"constraints\[0\] .* from 0 to 1"),
        ({"constraints": [(0, 0, EQUAL)]}, "two different agents"),
        ({"constraints": [(0, 1, EQUAL), (1, 0, EQUAL)]}, r"constraints\[1\]"),
        ({"constraints": [(0, 1, "equal")]}, "Relation"),
        ({"constraints": [(0, 1, Relation("table", costs=np.eye(3)))]}, "table of 2 × 2"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_a_wrong_problem(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"available": np.ones((2, 2)), **arguments})


@pytest.mark.parametrize("costs", [[[0, NAN], [0, 0]], [[-INF]], [[0, 1]], "table"])
def test_a_wrong_cost_table(costs):
    with pytest.raises(InputError, match="a relation's costs"):
        Relation("table", costs=costs)


@pytest.mark.parametrize("seed", [-1, 2**64, 0.5, "0"])
@pytest.mark.parametrize("build", [make, lambda: make_vec(2), udiscp_gym.env, udiscp_gym.batched_env])
def test_a_wrong_seed(build, seed):
    env = build()
    with pytest.raises(InputError, match="seed must be a whole number"):
        getattr(env, "unwrapped", env).reset(seed=seed)


@pytest.mark.parametrize("build", [udiscp_gym.env, udiscp_gym.parallel_env, udiscp_gym.batched_env])
@pytest.mark.parametrize("arguments", [{"seat": 0}, {"partners": "abt"}])
def test_seat_and_partners_are_refused_where_the_caller_plays_every_seat(build, arguments):
    with pytest.raises(InputError, match="has no meaning here"):
        build(**arguments)


def test_a_scripted_delivery_on_an_empty_link():
    with pytest.raises(InputError, match=r"delivery_order\[1\]: no message waits from 4 to 0"):
        played("abt", tightness=0, delivery_order=[(0, 1), (4, 0)])


@pytest.mark.parametrize("content", ["", "[]", '{"format": "udiscp-counts", "version": 1, "count": [1]}'])
def test_a_damaged_file_of_counts(tmp_path, content):
    path = tmp_path / "counts.json"
    path.write_text(content)
    with pytest.raises(InputError, match=r"counts\.json"):
        Settings(agreement_prob=path)


def test_a_built_in_policy_checks_what_it_is_shown():
    observation, info = make(seat=0).reset(seed=0)
    mask, policy = info["action_mask"], get_policy("abtu")
    for shown, message in [
        ((observation[:-1], mask), "not a udiscp observation"),
        ((observation, mask[:-1]), "a mask of 13 entries"),
        ((observation, np.zeros_like(mask)), "a legal move"),
        ((make(protocol="dsa").reset(seed=0)[0], mask), "plays the abt protocol, not dsa"),
        *[((observation, mask, draw), r"draw .* \[0, 1\)") for draw in (1.0, -0.1, NAN)],
    ]:
        with pytest.raises(InputError, match=message):
            policy(*shown)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: make(n_agents=10**6), "n_agents .* 1 to 256"),
        (lambda: make(n_slots=10**9), "n_slots .* 1 to 2,000"),
        (lambda: make_vec(10**9), "num_envs .* 1 to 10,000,000"),
        (lambda: make_vec(10**6, n_agents=200, n_slots=1000), "GiB is free: ask for fewer games"),
        (lambda: udiscp_gym.batched_env(10**7, n_agents=100, record=True), "GiB is free"),
        (lambda: Problem(np.broadcast_to(True, (20_000, 2000))), "past the limit"),
    ],
)
def test_a_request_past_the_limits_is_refused_before_it_is_allocated(build, message):
    make()  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            build()
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
