"""How much a belief gives away. Slots and hands run along the last axis, and tightness has one axis less."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

Floats = NDArray[np.float64]


class WholeHand(NamedTuple):
    entropy_lost: Floats  # in bits
    ruled_out: Floats  # the share of the hands that the prior allows
    guess_chance: Floats  # of the likeliest hand


def entropy(chance: Any) -> Floats:
    """Binary, in bits."""
    chance = np.clip(chance, 0, 1)
    return (entr(chance) + entr(1 - chance)) / math.log(2)


def prior(tightness: Floats, n_slots: int) -> Floats:
    """The chance of any one hand with 0, 1, ... available slots."""
    n_free = np.arange(n_slots + 1)
    return (1 - tightness[:, None]) ** n_free * tightness[:, None] ** (n_slots - n_free)


def bits_by_slot(chances: Floats, tightness: Any) -> Floats:
    """From the posterior chances that each slot is available."""
    return (entropy(tightness)[..., None] - entropy(chances)).round(12) + 0.0  # so that nothing is just 0


def priced(bits: Floats, prices: Floats, tightness: Any) -> Floats:
    """The inferred loss: a slot costs its price once all doubt about it is gone."""
    doubt = entropy(tightness)
    return (bits * prices).sum(axis=-1) / np.where(doubt > 0, doubt, np.inf)


def whole_hand(posterior: Floats, tightness: Any) -> WholeHand:
    """From the posterior chances of all the hands."""
    n_hands, doubt = posterior.shape[-1], entropy(tightness)
    return WholeHand(
        math.log2(n_hands) * doubt - entr(posterior).sum(axis=-1) / math.log(2),
        np.where(doubt > 0, 1 - np.count_nonzero(posterior, axis=-1) / n_hands, 0.0),
        posterior.max(axis=-1),
    )
