"""Scores policies on a task, beside its references."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from udiscp_gym.base.errors import check_choice
from udiscp_gym.game.registry import PolicySpec
from udiscp_gym.game.tasks import TASKS
from udiscp_training.suite.references import References, load_references
from udiscp_training.suite.runs import FIGURES, Run, play
from udiscp_training.support import statistics
from udiscp_training.support.statistics import Estimate


@dataclass(frozen=True)
class TaskScore:
    """With one run, intervals are over episodes. With several, a figure is their interquartile mean."""

    references: References
    runs: list[Run]

    @property
    def score(self) -> Estimate:
        known = self.references
        if len(self.runs) > 1:
            return statistics.interquartile_mean(
                [known.normalised(run[known.task.figure]) for run in self.runs]
            )
        return known.gap(self.runs, known.task.references[0])

    def figure(self, name: str) -> Estimate | None:
        if any(run[name] is None for run in self.runs):
            return None
        if len(self.runs) > 1:
            return statistics.interquartile_mean([run[name] for run in self.runs])
        return Estimate.from_json(self.runs[0], name)

    @property
    def regret(self) -> float | None:
        known = self.references
        return known.ceiling["value"] - known.value(self.runs) if known.ceiling["reachable"] else None

    def chance_of_improvement(self, over: str) -> float:
        """That one of these runs beats one of the reference's (Agarwal et al., 2021). Ties count half."""
        figure = self.references.task.figure
        mine, theirs = (
            np.round([run[figure] for run in side], 5) for side in (self.runs, self.references.runs[over])
        )
        return float((np.sign(mine[:, None] - theirs).mean() + 1) / 2)

    def to_dict(self) -> dict[str, Any]:
        known, document = self.references, self.score.as_json("score")
        for name in FIGURES:
            figure = self.figure(name)
            document |= figure.as_json(name) if figure else {name: None, f"{name}_interval": None}
        return document | {
            "id": known.task.id,
            "status": known.status,
            "regret": self.regret,
            "inference": self.runs[0]["inference"],
            "scores": [known.normalised(run[known.task.figure]) for run in self.runs],
            "probability_of_improvement": {name: self.chance_of_improvement(name) for name in known.runs},
        }


def score(policies: PolicySpec | Sequence[PolicySpec], task: str, show_progress: bool = False) -> TaskScore:
    """One policy, or several from different training seeds. One that does not fit is an `InputError`."""
    known = load_references()[check_choice("task", task, TASKS)]
    listed: Any = policies if isinstance(policies, list | tuple) else [policies]
    return TaskScore(known, [play(policy, known.task, show_progress) for policy in listed])
