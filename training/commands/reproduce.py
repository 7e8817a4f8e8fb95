"""Reruns the paper's experiments, shows them beside the published figures, and judges its four claims.

The whole grid takes a few minutes. A list is given with commas or spaces.
"""

import argparse
import dataclasses
from collections.abc import Callable
from typing import Any

from udiscp_gym.base import storage
from udiscp_gym.base.errors import check_integer
from udiscp_gym.base.text import printable
from udiscp_training.commands import Output, options
from udiscp_training.studies.reproduce import claims, results, tables
from udiscp_training.studies.reproduce.experiment import reproduce
from udiscp_training.studies.reproduce.grid import Grid
from udiscp_training.support import progress
from udiscp_training.support.folders import claimed_folder

_HELP = {
    "agents": "numbers of agents",
    "slots": "numbers of slots",
    "tightness": "from 0 to 1",
    "solvers": "each plays in every seat",
    "episodes": "problems in each cell",
    "seed": "each cell's seed follows from it",
    "candidate": "the value that DSA weighs: best, or random as in the paper",
    "max_cost": "draw each slot's cost from 0 to this",
    "half_solvable_problems": "of each size, to find the half-solvable tightness; 0 skips that",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for field in dataclasses.fields(Grid):
        default = field.default
        reading: dict[str, Any] = {"type": type(default), "metavar": field.name.split("_")[-1].upper()}
        if isinstance(default, tuple):
            reading |= {"type": _list_of(type(default[0])), "nargs": "+", "action": "extend"}
        parser.add_argument(
            _flag(field.name), help=f"{_HELP[field.name]} (default {_typed(default)})", **reading
        )
    parser.add_argument("--workers", type=int, default=2, help="processes (default 2)")
    options.add_out(parser, "reproduce")


def run(arguments: argparse.Namespace) -> Output:
    given: dict[str, Any] = {
        name: tuple(entry for part in value for entry in part) if isinstance(value, list) else value
        for name in _HELP
        if (value := getattr(arguments, name)) is not None
    }
    grid, workers = Grid(**given), check_integer("workers", arguments.workers, 1, 1024)
    with claimed_folder(arguments.out, "reproduce") as folder:
        progress.say(f"Writing to {folder}.")
        measured = reproduce(grid, folder, workers, show_progress=True)
        results.save_episodes(measured, folder)

        from udiscp_training.studies.reproduce import report

        page = report.write(measured, folder, arguments.command_line)
        shown = tables.solvers(measured), tables.verdicts(claims.findings(grid, measured.runs))
        text = "\n\n".join([*(table.text() for table in shown), f"Report: {printable(page)}"])
        data = storage.stamp(results.FORMAT, results.VERSION, results.document(measured))
        return Output({**data, "report": str(page)}, text)


def _list_of(kind: type) -> Callable[[str], list[Any]]:
    def read(text: str) -> list[Any]:
        return [kind(part.strip()) for part in text.split(",") if part.strip()]

    read.__name__ = kind.__name__  # argparse's message names it
    return read


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _typed(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
