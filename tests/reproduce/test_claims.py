"""The rule, on made-up runs whose truth is known."""

import numpy as np
import pytest

from udiscp_gym.game import codes
from udiscp_training.studies.reproduce import claims
from udiscp_training.studies.reproduce.grid import Grid
from udiscp_training.studies.reproduce.runs import EPISODE, Run

GRID = Grid(agents=(10, 20), slots=(10,), tightness=(0.1, 0.2))
SPREAD = np.linspace(0, 100, 50)  # between problems; pairing must remove it


def made_up(solver, losses=(0, 0, 0, 0), agreed=50, solvable=50):
    made = {}
    for cell, loss in zip(GRID.cells, losses, strict=True):
        episodes = np.zeros(50, EPISODE)
        episodes["privacy_loss"] = SPREAD + loss
        episodes["solvable"] = np.arange(50) < solvable
        episodes["outcome"] = np.where(np.arange(50) < agreed, codes.AGREEMENT, codes.STALLED)
        made[cell, solver] = Run(cell, solver, episodes, 0)
    return made


def verdict(claim, runs, measure="privacy_loss"):
    return claims.verdicts(claims.findings(GRID, runs))[claim].get(measure)


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ((-1, -1, -1, -1), "holds"),
        ((0, 0, 0, 0), "holds"),
        ((1, 1, 1, 1), "fails"),
        ((-9, -9, -9, 1), "holds in part"),
        ((np.resize([-1, 1], 50),) * 4, "undecided"),
    ],
)
def test_claim_1(extra, expected):
    assert verdict(1, made_up("abt") | made_up("abtu", extra)) == expected


def test_the_cells_against_a_claim_are_named():
    finding = claims.findings(GRID, made_up("abt") | made_up("abtu", (-9, -9, 1, -9)))[0]
    assert finding.cells_where(claims.FAILS) == [GRID.cells[2]]
    assert finding.overall.value == pytest.approx(-6.5)


def test_one_cell_must_stand_out_among_all_that_were_tried():
    barely = np.resize([-1, 1], 50) + 0.32  # t = 2.24: beyond 95% alone, but not as one of four
    assert verdict(1, made_up("abt") | made_up("abtu", (-9, -9, -9, barely))) == "holds"


def test_claim_2_needs_a_strictly_lower_loss_in_both_pairs():
    backtracking = made_up("syncbt") | made_up("abt", (1,) * 4)
    assert verdict(2, backtracking) == "holds"
    assert verdict(2, backtracking | made_up("dbo", (1,) * 4) | made_up("dsa")) == "holds in part"
    assert verdict(2, made_up("syncbt") | made_up("abt")) == "undecided"


@pytest.mark.parametrize(("added", "expected"), [(-50, "holds"), (50, "fails"), (-1, "undecided")])
def test_claim_3_is_not_paired(added, expected):
    assert verdict(3, made_up("abt", (0, 0, added, added))) == expected


@pytest.mark.parametrize(
    ("solvable", "agreed", "expected"),
    [(50, 50, "holds"), (50, 20, "fails"), (4, 0, "fails"), (1, 1, "undecided"), (0, 0, None)],
)
def test_claim_4_counts_only_solvable_problems(solvable, agreed, expected):
    runs = made_up("abt", agreed=solvable, solvable=solvable) | made_up(
        "abtu", agreed=agreed, solvable=solvable
    )
    assert verdict(4, runs, claims.AGREEMENT) == expected


def test_a_claim_without_its_solvers_gets_no_verdict():
    assert verdict(1, made_up("abt")) is None
