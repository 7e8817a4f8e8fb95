"""Problems from a list or a function, and the option of `reset`."""

import copy

import numpy as np
import pytest

from tests.engine.playing import PROTOCOLS, as_lists, played
from tests.envs.driving import make, make_vec
from udiscp_gym import DIFFERENT, InputError, Problem, Relation, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_training.evaluation import evaluate


def anything(rng):
    """Meetings and graphs, with any number of cost tables, and with or without amounts of their own."""
    pairs = [(0, 1), (0, 2), (1, 3), (2, 3)][: rng.integers(5)]
    tables = [Relation("table", costs=rng.choice([0, 1, 2, np.inf], (3, 3))) for _ in pairs]
    graph = [
        (*pair, table if rng.random() < 0.6 else DIFFERENT) for pair, table in zip(pairs, tables, strict=True)
    ]

    def maybe(value):
        return value if rng.random() < 0.5 else None

    prices = {str(rng.choice(["domain", "global", "constraint"])): rng.integers(9, size=(4, 3))}
    amounts = (rng.integers(5, size=(4, 3)), prices, rng.integers(10, 50, 4))
    return Problem(rng.random((4, 3)) < 0.8, maybe(graph), *map(maybe, amounts))


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("kind", ["function", "list"])
def test_each_episode_is_that_of_its_problem_alone(protocol, kind):
    source = anything if kind == "function" else [anything(np.random.default_rng(k)) for k in range(12)]
    game = {"partners": f"{protocol}u", "agreement_prob": 0.5, "max_rounds": 5}
    batch = Batch(Settings(problem=source, **game), 3, learner=protocol)
    for episode in range(10):
        batch.reset(None if episode else 7)
        for index in range(3):
            alone = Batch(Settings(problem=batch.given_problem(index), **game), learner=protocol)
            alone.seed(7 + index, episode)
            alone.reset()
            assert as_lists(alone.results()) == as_lists(batch.results(), [index])
            assert alone.problem() == batch.problem(index)


def test_episode_k_depends_on_the_seed_and_k_alone():
    settings = Settings(problem=anything, agreement_prob=0.5)
    runs = [evaluate("abt", settings, 60, 3, batch_size).utilities().tolist() for batch_size in (1, 7, 200)]
    assert runs[0] == runs[1] == runs[2] != evaluate("abt", settings, 60, 4).utilities().tolist()
    env = make(problem=anything)
    env.reset(seed=3)
    twin = copy.deepcopy(env)
    assert [env.reset()[0].tolist() for _ in range(300)] == [twin.reset()[0].tolist() for _ in range(300)]


def test_a_list_is_drawn_from_uniformly():
    problems = [Problem(np.ones((2, 2)), name=name) for name in "abc"]
    batch = played("quit", 3000, problem=problems)
    names = [batch.given_problem(game).name for game in range(3000)]
    assert all(900 < names.count(name) < 1100 for name in "abc")


def test_another_size_is_refused_with_both_named():
    with pytest.raises(
        InputError, match=r"problem\[1\] is a problem of 3 agents × 2 slots, where the first has 2 agents"
    ):
        Settings(problem=[Problem(np.ones((2, 2))), Problem(np.ones((3, 2)))])
    with pytest.raises(
        InputError, match=r"gave, in episode \d+, a problem of 2 agents × \d slots, where the first has 2"
    ):
        played("abt", 20, problem=lambda rng: Problem(np.ones((2, rng.integers(2, 9)))))


def test_a_function_that_fails_is_named():
    def forgetful(rng):
        pass

    def clumsy(rng):
        return 1 / 0

    for function, message in [
        (forgetful, "forgetful returned None"),
        (clumsy, "clumsy raised ZeroDivisionError"),
    ]:
        with pytest.raises(InputError, match=message):
            Settings(problem=function)


def test_reset_plays_the_problem_that_it_is_given_and_then_goes_on():
    env, other, given = make(), make(), Problem(np.eye(5, 10))
    env.reset(seed=0, options={"problem": given})
    assert env.unwrapped.problem().available.tolist() == given.available.tolist()
    other.reset(seed=0)
    env.reset(), other.reset()
    assert env.unwrapped.problem() == other.unwrapped.problem()
    envs = make_vec(3)
    envs.reset(seed=0, options={"problem": given})
    assert envs.problem(2).available.tolist() == given.available.tolist()
    with pytest.raises(InputError, match="for 5 agents × 10 slots, and that problem has 2 agents × 3 slots"):
        env.reset(options={"problem": Problem(np.ones((2, 3)))})
    with pytest.warns(UserWarning, match="unknown option 'problme'. Did you mean 'problem'"):
        env.reset(options={"problme": given})
