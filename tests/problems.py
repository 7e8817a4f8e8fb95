"""Small random problems, and their answers by brute force."""

from itertools import combinations

import numpy as np

from udiscp_gym import DIFFERENT, EQUAL, Problem, Relation
from udiscp_gym.problems.problem import PRIVACY_KINDS

# How a cost is drawn. Quarters are exact in float32, and thousandths are not.
COSTS = {
    "none": lambda rng, shape: np.zeros(shape),
    "whole": lambda rng, shape: rng.integers(0, 10, shape).astype(float),
    "negative": lambda rng, shape: rng.integers(-9, 10, shape).astype(float),
    "quarters": lambda rng, shape: rng.integers(-20, 40, shape) / 4,
    "thousandths": lambda rng, shape: rng.integers(-3000, 9000, shape) / 1000,
}


def random_problem(rng, *, costs="none", hard=True, max_agents=6, max_slots=4, rewards=None):
    """Any binary constraint graph, connected or not, with every kind of secret priced."""
    n, d = rng.integers(1, max_agents + 1, 2).max(), rng.integers(1, max_slots + 1, 2).max()
    density = rng.choice([0.25, 0.5, 0.75, 1.0])
    constraints = [
        (*(pair if rng.random() < 0.5 else pair[::-1]), _random_relation(rng, d, costs, hard))
        for pair in combinations(range(n), 2)
        if rng.random() < density
    ]
    return Problem(
        available=rng.random((n, d)) >= rng.choice([0.0, 0.1, 0.3]),
        constraints=constraints,
        costs=COSTS[costs](rng, (n, d)),
        prices=dict(zip(PRIVACY_KINDS, rng.integers(0, 4, (4, n, d)), strict=True)),
        rewards=rng.integers(5, 30, n) if rewards is None else rewards,
    )


def _random_relation(rng, d, costs, hard):
    chance = rng.random()
    if hard and chance < 0.3:
        return EQUAL if chance < 0.1 else DIFFERENT if chance < 0.27 else Relation("apart", gap=1)
    table = COSTS[costs](rng, (d, d))
    if hard:
        table[rng.random((d, d)) < 0.5 * rng.random()] = np.inf
    return Relation("table", costs=table)


def wide_problem(rng, n_slots, meeting=False):
    """Few values are available, and they lie on both sides of the multiples of 32."""
    narrow = random_problem(rng, costs="quarters", max_agents=5)
    edges = [j for j in range(n_slots) if j % 32 in (0, 1, 30, 31)]
    places = np.sort(rng.choice(edges, narrow.n_slots, replace=False))
    shape = (narrow.n_agents, n_slots)
    available, costs = np.zeros(shape, bool), np.zeros(shape)
    available[:, places], costs[:, places] = narrow.available, narrow.costs
    constraints = []
    for first, second, relation in narrow.constraints:
        if relation.kind == "table":
            table = np.zeros((n_slots, n_slots))
            table[np.ix_(places, places)] = relation.costs
            relation = Relation("table", costs=table)
        constraints.append((first, second, relation))
    prices = dict(zip(PRIVACY_KINDS, rng.integers(0, 4, (4, *shape)), strict=True))
    return Problem(available, None if meeting else constraints, costs, prices, narrow.rewards)


def all_costs(problem):
    """The total cost of every assignment, with an axis for each agent. Infinity marks what is forbidden."""
    n, d = problem.available.shape
    values = np.indices((d,) * n, sparse=True)
    own = np.where(problem.available, problem.costs, np.inf)
    total = sum(own[agent][values[agent]] for agent in range(n))
    for first, second, relation in problem.all_constraints():
        a, b = values[first], values[second]
        if relation.kind == "table":
            total = total + relation.costs[a, b]
        else:
            total = total + np.where(
                a == b if relation.kind == "equal" else abs(a - b) > relation.gap, 0, np.inf
            )
    return total
