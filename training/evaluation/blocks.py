"""Means over runs of episodes. They are few enough to store, and still pair one policy with another."""

from typing import Any

import numpy as np

from udiscp_gym import Settings
from udiscp_training.evaluation.episodes import Evaluation
from udiscp_training.support import statistics
from udiscp_training.support.statistics import Estimate

BLOCKS = 50


def blocks_of(played: Evaluation, settings: Settings) -> dict[str, list[float]]:
    columns = {"utility": played.utilities()}
    if settings.scenario.team_reward:
        columns["team_utility"] = played.utilities(team=True)
    if played.inferred and played.inferred.utility is not None:
        columns["inferred_utility"] = played.inferred.utility
    return {name: block_means(values) for name, values in columns.items()}


def block_means(values: Any) -> list[float]:
    return [float(block.mean()) for block in np.array_split(values, min(BLOCKS, len(values)))]


def paired_gain(mine: dict[str, Any], theirs: dict[str, Any], figure: str) -> Estimate:
    """Between two stored evaluations of the same episodes. Those of the first release have no blocks."""
    gain = mine[figure] - theirs[figure]
    if "blocks" not in mine or "blocks" not in theirs:
        return Estimate(gain)
    centre, low, high = statistics.mean(np.subtract(mine["blocks"][figure], theirs["blocks"][figure]))
    return (
        Estimate(gain)
        if low is None or high is None
        else Estimate(gain, gain + low - centre, gain + high - centre)
    )
