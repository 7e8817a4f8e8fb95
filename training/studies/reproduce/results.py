"""The files that programs read: results.json, results.csv and episodes.csv."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import udiscp_gym
from udiscp_gym.base import storage
from udiscp_gym.game import codes
from udiscp_training.reports import Table
from udiscp_training.studies.reproduce import claims, paper
from udiscp_training.studies.reproduce.grid import Cell, Grid
from udiscp_training.studies.reproduce.measurements import Measurements
from udiscp_training.studies.reproduce.runs import EPISODE, Run, figures, timeouts
from udiscp_training.studies.reproduce.solvability import HalfSolvable, chance_of_solution
from udiscp_training.support.statistics import Estimate

FORMAT, VERSION = "reproduction", 1


def document(measured: Measurements) -> dict[str, Any]:
    found = claims.findings(measured.grid, measured.runs)
    return {
        "release": udiscp_gym.__version__,
        "complete": measured.complete,
        "grid": dataclasses.asdict(measured.grid),
        "published_source": paper.CREDIT,
        "rule": claims.RULE,
        "claims": [
            {
                "claim": claim,
                "text": claims.CLAIMS[claim],
                "verdicts": by_measure,
                "comparisons": [_finding(finding) for finding in found if finding.claim == claim],
            }
            for claim, by_measure in claims.verdicts(found).items()
        ],
        "solvers": {solver: _as_json(figures(runs)) for solver, runs in measured.by_solver.items()},
        "cells": [_as_json(_row(measured.grid, run)) for run in measured.runs.values()],
        "half_solvable": [_half_solvable(entry) for entry in measured.half_solvable],
    }


def save(measured: Measurements, folder: Path) -> None:
    storage.save_json(folder / "results.json", FORMAT, VERSION, document(measured))
    runs = measured.runs.values()
    if rows := [_row(measured.grid, run) for run in runs]:
        table = Table("results", "", list(rows[0]), [list(row.values()) for row in rows])
        storage.write_atomically(folder / "results.csv", table.csv())


def save_episodes(measured: Measurements, folder: Path) -> None:
    rows = [
        [run.solver, *run.cell, index, int(solvable), codes.OUTCOMES[outcome], *rest]
        for run in measured.runs.values()
        for index, (solvable, outcome, *rest) in enumerate(run.episodes.tolist())
    ]
    table = Table("episodes", "", ["solver", *Cell._fields, "episode", *(EPISODE.names or ())], rows)
    storage.write_atomically(folder / "episodes.csv", table.csv())


def _row(grid: Grid, run: Run) -> dict[str, Any]:
    return {
        "solver": run.solver,
        **run.cell._asdict(),
        "seed": grid.seed_of(run.cell),
        "episodes": len(run.episodes),
        "published_loss": paper.losses().get((run.cell, run.solver)),
        **figures([run]),
        "solvable_by_formula": chance_of_solution(*run.cell),
        "timeouts": timeouts([run]),
        "most_messages": int(run.episodes["messages"].max()),
        "max_messages": run.max_messages,
    }


def _as_json(row: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in row.items():
        flat |= value.as_json(name) if isinstance(value, Estimate) else {name: value}
    return flat


def _finding(finding: claims.Finding) -> dict[str, Any]:
    return {
        "comparison": finding.comparison,
        "measure": finding.measure,
        "verdict": finding.verdict,
        **finding.overall.estimate().as_json("difference"),
        "cells": [
            {**cell._asdict(), **difference.as_json("difference"), "verdict": finding.side(difference)}
            for cell, difference in finding.cell_estimates.items()
        ],
    }


def _half_solvable(entry: HalfSolvable) -> dict[str, Any]:
    theoretical, experimental = paper.half_solvable_percents()[entry.agents, entry.slots]
    published = {"published_formula": theoretical / 100, "published_measured": experimental / 100}
    return _as_json({**entry._asdict(), "formula": entry.formula, **published})
