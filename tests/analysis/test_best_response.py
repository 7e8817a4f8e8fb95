import pickle
from itertools import permutations

import gymnasium as gym
import numpy as np
import pytest

from tests.analysis.expectimax import Worlds
from udiscp_gym import InputError, Problem, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_gym.problems.problem import PRIVACY_KINDS
from udiscp_policies import get_policy
from udiscp_policies.best_response.policy import MAX_SLOTS, BestResponse
from udiscp_policies.best_response.search import best_proposals
from udiscp_policies.best_response.seat import Hands, Seat
from udiscp_training.evaluation.comparison import baselines
from udiscp_training.evaluation.episodes import evaluate


def plain(**arguments):
    return Settings(**{"partners": "syncbt", "agreement_prob": 0.5, **arguments})


def tiny(n, d, seat, tightness):
    """Rewards are near the prices, so that going on and giving up are both right at times."""
    rng = np.random.default_rng([n, d, seat])
    prices = {kind: rng.integers(0, 13, (n, d)) / 4 for kind in PRIVACY_KINDS}
    rewards = rng.integers(6, 13, n)
    return plain(
        n_agents=n, n_slots=d, seat=seat, tightness=tightness, prices=prices, agreement_reward=rewards
    )


TINY = [
    *[(3, 3, seat, [0.1, 0.7]) for seat in range(3)],
    *[(2, 4, seat, [0.2, 0.2, 0.8]) for seat in range(2)],
    *[(4, 2, seat, [0.3]) for seat in range(4)],
    *[(3, 2, seat, [0.0, 0.5, 1.0]) for seat in range(3)],
    (5, 2, 3, [0.1, 0.5]),
    (3, 2, 1, [0.0]),
    (3, 2, 1, [1.0]),
    (1, 3, 0, [0.4]),
]


@pytest.mark.parametrize(("n", "d", "seat", "tightness"), TINY)
def test_equals_exhaustive_expectimax(n, d, seat, tightness):
    settings = tiny(n, d, seat, tightness)
    worlds, policy = Worlds(settings), BestResponse(settings.scenario)
    best, optimum = worlds.best_value(), policy.optimum()
    assert optimum.exact
    assert optimum.overall == pytest.approx((best, 0.0), abs=1e-9)
    assert worlds.value_of(policy) == pytest.approx(best, abs=1e-9)
    observations, values = zip(*worlds.first_observations(), strict=True)
    assert policy.values(np.array(observations)) == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize(("seat", "price"), [(0, 3), (1, 3), (2, 2)])
def test_a_wrong_prior_falls_short_of_expectimax(seat, price):
    settings = plain(n_agents=3, n_slots=3, seat=seat, tightness=[0.1, 0.7], prices=price, agreement_reward=6)
    worlds = Worlds(settings)
    best = worlds.best_value()
    assert worlds.value_of(BestResponse(settings.scenario)) == pytest.approx(best, abs=1e-9)
    assert worlds.value_of(BestResponse(settings.replace(tightness=0.01).scenario)) < best - 1e-3


def value_over_all_histories(available, prices, seat, tightness):
    """For the default game, with no counts: every history is followed on its own. Rows are hands."""
    arrives, accepted = (1 - tightness) ** seat, (1 - tightness) ** (4 - seat)

    def before(j, weights):
        if j == available.shape[1]:
            return 0.0
        offered = weights * arrives
        agreed = offered * accepted * available[:, j, None]
        answer = (
            20 * agreed.sum(axis=1) - prices[:, j] * offered.sum(axis=1) + before(j + 1, offered - agreed)
        )
        return before(j + 1, weights - offered) + np.maximum(answer, 0)

    weights = np.where(available[..., None], 1 - tightness, tightness).prod(axis=1)
    return before(0, weights / weights.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("seat", range(1, 5))
def test_counts_lose_nothing_at_the_default_size(seat):
    rng, tightness = np.random.default_rng(seat), np.array(plain().scenario.tightness)
    available, prices = rng.random((200, 10)) < 0.7, rng.integers(0, 10, (200, 10))
    values = Seat(seat, 5, 10, tightness).dealt_values(Hands.of(available, prices, prices, 20))
    assert values == pytest.approx(value_over_all_histories(available, prices, seat, tightness), abs=1e-9)


def test_proposals_are_the_best_of_every_order_and_length():
    rng = np.random.default_rng(0)
    candidates, stakes = rng.random((150, 6)) < 0.8, rng.random((150, 6, 2)) * [4, 30] - [0, 3]
    survival = np.cumprod(np.c_[np.ones(150), rng.random((150, 6)) ** 0.4], axis=1)
    values, openings = best_proposals(candidates, stakes, survival)
    for row, (alive, stake) in enumerate(zip(survival.tolist(), stakes.tolist(), strict=True)):
        worth = {
            plan: sum(
                (alive[k] - alive[k + 1]) * stake[j][1] - alive[k] * stake[j][0] for k, j in enumerate(plan)
            )
            for length in range(7)
            for plan in permutations(np.flatnonzero(candidates[row]).tolist(), length)
        }
        best = max(worth, key=worth.get)
        assert (values[row], openings[row]) == (pytest.approx(worth[best]), best[0] if best else -1)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"privacy": "all", "max_cost": 8, "agreement_reward": [30, 45, 25, 60, 35]},
        {"n_agents": 3, "n_slots": 2, "privacy": "global", "max_cost": 5, "agreement_reward": 9},
        {"n_agents": 8, "n_slots": 16, "tightness": [0.1, 0.4], "agreement_reward": 40, "seat": 3},
    ],
)
def test_simulated_mean_agrees_with_computed_value(arguments):
    settings = plain(**arguments)
    policy = BestResponse(settings.scenario)
    played, optimum = evaluate(policy, settings, 20_000, seed=1), policy.optimum(10_000)
    assert played.illegal_action_rate == 0
    for seat, (mean, error) in optimum.by_seat.items():
        utilities = played.utilities()[played.results.seat == seat]
        assert abs(utilities.mean() - mean) < 4 * np.hypot(error, utilities.std() / len(utilities) ** 0.5)


def test_sampled_optimum_is_within_its_error_of_the_enumerated_one():
    policy = BestResponse(plain(n_agents=3, n_slots=3, max_cost=1, agreement_reward=12).scenario)
    exact, sampled = policy.optimum(40**3), policy.optimum(40**3 - 1)
    assert (exact.exact, sampled.exact) == (True, False)
    assert abs(sampled.overall.mean - exact.overall.mean) < 4 * sampled.overall.standard_error < 0.05


def test_default_optimum_matches_an_independent_calculation():
    """Its figures came with ±0.03 a seat, which is read here as a standard error."""
    optimum = BestResponse(plain().scenario).optimum(50_000)
    for (mean, error), other in zip(optimum.by_seat.values(), [8.29, 5.04, 6.90, 8.92, 10.38], strict=True):
        assert abs(mean - other) < 3 * np.hypot(error, 0.03)
    assert abs(optimum.overall.mean - 7.90) < 3 * np.hypot(optimum.overall.standard_error, 0.03 / 5**0.5)


def test_beats_every_baseline():
    best = evaluate("best-response", plain(), 10_000)
    for name in baselines(plain()):
        assert best.gain_over(evaluate(name, plain(), 10_000)).low > 0, name


def test_with_no_prices_it_finds_every_agreement_and_never_interrupts():
    best, solver = (
        evaluate(name, plain(privacy="none"), 2000).results for name in ("best-response", "syncbt")
    )
    assert np.array_equal(best.outcome, solver.outcome)


def test_the_least_allowed_max_messages_never_times_out():
    settings = plain(n_agents=3, n_slots=2, privacy="none", max_messages=8)
    results = evaluate("best-response", settings, 5000).results
    assert results.messages.max() == 8
    assert codes.TIMEOUT not in results.outcome


def test_plays_through_gymnasium_after_a_pickle():
    policy = pickle.loads(pickle.dumps(get_policy("best-response")))
    env = gym.make("UDisCSP-DMS-v0", partners="syncbt", illegal_actions="raise")
    utilities = []
    for episode in range(60):
        (observation, info), ended = env.reset(seed=None if episode else 3), False
        while not ended:
            observation, _, ended, _, info = env.step(policy(observation, info["action_mask"]))
        utilities.append(info["utility"])
    assert utilities == evaluate("best-response", plain(), 60, seed=3).utilities().tolist()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"partners": "abt"}, "syncbt protocol, not abt"),
        ({"partners": "syncbtu"}, "seat 0 has 'syncbtu'"),
        ({"partners": ["syncbt"] * 4 + ["thrifty"], "seat": 0}, "seat 4 has 'thrifty'"),
        ({"problem": Problem([[1, 0], [1, 1]])}, "problem file"),
        ({"reward": "team"}, "team reward"),
        ({"max_messages": 79}, "at least 80"),
        ({"n_slots": MAX_SLOTS + 1}, f"limited to {MAX_SLOTS} slots"),
    ],
)
def test_says_why_it_does_not_apply(arguments, reason):
    with pytest.raises(InputError, match=reason):
        BestResponse(plain(**arguments).scenario)
    with pytest.raises(InputError, match=reason):
        evaluate(get_policy("best-response"), plain(**arguments), 10)


def test_the_partner_listed_for_its_own_seat_does_not_matter():
    settings = plain(n_agents=3, seat=1, partners=[get_policy("syncbt"), None, "syncbt"])
    assert list(BestResponse(settings.scenario).optimum(100).by_seat) == [1]


def test_refuses_a_game_that_it_was_not_computed_for():
    policy = BestResponse(plain(tightness=0).scenario)
    with pytest.raises(InputError, match=r"computed for 5 agents × 10 slots at tightness 0, not .* 0\.3"):
        evaluate(policy, plain(tightness=0.3), 10)
    with pytest.raises(InputError, match="cannot arise"):
        policy.values(Batch(plain(), 20).reset(0).observations)
    with pytest.raises(InputError, match="5 agents × 10 slots"):
        policy.values(Batch(plain(n_slots=4)).reset(0).observations)
