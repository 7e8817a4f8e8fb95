"""NOGOOD beside a candidate."""

import itertools

import numpy as np
import pytest

from tests.engine.playing import as_lists, outcomes, played, scripted, select
from tests.envs.driving import episode, make
from tests.problems import random_problem
from udiscp_gym import InputError, Problem, Settings, parts
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_policies import get_policy

NOGOOD, WAIT = 3, 4
TWO = {"problem": Problem([[1, 1, 1], [1, 0, 1]]), "prices": [1, 2, 4], "remorse": [7, 3]}


def test_a_lie_costs_remorse_and_no_privacy_and_the_liar_sees_its_value_refuted():
    batch, step = scripted([0, NOGOOD], protocol="syncbt", **TWO)
    results, slots = batch.results(), parts(batch.observe_seats()[0][1]).slots
    assert (results.utility[0, 1], results.privacy_loss[0, 1], results.lies[0].tolist()) == (-3, 0, [0, 1])
    assert (slots["available"].tolist(), slots["refuted"].tolist()) == ([1, 0, 1], [1, 0, 0])
    assert step.rewards[0].tolist() == [0, -3]
    assert select(batch.events(), "move", "lie")[0].named == ((1, 0),)


def test_an_empty_nogood_after_a_lie_is_stalled_but_shown_as_unsolvable():
    batch, step = scripted([NOGOOD], protocol="syncbt", **TWO)
    assert outcomes(batch.results()) == ["stalled"] == [batch.events()[-1].kind]
    assert step.reports["outcome"][0] == codes.UNSOLVABLE
    info = episode(make(protocol="syncbt", seat=0, **TWO), lambda *_: NOGOOD, 0)[-1][4]
    assert (info["outcome"], info["lies"], info["utility"]) == ("unsolvable", 1, -7)


def test_a_silent_agent_lies_at_the_close_and_so_reopens_the_exchange():
    batch, _ = scripted([0, NOGOOD, 2, 2], protocol="abt", **TWO)
    assert [event.agent for event in select(batch.events(), "move")] == [0, 1, 0, 1]
    assert (outcomes(batch.results()), batch.results().assignment[0].tolist()) == (["agreement"], [2, 2])


def in_turn(problems):
    """A function of problems that gives each of these once, after the call that only shows their size."""
    given = itertools.cycle([problems[-1], *problems[:-1]])
    return lambda rng: next(given)


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["syncbt", "abt"])
def test_with_random_lies_every_negotiation_ends_and_every_agreement_holds(protocol):
    rng, by_size = np.random.default_rng(0), {}
    for _ in range(10_000):
        problem = random_problem(rng, costs="quarters")
        by_size.setdefault(problem.available.shape, []).append(problem)
    agreements = lies = 0
    for problems in by_size.values():
        batch = played("random", len(problems), protocol=protocol, problem=in_turn(problems), remorse=1)
        results = batch.results()
        assert set(outcomes(results)) <= {"agreement", "unsolvable", "stalled"}
        for game in np.flatnonzero(results.outcome == codes.AGREEMENT):
            assert batch.given_problem(game).total_cost(results.assignment[game]) < np.inf
            agreements += 1
        lies += results.lies.sum()
    assert agreements > 300 and lies > 5_000


@pytest.mark.parametrize("name", ["abt", "abtu", "syncbtu", "thriftyu", "wary", "capped", "pretrained"])
def test_remorse_changes_nothing_for_a_policy_that_never_lies(name):
    assert as_lists(played(name, 200, remorse=0).results()) == as_lists(played(name, 200).results())


def test_such_a_policy_does_not_lie_when_it_is_called_by_hand_either():
    env, policy = make(remorse=0), get_policy("pretrained")
    assert not any(episode(env, policy, seed)[-1][4]["lies"] for seed in range(50))


def test_an_honest_caller_is_offered_no_lie():
    masks = [
        Batch(Settings(seat=0, remorse=1), honest=honest).reset(0).masks[0, 10] for honest in (False, True)
    ]
    assert masks == [True, False]


@pytest.mark.parametrize("protocol", ["dsa", "poll"])
def test_other_protocols_refuse_remorse_and_say_which_take_it(protocol):
    with pytest.raises(InputError, match=f"which {protocol} does not allow.*syncbt or abt"):
        Settings(protocol, remorse=1)
