"""One solver in every seat, on the problems of one cell."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.studies.reproduce.grid import PAIRS, Cell, Grid
from udiscp_training.studies.reproduce.intervals import Mean, pooled
from udiscp_training.studies.reproduce.paper import LOSS_CAP
from udiscp_training.studies.reproduce.solvability import solvable_games
from udiscp_training.support import statistics
from udiscp_training.support.statistics import Estimate

_MEANS = ("privacy_loss", "capped_loss", "utility", "solution_cost", "messages", "milliseconds")
EPISODE = np.dtype(
    [
        ("solvable", bool),
        ("outcome", np.int8),
        *((name, int if name == "messages" else float) for name in _MEANS),
    ]
)


@dataclass(frozen=True)
class Run:
    cell: Cell
    solver: str
    episodes: NDArray[Any]  # EPISODE records; losses, utility and cost are means over the agents
    max_messages: int

    @property
    def agreed(self) -> NDArray[np.bool_]:
        return self.episodes["outcome"] == codes.AGREEMENT


Runs = dict[tuple[Cell, str], Run]


def play(grid: Grid, cell: Cell, solver: str) -> Run:
    """The episodes are those of `evaluate` with the cell's seed, played singly so that each is timed."""
    settings, seed = grid.settings(cell, solver), grid.seed_of(cell)
    if solver not in PAIRS:  # a plain solver has no use for the counts
        settings = warmed_up(settings, seed)
    batch = Batch(settings, learner=solver)
    batch.seed(seed)
    episodes = np.array([_next_episode(batch) for _ in range(grid.episodes)], EPISODE)
    return Run(cell, solver, episodes, settings.scenario.max_messages)


def _next_episode(batch: Batch) -> tuple[Any, ...]:
    started = time.process_time()
    batch.reset()
    milliseconds = 1000 * (time.process_time() - started)
    results = batch.results()
    loss = results.privacy_loss
    by_agent = (loss, np.minimum(loss, LOSS_CAP), results.utility, results.solution_cost)
    means = (values.mean() for values in by_agent)
    return solvable_games(batch)[0], results.outcome[0], *means, results.messages[0], milliseconds


def figures(runs: Sequence[Run]) -> dict[str, Estimate | None]:
    """Over one cell or several. A figure is None where no episode bears on it."""
    episodes = np.concatenate([run.episodes for run in runs])
    agreed, solvable = episodes["outcome"] == codes.AGREEMENT, episodes["solvable"]
    means = {name: pooled([Mean.of(run.episodes[name]) for run in runs]).estimate() for name in _MEANS}
    return {
        **means,
        "solution_cost": statistics.mean(episodes["solution_cost"][agreed]) if agreed.any() else None,
        "agreement_rate": statistics.rate(agreed),
        "agreement_if_solvable": statistics.rate(agreed[solvable]) if solvable.any() else None,
        "solvable_rate": statistics.rate(solvable),
        "timeout_rate": statistics.rate(episodes["outcome"] == codes.TIMEOUT),
    }


def timeouts(runs: Sequence[Run]) -> int:
    return sum(int((run.episodes["outcome"] == codes.TIMEOUT).sum()) for run in runs)
