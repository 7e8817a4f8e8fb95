"""The reference scores that ship with the package, and what follows from them."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from udiscp_gym.base import storage
from udiscp_gym.game.tasks import TASKS, Task
from udiscp_training.suite.runs import Run
from udiscp_training.support import statistics
from udiscp_training.support.statistics import Estimate

FORMAT, VERSION = "suite-references", 1
SHIPPED = Path(__file__).parent / "published" / "references.json"
DEFAULT_LEARNERS = ("ppo", "recurrent-ppo")
OPEN_MARGIN = 0.1  # of the normalised score


@dataclass(frozen=True)
class References:
    """Those of one task.

    Attributes:
        runs: by policy. A learner has one for each training seed.
        ceiling: its `value` in the task's figure, whether it is `reachable`, and its `method`.
        mediator: what `mediatoru` gets in every seat, where the task is for every seat.
    """

    task: Task
    runs: dict[str, list[Run]]
    ceiling: dict[str, Any]
    mediator: Run | None = None

    def value(self, runs: list[Run]) -> float:
        return statistics.interquartile_mean([run[self.task.figure] for run in runs]).mean

    @functools.cached_property
    def values(self) -> dict[str, float]:
        return {name: self.value(runs) for name, runs in self.runs.items()}

    @property
    def best(self) -> str:
        """The best known. Where the optimum is known it is that, whatever luck the others had."""
        return self.task.best if self.ceiling["reachable"] else max(self.values, key=self.values.__getitem__)

    @property
    def best_rule(self) -> str:
        return max(self.task.rules, key=self.values.__getitem__)

    @property
    def span(self) -> float:
        return self.values[self.best] - self.values[self.task.references[0]]

    def normalised(self, value: float) -> float:
        """0 is the U-solver, and 1 the best policy known."""
        return (value - self.values[self.task.references[0]]) / self.span

    def gap(self, runs: list[Run], over: str) -> Estimate:
        """In the normalised score, paired by episode."""
        gap = statistics.gap_between_runs(
            *([run["blocks"] for run in side] for side in (runs, self.runs[over]))
        )
        return Estimate(*np.divide(gap, self.span).tolist())  # type: ignore[arg-type]

    @functools.cached_property
    def leads(self) -> dict[str, Estimate]:
        """Of the best policy, over each default learner."""
        return {name: self.gap(self.runs[self.best], name) for name in DEFAULT_LEARNERS if name in self.runs}

    @property
    def status(self) -> str:
        is_open = all(lead.mean >= OPEN_MARGIN and (lead.low or 0) > 0 for lead in self.leads.values())
        return "open" if is_open and self.leads else "solved"


def load_references(path: storage.PathLike = SHIPPED) -> dict[str, References]:
    tasks = storage.load_json(path, FORMAT, VERSION)["tasks"]
    return {name: References(TASKS[name], **entry) for name, entry in tasks.items()}
