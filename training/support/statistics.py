"""Means with 95% intervals."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

_UPPER_TAIL = 0.975
RESAMPLES, _RESAMPLED_AT_ONCE = 5_000, 2**20


class Estimate(NamedTuple):
    """`low` and `high` are None where there are too few samples for an interval."""

    mean: float
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        return f"{self.mean:.3f}" + ("" if self.low is None else f" [{self.low:.3f}, {self.high:.3f}]")

    @classmethod
    def from_json(cls, document: dict[str, Any], name: str) -> "Estimate":
        return cls(document[name], *(document[f"{name}_interval"] or ()))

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


def interquartile_mean(values: Any) -> Estimate:
    """With a 95% percentile bootstrap interval, which depends on the values alone."""
    ordered = np.sort(np.asarray(values, float))
    count, cut = len(ordered), len(ordered) // 4
    centre = float(ordered[cut : count - cut].mean())
    if count < 2:
        return Estimate(centre)
    rng, rows = np.random.default_rng(0), max(1, _RESAMPLED_AT_ONCE // count)
    means = [
        np.sort(rng.choice(ordered, (min(rows, RESAMPLES - first), count)))[:, cut : count - cut].mean(axis=1)
        for first in range(0, RESAMPLES, rows)
    ]
    return Estimate(centre, *np.quantile(np.concatenate(means), [0.025, 0.975]).tolist())


def gap_between_runs(first: Any, second: Any) -> Estimate:
    """Each is runs × blocks of the same episodes. The interval covers the chance in runs and in episodes."""
    first, second = np.atleast_2d(first), np.atleast_2d(second)
    gaps = first.mean(axis=0) - second.mean(axis=0)
    samples = [gaps, *(runs.mean(axis=1) for runs in (first, second) if len(runs) > 1)]
    variances = np.array([np.var(sample, ddof=1) / len(sample) for sample in samples])
    if not variances.any():
        return Estimate(*[float(gaps.mean())] * 3)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(sample) - 1 for sample in samples])  # Welch's
    half = float(stdtrit(freedom, _UPPER_TAIL)) * math.sqrt(variances.sum())
    return Estimate(float(gaps.mean()), float(gaps.mean()) - half, float(gaps.mean()) + half)
