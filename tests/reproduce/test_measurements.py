import numpy as np
import pytest
from scipy import stats

from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_training.evaluation.episodes import evaluate
from udiscp_training.studies.reproduce import paper, runs
from udiscp_training.studies.reproduce.grid import SOLVERS, Cell, Grid
from udiscp_training.studies.reproduce.intervals import Mean, combined, pooled
from udiscp_training.studies.reproduce.solvability import HalfSolvable, chance_of_solution, half_solvable
from udiscp_training.support.statistics import Estimate

GRID, CELL = Grid(episodes=30), Cell(5, 8, 0.35)


def test_every_solver_meets_the_same_availability_and_prices():
    dealt = set()
    for solver in SOLVERS:
        batch = Batch(GRID.settings(CELL, solver), learner=solver)
        batch.seed(GRID.seed_of(CELL), episodes=3)
        batch.reset()
        (prices,) = batch.problem().prices.values()
        assert prices.any()
        dealt.add((batch.problem().available.tobytes(), prices.tobytes()))
    assert len(dealt) == 1


def test_each_cell_has_its_own_seed_in_any_part_of_the_grid():
    assert len({Grid(seed=seed).seed_of(cell) for seed in (0, 1) for cell in GRID.cells}) == 120
    part = Grid(agents=(20,), slots=(30,), tightness=(0.2,))
    assert part.seed_of(part.cells[0]) == GRID.seed_of(Cell(20, 30, 0.2))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_run_is_the_solver_evaluated_among_itself(solver):
    grid = Grid(episodes=30, max_cost=3)
    episodes = runs.play(grid, CELL, solver).episodes
    expected = evaluate(solver, grid.settings(CELL, solver), 30, grid.seed_of(CELL)).results
    for name in ("privacy_loss", "utility", "solution_cost"):
        assert episodes[name] == pytest.approx(getattr(expected, name).mean(axis=1))
    assert episodes["capped_loss"] == pytest.approx(expected.privacy_loss.clip(max=20).mean(axis=1))
    assert episodes["messages"].tolist() == expected.messages.tolist()
    assert episodes["outcome"].tolist() == expected.outcome.tolist()


@pytest.mark.parametrize("solver", ["syncbt", "abt", "adopt"])
def test_a_complete_solver_agrees_on_just_the_solvable_problems(solver):
    run = runs.play(GRID, CELL, solver)
    assert 0 < run.agreed.sum() < 30 and run.agreed.tolist() == run.episodes["solvable"].tolist()
    assert (run.episodes["capped_loss"] < run.episodes["privacy_loss"]).any()


def test_solution_cost_is_over_the_agreements_alone():
    episodes = np.zeros(4, runs.EPISODE)
    episodes["outcome"] = [codes.AGREEMENT, codes.AGREEMENT, codes.INTERRUPTED, codes.TIMEOUT]
    episodes["solution_cost"], episodes["solvable"] = [2, 4, 0, 0], [True, True, True, False]
    figures = runs.figures([runs.Run(CELL, "abt", episodes, 0)])
    names = ("solution_cost", "agreement_rate", "agreement_if_solvable", "timeout_rate")
    assert [figures[name].mean for name in names] == pytest.approx([3, 1 / 2, 2 / 3, 1 / 4])


def test_measured_solvability_follows_the_formula():
    solvable = runs.play(Grid(episodes=1500), CELL, "syncbt").episodes["solvable"]
    assert stats.binomtest(int(solvable.sum()), 1500, chance_of_solution(*CELL)).pvalue > 0.001


def test_the_half_solvable_interval_is_narrow_and_covers_the_formula():
    found = [half_solvable(4, 8, 400, seed) for seed in range(40)]
    assert chance_of_solution(4, 8, found[0].formula) == pytest.approx(0.5)
    assert sum(each.measured.low <= each.formula <= each.measured.high for each in found) >= 35
    assert max(each.measured.high - each.measured.low for each in found) < 0.06
    assert half_solvable(4, 8, 3, 0).measured.low is None


def test_the_published_figures_cover_the_grid():
    assert set(paper.losses()) == {(cell, solver) for cell in GRID.cells for solver in SOLVERS}
    assert paper.losses()[Cell(10, 20, 0.3), "syncbt"] == 6.7  # the example in the paper's text
    assert paper.losses()[Cell(40, 10, 0.5), "abt"] == "<0.1"
    misprinted = [
        size
        for size, (printed, _) in paper.half_solvable_percents().items()
        if round(100 * HalfSolvable(*size, Estimate(0)).formula) != printed
    ]
    assert misprinted == [(4, 8)]


def test_a_difference_of_cells_has_welchs_interval():
    first, second = np.random.default_rng(0).normal([[0], [1]], [[1], [4]], (2, 12))
    expected = stats.ttest_ind(first, second, equal_var=False).confidence_interval(0.99)
    assert combined([Mean.of(first), Mean.of(second)], [1, -1]).estimate(0.01)[1:] == pytest.approx(expected)


def test_the_gap_between_cells_does_not_widen_their_pooled_interval():
    near, far = (pooled([Mean.of([0, 1, 2]), Mean.of(np.arange(3) + gap)]).estimate() for gap in (0, 100))
    assert far.mean == 51 and far.high - far.low == pytest.approx(near.high - near.low)


@pytest.mark.parametrize(("size", "chances"), [(8, [0, 0.9, 0.1]), (50, [0.1, 0.5, 0.4])])
def test_the_interval_of_paired_flags_covers_the_truth(size, chances):
    samples = np.random.default_rng(0).choice([-1, 0, 1], (1000, size), p=chances)
    estimates = [Mean.of_paired_flags(sample).estimate() for sample in samples]
    assert np.mean([each.low <= chances[2] - chances[0] <= each.high for each in estimates]) > 0.93
