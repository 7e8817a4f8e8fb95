"""How likely a generated meeting is to have a common slot, by the paper's formula and as measured."""

import bisect
import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from udiscp_gym import Settings
from udiscp_gym.engine.batch import Batch
from udiscp_training.evaluation.episodes import play_batches
from udiscp_training.studies.reproduce.intervals import RISK
from udiscp_training.support.seeds import derive_seed
from udiscp_training.support.statistics import Estimate

_STEPS = 1000  # tightness is searched to a tenth of a percent


class HalfSolvable(NamedTuple):
    agents: int
    slots: int
    measured: Estimate

    @property
    def formula(self) -> float:
        return half_solvable_tightness(self.agents, self.slots)


def chance_of_solution(agents: int, slots: int, tightness: float) -> float:
    return 1 - (1 - (1 - tightness) ** agents) ** slots


def half_solvable_tightness(agents: int, slots: int) -> float:
    return 1 - (1 - 0.5 ** (1 / slots)) ** (1 / agents)


def solvable_games(batch: Batch) -> NDArray[np.bool_]:
    available: Any = batch.deals().available
    return available.all(axis=1).any(axis=1)


def half_solvable(agents: int, slots: int, problems: int, seed: int) -> HalfSolvable:
    """Under one seed, a higher tightness only takes slots away. So each problem has a tightness at which it
    loses its last solution, and bisection finds the median of these and the ranks that bound it."""
    own_seed = derive_seed(seed, f"half-solvable {agents} {slots}")

    @functools.cache
    def unsolvable(step: int) -> int:
        settings = Settings("syncbt", agents, slots, step / _STEPS, "none", partners="quit", agreement_prob=0)
        rounds = play_batches("quit", settings, problems, own_seed)
        return sum(int((~solvable_games(batch)[:played]).sum()) for batch, played in rounds)

    def first_step_with(count: int) -> int:
        return bisect.bisect_left(range(_STEPS), count, key=unsolvable)

    median = (first_step_with((problems + 1) // 2) - 0.5) / _STEPS
    rank = int((bdtr(np.arange(problems), problems, 0.5) <= RISK / 2).sum())
    if not rank:
        return HalfSolvable(agents, slots, Estimate(median))
    low, high = first_step_with(rank) - 1, first_step_with(problems + 1 - rank)  # rounded outwards
    return HalfSolvable(agents, slots, Estimate(median, low / _STEPS, high / _STEPS))
