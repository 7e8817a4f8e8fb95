"""The tables that people read."""

import itertools
from collections.abc import Sequence
from typing import Any

from udiscp_training.reports import Table
from udiscp_training.studies.reproduce import claims, paper
from udiscp_training.studies.reproduce.claims import Finding
from udiscp_training.studies.reproduce.grid import Cell
from udiscp_training.studies.reproduce.measurements import Measurements
from udiscp_training.studies.reproduce.runs import Run, figures, timeouts
from udiscp_training.support.statistics import Estimate

_MEASURES = {"privacy_loss": "loss", "capped_loss": "capped loss", claims.AGREEMENT: "agreement if solvable"}
_HEADINGS = {"utility": "utility", "agreement_rate": "agreement rate", **_MEASURES}
_COSTS = {"solution_cost": "solution cost", "messages": "messages", "milliseconds": "CPU ms"}


def verdicts(found: list[Finding]) -> Table:
    kinds = (claims.HOLDS, claims.IN_PART, claims.FAILS, claims.UNDECIDED)
    rows: list[list[Any]] = []
    for claim, by_measure in claims.verdicts(found).items():
        for measure, verdict in by_measure.items():
            parts = [each.verdict for each in found if (each.claim, each.measure) == (claim, measure)]
            rows.append([_numbered(claim), _MEASURES[measure], verdict, *map(parts.count, kinds)])
        if not by_measure:
            rows.append([_numbered(claim), None, "not tested", *[None] * len(kinds)])
    columns = ["claim", "in", "verdict", "hold", "in part", "fail", "undecided"]
    note = "The last four columns count the claim's comparisons, such as one solver against another."
    return Table("verdicts", "The paper's claims", columns, rows, note)


def evidence(claim: int, found: list[Finding]) -> Table:
    rows = [
        [
            finding.comparison,
            _MEASURES[finding.measure],
            finding.overall.estimate(),
            finding.verdict,
            len(finding.cells_where(claims.UNDECIDED)),
            *(_where(finding.cells_where(side)) for side in (claims.HOLDS, claims.FAILS)),
        ]
        for finding in found
        if finding.claim == claim
    ]
    columns = ["difference", "in", "overall", "verdict", "cells undecided", "cells for", "cells against"]
    note = "The ranges span the cells counted; results.json lists each cell with its interval."
    return Table(f"claim-{claim}", f"Claim {_numbered(claim)}", columns, rows, note)


def solvers(measured: Measurements) -> Table:
    grid = measured.grid
    note = (
        f"Means per agent with 95% intervals, over {len(grid.cells)} cells of {grid.episodes:,} problems. "
        f"The capped loss counts at most {paper.LOSS_CAP:g} for an agent."
    )
    rows = [[solver, *_figures(runs, _HEADINGS)] for solver, runs in measured.by_solver.items()]
    return Table("solvers", "The solvers, over the grid", ["solver", *_HEADINGS.values()], rows, note)


def effort(measured: Measurements) -> Table:
    rows = []
    for solver, runs in measured.by_solver.items():
        longest = max(runs, key=lambda run: run.episodes["messages"].max())
        most = int(longest.episodes["messages"].max())
        rows.append([solver, *_figures(runs, _COSTS), timeouts(runs), most, longest.max_messages])
    columns = ["solver", *_COSTS.values(), "timeouts", "most messages", "limit there"]
    note = (
        "Messages and time are per episode. Solution cost is per agent, over the agreements. The paper's "
        "problems put no cost on a slot, so it is 0 unless --max-cost is given."
    )
    return Table("effort", "Solution cost, messages and time", columns, rows, note)


def losses(measured: Measurements, agents: int) -> Table:
    """The paper's table for this many agents, with ours beside it."""
    grid, runs = measured.grid, measured.runs
    rows: list[list[Any]] = []
    for solver, slots in itertools.product(grid.solvers, grid.slots):
        keys = [(Cell(agents, slots, tightness), solver) for tightness in grid.tightness]
        ours = [figures([runs[key]]) for key in keys]
        rows += [[solver, slots, _MEASURES[name], *(cell[name] for cell in ours)] for name in claims.LOSSES]
        rows.append([solver, slots, "published", *map(paper.losses().get, keys)])
    columns = ["solver", "slots", "figure", *(f"tightness {tightness:g}" for tightness in grid.tightness)]
    return Table(f"loss-{agents}-agents", f"Privacy loss per agent, {agents} agents", columns, rows)


def half_solvable(measured: Measurements) -> Table:
    rows = [
        [
            entry.agents,
            entry.slots,
            100 * entry.formula,
            Estimate._make(None if part is None else 100 * part for part in entry.measured),
            *paper.half_solvable_percents()[entry.agents, entry.slots],
        ]
        for entry in measured.half_solvable
    ]
    columns = ["agents", "slots", "formula", "measured", "published formula", "published measured"]
    note = (
        f"In percent, from {measured.grid.half_solvable_problems:,} problems of each size, with 95% "
        "intervals. The formula solves 1 - (1 - (1 - t)^agents)^slots = 1/2."
    )
    return Table(
        "half-solvable", "The tightness at which half the problems are solvable", columns, rows, note
    )


def _numbered(claim: int) -> str:
    return f"{claim}. {claims.CLAIMS[claim]}"


def _figures(runs: Sequence[Run], names: Any) -> list[Estimate | None]:
    return list(map(figures(runs).__getitem__, names))


def _where(cells: list[Cell]) -> str:
    if not cells:
        return "0"
    agents, slots, tightness = (
        f"{min(axis):g}" if min(axis) == max(axis) else f"{min(axis):g}-{max(axis):g}"
        for axis in zip(*cells, strict=True)
    )
    return f"{len(cells)} ({agents} agents, {slots} slots, tightness {tightness})"
