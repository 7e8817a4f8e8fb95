import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from udiscp_gym import AgreementCounts, InputError, Settings
from udiscp_policies import get_policy
from udiscp_training.evaluation.comparison import baselines, compare
from udiscp_training.evaluation.episodes import evaluate
from udiscp_training.evaluation.habits import habits
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.support import statistics
from udiscp_training.support.seeds import derive_seed


@pytest.mark.parametrize("keep_learning", [False, True])
@pytest.mark.parametrize("policy", ["random", "abtu", "trained"])
def test_the_batch_size_changes_nothing(policy, keep_learning, request):
    policy = request.getfixturevalue("trained") if policy == "trained" else policy
    settings = warmed_up(Settings(keep_learning=keep_learning))
    first, *others = (evaluate(policy, settings, 101, 5, batch_size=size).to_dict() for size in (1, 7, 4096))
    assert first["episodes"] == 101
    assert others == [first, first]


def test_episodes_are_those_of_an_environment_with_the_same_seed():
    """So long episodes count exactly as often as short ones."""
    env, policy, returns = gym.make("UDisCSP-DMS-v0", agreement_prob=0.5), get_policy("thrifty"), []
    for episode in range(60):
        observation, info = env.reset(seed=3 if episode == 0 else None)
        while "outcome" not in info:
            observation, *_, info = env.step(policy(observation, info["action_mask"]))
        returns.append(info["utility"])
    assert (
        evaluate("thrifty", Settings(agreement_prob=0.5), 60, 3, batch_size=16).utilities().tolist()
        == returns
    )


def test_all_policies_meet_the_same_problems_seats_and_frozen_partners():
    comparison = compare(baselines(Settings()), episodes=300)
    for played in comparison.evaluations.values():
        assert np.array_equal(played.results.seat, comparison.u_solver.results.seat)
        assert np.array_equal(played.results.tightness, comparison.u_solver.results.tightness)
    assert len(set(comparison.u_solver.results.seat)) == 5
    assert not comparison.settings.scenario.learning
    assert comparison.settings.agreement_prob.agreement_count[0] > 1900
    assert comparison.gain("abtu") == (0, 0, 0)
    assert comparison.evaluations["quit"].privacy_loss.mean == 0


def test_counts_that_keep_learning_change_the_result():
    fresh = AgreementCounts([0] * 5, [0] * 5)
    frozen, learning = (
        evaluate("abtu", Settings(agreement_prob=fresh, keep_learning=flag), 500) for flag in (False, True)
    )
    assert frozen.to_dict() == evaluate("abtu", Settings(agreement_prob=0.5), 500).to_dict()
    assert learning.utility != frozen.utility


def test_illegal_actions_and_timeouts_are_reported():
    always_zero = evaluate(lambda observation, mask: 0, Settings(agreement_prob=0.5), 200)
    assert 0.3 < always_zero.illegal_action_rate < 1
    assert evaluate("abt", Settings(partners="abt", max_messages=3), 50).timeout_rate > 0.9


def test_intervals_agree_with_scipy():
    samples = np.random.default_rng(0).normal(size=12)
    assert statistics.mean(samples)[1:] == pytest.approx(stats.ttest_1samp(samples, 0).confidence_interval())
    for successes in (0, 3, 20):
        wilson = stats.binomtest(successes, 20).proportion_ci(method="wilson")
        assert statistics.rate(np.arange(20) < successes)[1:] == pytest.approx(wilson)
    assert statistics.mean([4.0]) == (4.0, None, None)


def test_derived_seeds_lie_far_from_users_seeds_and_from_each_other():
    seeds = np.sort([derive_seed(seed, purpose) for seed in range(50) for purpose in ("training", "warm-up")])
    assert seeds[0] >= 2**62
    assert np.diff(seeds).min() > 10**7  # a batch uses consecutive seeds


def test_habits_of_thrifty_are_its_definition():
    assert [share for share, _ in habits("thrifty", Settings(), 300).values()] == [1, 1, 0, 0]
    assert habits("abt", Settings(), 300)["waits, when it may"][0] == 0


@pytest.mark.parametrize("arguments", [{"episodes": 0}, {"seed": -1}, {"batch_size": 0}])
def test_a_wrong_argument_is_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        evaluate("abt", **arguments)
