"""The paper's four claims, and the rule that judges them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from udiscp_training.studies.reproduce.grid import PAIRS, Cell, Grid
from udiscp_training.studies.reproduce.intervals import RISK, Mean, combined, pooled
from udiscp_training.studies.reproduce.runs import Runs
from udiscp_training.support.statistics import Estimate

CLAIMS = {
    1: "Each U-solver loses no more privacy than its plain solver.",
    2: "SyncBT loses less than ABT, and DBO less than DSA.",
    3: "Loss per agent falls as agents are added.",
    4: "The U-solvers cost little in solution quality.",
}
LOSSES, AGREEMENT = ("privacy_loss", "capped_loss"), "agreement_if_solvable"
LITTLE = 0.10  # of the solvable problems: the most that a U-solver may give up under claim 4
HOLDS, IN_PART, FAILS, UNDECIDED = "holds", "holds in part", "fails", "undecided"
RULE = (
    "Each comparison is a difference that the claim puts below a limit. For claims 1 to 3 it is in loss per "
    "agent, and the limit is 0. For claim 4 it is the share of the solvable problems on which the plain "
    f"solver agrees minus that on which its U-solver does, and the limit is {LITTLE:g}. Differences are "
    "paired by problem, except for claim 3, whose problems differ in size. An interval is for the claim if "
    "it lies below the limit (for claim 1, at or below), and against it if it lies above. The overall "
    "interval is at 95%; those of a comparison's cells are widened to hold together at 95% (Bonferroni). A "
    "comparison holds if the overall interval is for it and no cell is against, fails if it is against and "
    "no cell is for, holds in part if there are intervals on both sides, and is otherwise undecided. A "
    "claim holds or fails if all its comparisons do, and holds in part if there is such evidence on both "
    "sides."
)
_LOWER_THAN = (("syncbt", "abt"), ("syncbtu", "abtu"), ("dbo", "dsa"), ("dbou", "dsau"))


@dataclass(frozen=True)
class Finding:
    """One comparison under a claim, over the grid and cell by cell."""

    claim: int
    comparison: str
    measure: str
    overall: Mean
    by_cell: dict[Cell, Mean]

    @cached_property
    def cell_estimates(self) -> dict[Cell, Estimate]:
        return {cell: mean.estimate(RISK / len(self.by_cell)) for cell, mean in self.by_cell.items()}

    def side(self, difference: Estimate) -> str:
        limit = LITTLE if self.claim == 4 else 0.0
        if difference.low is None or difference.high is None:
            return UNDECIDED
        if difference.high < limit or (self.claim == 1 and difference.high == limit):
            return HOLDS
        return FAILS if difference.low > limit else UNDECIDED

    def cells_where(self, side: str) -> list[Cell]:
        return [cell for cell, difference in self.cell_estimates.items() if self.side(difference) == side]

    @property
    def verdict(self) -> str:
        overall = self.side(self.overall.estimate())
        sides = {overall, *map(self.side, self.cell_estimates.values())}
        return IN_PART if {HOLDS, FAILS} <= sides else overall


def findings(grid: Grid, runs: Runs) -> list[Finding]:
    """Every comparison that these runs allow."""
    found: list[Finding | None] = []
    for measure in LOSSES:
        found += [_paired_loss(1, runs, u_solver, plain, measure) for plain, u_solver in PAIRS.items()]
        found += [_paired_loss(2, runs, lower, higher, measure) for lower, higher in _LOWER_THAN]
        steps = itertools.product(grid.solvers, itertools.pairwise(grid.agents))
        found += [_added_agents(runs, solver, *step, measure) for solver, step in steps]
    found += [_lost_agreements(runs, plain, u_solver) for plain, u_solver in PAIRS.items()]
    return sorted(filter(None, found), key=lambda finding: finding.claim)


def verdicts(found: list[Finding]) -> dict[int, dict[str, str]]:
    """By claim and measure. A claim that the runs do not bear on has none."""
    by_claim: dict[int, dict[str, set[str]]] = {claim: {} for claim in CLAIMS}
    for finding in found:
        by_claim[finding.claim].setdefault(finding.measure, set()).add(finding.verdict)
    return {
        claim: {measure: _joint(parts) for measure, parts in by_measure.items()}
        for claim, by_measure in by_claim.items()
    }


def _joint(parts: set[str]) -> str:
    if IN_PART in parts or {HOLDS, FAILS} <= parts:
        return IN_PART
    return next(iter(parts)) if len(parts) == 1 else UNDECIDED


def _shared_cells(runs: Runs, first: str, second: str) -> Iterator[Cell]:
    return (cell for cell, solver in runs if solver == first and (cell, second) in runs)


def _over_cells(claim: int, comparison: str, measure: str, by_cell: dict[Cell, Mean]) -> Finding | None:
    return Finding(claim, comparison, measure, pooled(list(by_cell.values())), by_cell) if by_cell else None


def _paired_loss(claim: int, runs: Runs, lower: str, higher: str, measure: str) -> Finding | None:
    by_cell = {
        cell: Mean.of(runs[cell, lower].episodes[measure] - runs[cell, higher].episodes[measure])
        for cell in _shared_cells(runs, lower, higher)
    }
    return _over_cells(claim, f"{lower} - {higher}", measure, by_cell)


def _added_agents(runs: Runs, solver: str, fewer: int, more: int, measure: str) -> Finding | None:
    by_cell = {}
    for (cell, name), run in runs.items():
        if (name, cell.agents) == (solver, more) and (small := runs.get((cell._replace(agents=fewer), name))):
            by_cell[cell] = combined([Mean.of(each.episodes[measure]) for each in (run, small)], [1, -1])
    return _over_cells(3, f"{solver}, {more} - {fewer} agents", measure, by_cell)


def _lost_agreements(runs: Runs, plain: str, u_solver: str) -> Finding | None:
    """Unsolvable problems are left out: on those, a solver that always quits would lose nothing."""
    lost = {
        cell: (runs[cell, plain].agreed.astype(int) - runs[cell, u_solver].agreed)[solvable]
        for cell in _shared_cells(runs, plain, u_solver)
        if (solvable := runs[cell, plain].episodes["solvable"]).any()
    }
    if not lost:
        return None
    overall = Mean.of_paired_flags(np.concatenate(list(lost.values())))
    by_cell = {cell: Mean.of_paired_flags(differences) for cell, differences in lost.items()}
    return Finding(4, f"{plain} - {u_solver}", AGREEMENT, overall, by_cell)
