"""The published files, against the answers known for them."""

from itertools import combinations

import numpy as np
import pytest

from tests.readers.samples import grid, optimum
from udiscp_gym.base.errors import InputError
from udiscp_gym.readers import read_problem


@pytest.mark.parametrize(
    "name", ["grid.csv", "framadate.csv", "nextcloud.csv", "rallly.csv", "when2meet.csv", "doodle.xlsx"]
)
def test_polls(shared_data, name):
    problem = read_problem(shared_data / "polls" / name)
    assert problem.agents == ("Person A", "Person B", "Person C", "Person D")
    assert grid(problem) == ["yynyyn", "nyyyyy" if "when2meet" in name else "nyyymy", "ynyyyn", "yyyyyy"]


def test_preflib(shared_data):
    available = read_problem(shared_data / "preflib" / "00063-00000001.cat").available
    assert (available.shape, available.sum(), available.all(axis=0).any()) == ((82, 23), 572, False)
    triples = available[np.array(list(combinations(range(82), 3)))]
    assert triples.all(axis=1).any(axis=1).mean() == pytest.approx(0.438, abs=0.0005)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("graph_coloring1.yaml", -0.1),
        ("graph_coloring_seperate_costs.yaml", -0.1),
        ("graph_coloring_csp.yaml", 0),
        ("graph_coloring_10_4_15_0.1.yml", 0),
        ("graph_coloring_tuto.yaml", 12),
        ("graph_coloring_tuto_max.yaml", 53),
    ],
)
def test_pydcop(shared_data, name, best):
    assert optimum(read_problem(shared_data / "pydcop" / name)) == pytest.approx(best)


def test_a_constraint_over_four_variables(shared_data):
    with pytest.raises(InputError, match="'m1_c': it joins 4 variables"):
        read_problem(shared_data / "pydcop" / "secp_simple1.yaml")


def test_csplib(shared_data):
    path = shared_data / "csplib" / "prob046_instances.md"
    problems = [read_problem(path, instance=number) for number in range(1, 28)]
    assert [problem.available.shape for problem in problems] == [(20, 12)] * 18 + [(40, 12)] * 9
    assert len(problems[0].constraints) / 190 == pytest.approx(0.4105263157894737)  # its printed density
