"""Means with 95% intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

_UPPER_TAIL = 0.975


class Estimate(NamedTuple):
    """`low` and `high` are None where there are too few samples for an interval."""

    mean: float
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        return f"{self.mean:.3f}" + ("" if self.low is None else f" [{self.low:.3f}, {self.high:.3f}]")

    def as_json(self, name: str) -> dict[str, Any]:
        return {name: self.mean, f"{name}_interval": None if self.low is None else [self.low, self.high]}


def mean(samples: Any) -> Estimate:
    """Student's t interval. For a paired comparison, pass the differences."""
    values = np.asarray(samples, float)
    centre = float(values.mean())
    if len(values) < 2:
        return Estimate(centre)
    half = float(stdtrit(len(values) - 1, _UPPER_TAIL) * values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(centre, centre - half, centre + half)


def rate(flags: Any) -> Estimate:
    """Wilson's interval, which stays honest at a rate of 0 or 1."""
    n, share, z = len(flags), float(np.mean(flags)), float(ndtri(_UPPER_TAIL))
    centre = (share + z * z / (2 * n)) / (1 + z * z / n)
    half = z * math.sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n)
    return Estimate(share, max(0.0, min(centre - half, share)), min(1.0, max(centre + half, share)))


def ratio(numerators: Any, denominators: Any) -> Estimate:
    """Of two sums over the same samples, by the delta method."""
    scale = float(np.mean(denominators)) or 1.0
    share = float(np.mean(numerators)) / scale
    return mean(share + (numerators - share * np.asarray(denominators)) / scale)._replace(mean=share)
