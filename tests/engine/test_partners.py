"""Built-in policies, and partners written in Python."""

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from tests.engine.playing import PROTOCOLS, SMALL, as_lists, outcomes, played, scripted, select
from udiscp_gym import InputError, Policy, Problem, Settings, parts
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.batch import Batch
from udiscp_policies import get_policy
from udiscp_policies.compiled import CompiledPolicy
from udiscp_policies.solvers.picking import random_legal
from udiscp_training.evaluation.comparison import baselines


def lowest_move(observation, mask):
    return int(np.argmax(mask))


class InPython(Policy):
    """A built-in policy that the engine has to call through Python."""

    def __init__(self, name, **settings):
        self.inner = get_policy(name, **settings)
        self.learns = self.inner.learns
        self.batch_sizes = []

    def act(self, observations, masks, draws):
        self.batch_sizes.append(len(observations))
        return self.inner.act(observations, masks, draws)


@pytest.mark.parametrize("protocol", ["syncbt", "abt"])
def test_a_function_plays_as_the_compiled_policy_does(protocol):
    ours = played(lowest_move, 20, protocol=protocol).results()
    assert as_lists(ours) == as_lists(played(protocol, 20).results())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_batched_partner_is_called_once_for_all_games(protocol):
    name = f"{protocol}u"
    policy = InPython(name)
    ours, theirs = (played(player, 30, protocol=protocol, **SMALL) for player in (policy, name))
    assert as_lists(ours.results()) == as_lists(theirs.results())
    assert ours.counts(29) == theirs.counts(29)
    decisions = ours.results().decisions.sum(axis=1)
    assert (len(policy.batch_sizes), sum(policy.batch_sizes)) == (decisions.max(), decisions.sum())


@pytest.mark.parametrize("candidate", ["best", "random"])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_built_in_policies_move_at_a_glance_as_on_the_whole_observation(protocol, candidate):
    settings = {"protocol": protocol, "candidate": candidate, **SMALL, "agreement_reward": 25}
    for name in baselines(Settings(**settings)):
        policy = InPython(name, **settings)
        assert policy.inner.glances or name == "wary"
        ours, theirs = (played(player, 60, **settings) for player in (policy, name))
        assert as_lists(ours.results()) == as_lists(theirs.results()), name


@rule
def by_every_entry(me, slots, mask, draw):
    total = 0.0
    for column in range(len(me)):
        total += float(me[column])
    for j in range(len(slots)):
        for column in range(slots.shape[1]):
            total += float(slots[j, column]) * (j + 1)
    return random_legal(mask, len(mask) - 1, total % 1.0)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_any_other_compiled_policy_gets_every_entry_of_its_blocks(protocol):
    compiled = CompiledPolicy("every", by_every_entry)
    players = (compiled, InPython(compiled))
    ours, theirs = (played(player, 30, protocol=protocol, **SMALL) for player in players)
    assert as_lists(ours.results()) == as_lists(theirs.results())


def test_each_seat_gets_its_own_partner():
    seats = {"first": set(), "second": set()}

    def noting(name):
        def policy(observation, mask):
            seats[name].add(parts(observation).agents["is_me"].argmax())
            return lowest_move(observation, mask)

        return policy

    first, second = noting("first"), noting("second")
    batch = Batch(Settings(partners=[first, "abt", second, None, first], seat=3), 20, learner="abt")
    batch.reset(0)
    assert seats == {"first": {0, 4}, "second": {2}}
    assert as_lists(batch.results()) == as_lists(played("abt", 20, seat=3).results())


def test_a_partners_illegal_move_is_replaced_and_counted():
    results = played(lambda observation, mask: 11, 20, protocol="syncbt").results()
    assert results.utility.tolist() == played("syncbt", 20).results().utility.tolist()
    assert results.illegal_moves.tolist() == results.decisions.tolist()
    with pytest.raises(InputError, match=r"policy '<lambda>'.*illegal"):
        played(lambda observation, mask: 11, protocol="syncbt", illegal_actions="raise")


@pytest.mark.parametrize("action", [13, -1, 2**70, 0.5, None, "0", [0, 1]])
def test_a_partners_answer_outside_the_action_space_is_refused(action):
    with pytest.raises(InputError, match="policy '<lambda>'"):
        played(lambda observation, mask: action)


def test_after_a_partner_raises_the_batch_needs_a_reset_and_then_plays_on():
    failures = [RuntimeError("once")]

    def partner(observation, mask):
        if failures:
            raise failures.pop()
        return lowest_move(observation, mask)

    batch = Batch(Settings(partners=partner), 4, learner="abt")
    with pytest.raises(RuntimeError, match="once"):
        batch.reset(0)
    with pytest.raises(ResetNeeded):
        batch.step([0] * 4)
    batch.reset(0)
    assert as_lists(batch.results()) == as_lists(played("abt", 4).results())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_quit_interrupts_at_once(protocol):
    results = played("quit", 5, protocol=protocol, tightness=0.1).results()
    assert outcomes(results) == ["interrupted"] * 5
    assert not results.utility.any()


def test_random_is_uniform_over_the_legal_moves_other_than_interrupt():
    _, step = scripted([0], protocol="abt", problem=Problem([[1, 0, 0], [1, 0, 1], [1, 1, 1]]))
    policy = get_policy("random")
    moves = [policy(step.observations[0], step.masks[0], draw) for draw in (np.arange(30) + 0.5) / 30]
    assert np.bincount(moves, minlength=6).tolist() == [10, 0, 10, 0, 10, 0]


def test_a_random_candidate_need_not_be_the_best():
    def second_values(candidate):
        problem = Problem([[1, 1, 1]], costs=[0, 1, 2])
        batch = played("dsa", 100, log=True, problem=problem, candidate=candidate)
        runs = [[e.value for e in select(batch.events(game), "reveal", "domain")] for game in range(100)]
        return {values[1] for values in runs if values[0] == 2}

    assert second_values("best") == {0}
    assert second_values("random") == {0, 1}


@pytest.mark.parametrize(("price", "assignment"), [(1.5, 0), (2, 1)])
def test_adoptu_weighs_the_mean_lower_bound_against_the_price(price, assignment):
    # On value 1 the estimate is 4 + 1; with value 0 as well, it is (4 + 0) / 2 + 1 + the price.
    problem = Problem([[1, 1]], costs=[0, 4], prices={"assignment": [price, 1]})
    batch, step = scripted([1], protocol="adopt", problem=problem)
    batch.step([get_policy("adoptu")(step.observations[0], step.masks[0])])
    assert outcomes(batch.results()) == ["agreement"]
    assert batch.results().assignment[0].tolist() == [assignment]
