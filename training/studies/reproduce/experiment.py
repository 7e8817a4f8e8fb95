"""Runs a grid, and keeps what is finished on disk."""

import contextlib
import dataclasses
import time
from functools import partial
from pathlib import Path
from typing import Any

from udiscp_training.studies.reproduce import paper, runs
from udiscp_training.studies.reproduce.grid import Cell, Grid
from udiscp_training.studies.reproduce.measurements import Measurements
from udiscp_training.studies.reproduce.results import save
from udiscp_training.studies.reproduce.solvability import half_solvable
from udiscp_training.support import progress
from udiscp_training.support.pool import as_finished

SAVE_SECONDS = 15.0


def reproduce(grid: Grid, folder: Path, workers: int = 1, show_progress: bool = False) -> Measurements:
    """No figure but the times depends on `workers`."""
    measured, calls = Measurements(grid), _calls(grid)
    _compile(grid)
    saved_at = time.monotonic()
    try:
        with (
            progress.bar(len(calls), "reproduce", " runs", show_progress) as bar,
            contextlib.closing(as_finished(calls, min(workers, len(calls)))) as finished,
        ):
            for result in finished:
                measured.add(result)
                bar.update()
                if time.monotonic() - saved_at > SAVE_SECONDS:
                    save(measured, folder)
                    saved_at = time.monotonic()
        measured.complete = True
    finally:
        save(measured, folder)
    return measured


def _calls(grid: Grid) -> list[Any]:
    """Small cells come first, so that an interrupted run has the most to show."""
    sizes = paper.half_solvable_percents() if grid.half_solvable_problems else ()
    return [
        *(partial(runs.play, grid, cell, solver) for cell in grid.cells for solver in grid.solvers),
        *(partial(half_solvable, *size, grid.half_solvable_problems, grid.seed) for size in sizes),
    ]


def _compile(grid: Grid) -> None:
    """Fills the cache once, or every worker would compile the same code."""
    for solver in grid.solvers:
        runs.play(dataclasses.replace(grid, episodes=1), Cell(2, 2, 0.5), solver)
