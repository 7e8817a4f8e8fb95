"""Each policy's figures over its seeds: the interquartile mean, with a bootstrap interval."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import trim_mean

from udiscp_training.reports import Table
from udiscp_training.studies.sweep.driver import Standing, Sweep
from udiscp_training.studies.sweep.plan import Setting
from udiscp_training.studies.sweep.results import FIGURES, setting_columns
from udiscp_training.support.statistics import Estimate

FORMAT, VERSION = "sweep-summary", 1
RESAMPLES = 5_000
FEW_SEEDS = 10


def interquartile_mean(values: Any) -> Estimate:
    """With a 95% percentile bootstrap interval, which depends on the values alone."""
    ordered = np.sort(np.asarray(values, float))
    centre = float(trim_mean(ordered, 0.25))
    if len(ordered) < 2:
        return Estimate(centre)
    resamples = np.random.default_rng(0).choice(ordered, (RESAMPLES, len(ordered)))
    return Estimate(centre, *np.quantile(trim_mean(resamples, 0.25, axis=1), [0.025, 0.975]).tolist())


@dataclass
class Group:
    """One policy under one setting."""

    setting: Setting
    policy: str
    standings: list[Standing] = field(default_factory=list)  # one for each seed

    @property
    def results(self) -> list[dict[str, Any]]:
        return [standing.evaluation["result"] for standing in self.standings if standing.evaluation]

    @cached_property
    def figures(self) -> dict[str, Estimate]:
        results = self.results
        return {name: interquartile_mean([each[name] for each in results]) for name in FIGURES if results}

    def to_dict(self) -> dict[str, Any]:
        document = {**setting_columns(self.setting), "policy": self.policy, "seeds": len(self.results)}
        for name, figure in self.figures.items():
            document |= figure.as_json(name)
        return document


def groups(sweep: Sweep) -> list[Group]:
    found: dict[tuple[int, str], Group] = {}
    for trial, standing in sweep.standings.items():
        group = found.setdefault((id(trial.setting), trial.policy), Group(trial.setting, trial.policy))
        group.standings.append(standing)
    return list(found.values())


def table(all_groups: list[Group]) -> Table:
    team = any(group.setting.testing.settings.scenario.team_reward for group in all_groups)
    shown = [name for name in FIGURES if team or name != "team_utility"]
    rows = [
        [
            *(
                "default" if value is None else str(value)
                for value in setting_columns(group.setting).values()
            ),
            group.policy,
            len(group.results),
            *map(group.figures.get, shown),
        ]
        for group in all_groups
    ]
    headings = [name.replace("u_solver", "U-solver").replace("_", " ") for name in shown]
    note = "Interquartile means over the seeds, with 95% bootstrap intervals."
    if min(len(group.results) for group in all_groups) < FEW_SEEDS:
        note += f" With fewer than {FEW_SEEDS} seeds, such an interval tends to be too narrow."
    columns = [*setting_columns(all_groups[0].setting), "policy", "seeds", *headings]
    return Table("summary", "The policies compared", columns, rows, note)
