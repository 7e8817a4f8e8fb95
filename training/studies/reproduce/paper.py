"""What the paper prints, to be shown beside what we measure."""

import csv
import functools
from pathlib import Path

from udiscp_training.studies.reproduce.grid import Cell

CREDIT = (
    'Savaux et al., "Distributed Constraint Problems for Utilitarian Agents with Privacy Concerns, '
    'Recast as POMDPs"'
)
LOSS_CAP = 20.0  # on an agent's loss
BLANK = "<0.1"  # what an empty place in the paper's tables stands for


@functools.cache
def losses() -> dict[tuple[Cell, str], float | str]:
    """The loss per agent, by cell and solver."""
    return {
        (Cell(int(row["agents"]), int(row["slots"]), float(row["tightness"])), row["solver"]): (
            float(row["privacy_loss"]) if row["privacy_loss"] else BLANK
        )
        for row in _rows("privacy_loss.csv")
    }


@functools.cache
def half_solvable_percents() -> dict[tuple[int, int], tuple[int, int]]:
    """The (theoretical, experimental) tightness, by agents and slots."""
    return {
        (int(row["agents"]), int(row["slots"])): (
            int(row["theoretical_percent"]),
            int(row["experimental_percent"]),
        )
        for row in _rows("half_solvable_tightness.csv")
    }


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(Path(__file__).with_name("published").joinpath(name).read_text().splitlines()))
