"""Means over many generated meetings, against figures that were worked out independently."""

import numpy as np
import pytest

from tests.engine.playing import played
from udiscp_gym.game import codes

EPISODES = 20_000
# Utility, agreement rate and privacy loss over 10,000 episodes, and their standard errors.
INDEPENDENT = {
    "syncbt": (3.67, 0.73, 10.96),
    "syncbtu": (3.62, 0.47, 5.68),
    "abt": (-0.30, 0.73, 14.83),
    "abtu": (1.11, 0.40, 6.82),
}
INDEPENDENT_ERRORS = (0.1, 0.005, 0.07)


@pytest.mark.parametrize("name", INDEPENDENT)
def test_the_default_problem_with_one_policy_in_every_seat(name):
    results = played(name, EPISODES, agreement_prob=0.5).results()
    samples = np.array(
        [results.utility.mean(axis=1), results.outcome == codes.AGREEMENT, results.privacy_loss.mean(axis=1)]
    )
    errors = np.hypot(samples.std(axis=1) / EPISODES**0.5, INDEPENDENT_ERRORS)
    assert (abs(samples.mean(axis=1) - INDEPENDENT[name]) < 3 * errors).all(), samples.mean(axis=1)


@pytest.mark.parametrize(
    ("n", "d", "t"), [(5, 10, 0.3), (10, 10, 0.2), (10, 40, 0.4), (20, 20, 0.1), (2, 1, 0.5)]
)
def test_solvability_follows_its_formula(n, d, t):
    games, expected = 4000, 1 - (1 - (1 - t) ** n) ** d
    results = played("syncbt", games, n_agents=n, n_slots=d, tightness=t).results()
    measured = np.mean(results.outcome == codes.AGREEMENT)
    assert abs(measured - expected) < 3.5 * (expected * (1 - expected) / games) ** 0.5
