"""Trains several policies side by side, one process each."""

import os
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from udiscp_gym import Settings
from udiscp_training.learning.config import TrainConfig
from udiscp_training.support.pool import as_finished

if TYPE_CHECKING:
    from udiscp_training.learning.train import Trained


class Run(NamedTuple):
    settings: Settings
    config: TrainConfig
    out: Path | None = None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def train_all(runs: Sequence[Run], show_progress: bool = False) -> "list[Trained]":
    """A run's result does not depend on how many go side by side."""
    workers = min(len(runs), cores())
    calls = [partial(_train, index, run, show_progress, index % workers) for index, run in enumerate(runs)]
    with closing(as_finished(calls, workers)) as finished:
        by_index = dict(finished)
    return [by_index[index] for index in range(len(runs))]


def _train(index: int, run: Run, show_progress: bool, bar_position: int) -> "tuple[int, Trained]":
    from udiscp_training.learning.train import train

    return index, train(*run, show_progress=show_progress, bar_position=bar_position)
