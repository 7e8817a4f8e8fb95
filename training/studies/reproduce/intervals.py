"""Means that can be combined across independent cells, with intervals at any level."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from udiscp_training.support.statistics import Estimate

RISK = 0.05  # that an interval misses


class Mean(NamedTuple):
    value: float
    variance: float  # of the mean itself
    freedom: float  # degrees of it; 0 where there are too few samples for an interval
    shift: float = 0.0  # from the value to the interval's centre

    @classmethod
    def of(cls, samples: Any) -> "Mean":
        n = len(samples)
        return cls(float(np.mean(samples)), float(np.var(samples, ddof=1)) / n if n > 1 else 0.0, n - 1)

    @classmethod
    def of_paired_flags(cls, differences: Any) -> "Mean":
        """Of -1, 0 and 1. Bonett and Price add a pair each way, so a few ties do not pass for certainty."""
        padded, value = np.append(differences, [-1, 1]), float(np.mean(differences))
        return cls(value, float(padded.var()) / len(padded), math.inf, float(padded.mean()) - value)

    def estimate(self, risk: float = RISK) -> Estimate:
        if not self.freedom:
            return Estimate(self.value)
        half = float(stdtrit(min(self.freedom, 1e9), 1 - risk / 2)) * math.sqrt(self.variance)
        centre = self.value + self.shift
        return Estimate(self.value, min(centre - half, self.value), max(centre + half, self.value))


def combined(means: Sequence[Mean], weights: Sequence[float]) -> Mean:
    """A weighted sum of independent means, with Welch and Satterthwaite's degrees of freedom."""
    value = sum(weight * mean.value for mean, weight in zip(means, weights, strict=True))
    if not all(mean.freedom for mean in means):
        return Mean(value, 0.0, 0)
    shares = [weight**2 * mean.variance for mean, weight in zip(means, weights, strict=True)]
    spread = sum(share**2 / mean.freedom for mean, share in zip(means, shares, strict=True))
    return Mean(value, sum(shares), sum(shares) ** 2 / spread if spread else math.inf)


def pooled(means: Sequence[Mean]) -> Mean:
    """The cells are fixed, not drawn, so only the spread within each one counts."""
    return combined(means, [1 / len(means)] * len(means))
