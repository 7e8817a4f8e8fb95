import pickle
from itertools import product

import numpy as np
import pytest

from udiscp_gym.base import named_code
from udiscp_gym.base.errors import InputError
from udiscp_gym.problems.generators import Colouring, HeavyTailedPrices, Weeks
from udiscp_gym.problems.relations import DIFFERENT


def sample(generator, count):
    rng = np.random.default_rng(0)
    return [generator(rng) for _ in range(count)]


def taken(generator, count=2_000):
    return ~np.array([problem.available for problem in sample(generator, count)])


@pytest.mark.parametrize(
    ("name", "default", "shape"),
    [
        ("weeks", Weeks, (5, 10)),
        ("heavy_tailed", HeavyTailedPrices, (5, 10)),
        ("colouring", Colouring, (8, 3)),
    ],
)
def test_a_generator_is_named_pickled_and_seeded(name, default, shape):
    generator = named_code.load(f"udiscp_gym.problems.generators:{name}", "generator")
    first, second = sample(generator, 2)
    assert generator == default()
    assert first != second
    assert first.available.shape == second.available.shape == shape
    assert sample(pickle.loads(pickle.dumps(generator)), 2) == [first, second]


def test_a_name_holds_the_parameters_however_they_were_spelled():
    assert Colouring(4).name.startswith("Colouring(n_agents=4, n_colours=3, n_edges=5, colourable=True, ")
    assert Weeks(busy=0).name == Weeks(np.int64(5), busy=0.0).name != Weeks().name
    assert HeavyTailedPrices(tightness=[0.3], privacy="domain").name == HeavyTailedPrices(tightness=0.3).name


def test_the_three_reasons_of_a_week_are_independent():
    assert taken(Weeks()).mean() == pytest.approx(1 - 0.9 * (1 - 0.2 * 0.7) * 0.9, abs=0.01)
    assert sample(Weeks(days=6), 1)[0].slots[-3:] == ("Fri 13:00", "Week 2 Mon 09:00", "Week 2 Mon 13:00")


def test_busy_hours_are_shared():
    busy = taken(Weeks(busy=0, away=0))
    assert busy[:, 1][busy[:, 0]].mean() == pytest.approx(0.7, abs=0.03)
    assert busy[:, 0, 1:][busy[:, 0, :-1]].mean() == pytest.approx(0.14, abs=0.03)


def test_absences_are_blocks_of_whole_days():
    slots = taken(Weeks(busy=0, shared_busy=0, away=0.2, absence_days=4))
    days = slots[:, :, ::2]
    assert (days == slots[:, :, 1::2]).all()
    assert days.mean(axis=(0, 1)) == pytest.approx([0.2] * 5, abs=0.015)
    assert days[:, :, 1:][days[:, :, :-1]].mean() == pytest.approx(1 - 1 / 4, abs=0.02)


def test_prices_have_a_pareto_tail():
    problems = sample(HeavyTailedPrices(tightness=0.3), 2_000)
    prices = np.array([problem.prices["domain"] for problem in problems])
    for price in (1, 10, 100):
        assert (prices > price).mean() == pytest.approx((1 + price / 2.25) ** -1.5, rel=0.15)
    assert prices.max() == 1000
    assert np.mean([problem.available for problem in problems]) == pytest.approx(0.7, abs=0.01)


def test_each_episode_draws_one_tightness():
    assert set(taken(HeavyTailedPrices(tightness=[0, 1]), 20).mean(axis=(1, 2))) == {0, 1}


def test_a_hidden_colouring_exists_and_favours_no_pair_or_colour():
    def solvable(problem):
        return any(problem.total_cost(colours) == 0 for colours in product(range(2), repeat=5))

    problems = sample(Colouring(5, 2, n_edges=4, tightness=0.5), 1_000)
    assert all(map(solvable, problems[:50]))
    assert not all(map(solvable, sample(Colouring(5, 2, n_edges=4, colourable=False), 50)))
    edges = np.zeros((5, 5))
    for problem in problems:
        assert [relation for _, _, relation in problem.constraints] == [DIFFERENT] * 4
        for first, second, _ in problem.constraints:
            edges[first, second] += 1 / len(problems)
    assert edges[np.triu_indices(5, 1)] == pytest.approx([0.4] * 10, abs=0.05)
    assert np.mean([problem.available for problem in problems], axis=0) == pytest.approx(0.75, abs=0.05)


def test_a_colouring_with_its_own_amounts():
    problem = sample(Colouring(40, max_cost=2, max_price=3, reward=7), 1)[0]
    amounts = [set(table.flat) for table in (problem.costs, problem.prices["constraint"], problem.rewards)]
    assert amounts == [{0, 1, 2}, {0, 1, 2, 3}, {7}]


@pytest.mark.parametrize(
    ("generator", "parameter"),
    [
        (Weeks, {"busy": 1.5}),
        (Weeks, {"away": 0.9}),
        (Weeks, {"days": 2_000}),
        (HeavyTailedPrices, {"tail": 1}),
        (HeavyTailedPrices, {"tightness": []}),
        (HeavyTailedPrices, {"privacy": "domian"}),
        (Colouring, {"n_edges": 22}),
        (Colouring, {"colourable": "no"}),
    ],
)
def test_a_wrong_parameter_is_named(generator, parameter):
    with pytest.raises(InputError, match=next(iter(parameter))):
        generator(**parameter)
