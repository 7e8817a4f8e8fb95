"""What each kind of secret costs, and whom."""

from itertools import combinations

import numpy as np
import pytest

from tests.engine.playing import PROTOCOLS, outcomes, played, scripted, select
from udiscp_gym import DIFFERENT, Problem, Relation
from udiscp_gym.game import codes
from udiscp_gym.problems.problem import PRIVACY_KINDS

MIXES = [kinds for size in (1, 2, 4) for kinds in combinations(PRIVACY_KINDS, size)]


def secrets_given_away(events, problem, protocol, assignment):
    """(kind, agent, value) for a meeting, worked out from the messages and the ending alone."""
    on_announcing = ["domain", "assignment"] + ["constraint"] * (protocol not in ("syncbt", "abt"))
    announced = {(e.agent, e.value) for e in select(events, "send", "ok?")}
    secrets = set()
    if events[-1].kind == "agreement":
        announced |= set(enumerate(assignment))
        secrets |= {("global", agent, value) for agent, value in enumerate(assignment)}
    secrets |= {(kind, *pair) for kind in on_announcing for pair in announced}
    nogoods = [(e.agent, {value for _, value in e.named}) for e in select(events, "send", "nogood")]
    if events[-1].kind == "unsolvable" and protocol in ("syncbt", "abt"):
        nogoods.append((select(events, "move")[-1].agent, set()))
    for agent, named in nogoods:
        secrets |= {("domain", agent, j) for j in np.flatnonzero(~problem.available[agent]) if named <= {j}}
    return secrets


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_each_kind_of_privacy_alone_and_mixed(protocol):
    for kinds in MIXES:
        batch = played(protocol, 8, log=True, n_agents=3, n_slots=4, privacy=kinds, max_rounds=10)
        results = batch.results()
        expected = np.zeros_like(results.loss_by_kind)
        for game in range(8):
            problem, events = batch.problem(game), batch.events(game)
            assert tuple(problem.prices) == kinds
            secrets = secrets_given_away(events, problem, protocol, results.assignment[game])
            if protocol == "adopt":  # the bottom of the tree has nobody to send its values to
                values = [e.value for e in select(events, "move") if e.agent == 2]
                secrets |= {(kind, 2, j) for kind in PRIVACY_KINDS if kind != "global" for j in values}
            for kind, agent, value in secrets:
                if kind in kinds:
                    expected[game, agent, PRIVACY_KINDS.index(kind)] += problem.prices[kind][agent, value]
        assert results.loss_by_kind.tolist() == expected.tolist()
        assert results.privacy_loss.tolist() == expected.sum(axis=2).tolist()
        charged = {kind for kind in kinds if kind != "constraint" or protocol not in ("syncbt", "abt")}
        assert {PRIVACY_KINDS[k] for k in np.flatnonzero(expected.sum(axis=(0, 1)))} == charged


@pytest.mark.parametrize(
    ("protocol", "kind"),
    list(zip(PROTOCOLS, ["domain", "domain", "constraint", "constraint", "assignment"], strict=True)),
)
def test_default_privacy_follows_the_paper(protocol, kind):
    assert list(played(protocol).problem().prices) == [kind]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_rewards_and_prices_may_differ_by_agent(protocol):
    problem = Problem([[0, 1], [0, 1], [0, 1]], costs=[[0, 1], [0, 2], [0, -3]])
    prices = {"assignment": [[9, 1], [9, 2], [9, 3]], "global": [[9, 0.5], [9, 0], [9, 0.25]]}
    results = played(protocol, problem=problem, prices=prices, agreement_reward=[10, 20, 30]).results()
    assert results.privacy_loss[0].tolist() == [1.5, 2, 3.25]
    assert results.utility[0].tolist() == [7.5, 16, 29.75]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_binary_cost_is_split_between_its_two_agents(protocol):
    table = Relation("table", costs=[[0, 7], [100, 0]])
    problem = Problem([[0, 1], [1, 0], [1, 0]], [(1, 0, table)], costs=1, prices={"domain": 0})
    assert played(protocol, problem=problem).results().solution_cost[0].tolist() == [4.5, 4.5, 1]


def test_a_nogood_reveals_only_what_its_assignments_do_not_exclude():
    problem = Problem([[1, 0, 0], [1, 0, 0]], [(0, 1, DIFFERENT)], prices={"domain": [1, 10, 100]})
    assert played("syncbt", problem=problem).results().privacy_loss[0].tolist() == [111, 110]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_interrupting_reveals_nothing_and_pays_nothing(protocol):
    batch, _ = scripted(
        [0, 2 + codes.INTERRUPT], protocol=protocol, problem=Problem(np.ones((3, 2))), prices=3
    )
    assert outcomes(batch.results()) == ["interrupted"]
    assert batch.results().utility[0].tolist() == [-3, 0, 0]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_with_no_prices_a_u_solver_is_its_plain_solver(protocol):
    def transcripts(name, **settings):
        batch = played(name, 25, log=True, n_agents=4, n_slots=5, max_cost=5, max_rounds=15, **settings)
        return [batch.events(game) for game in range(25)]

    assert transcripts(f"{protocol}u", prices=0) == transcripts(protocol, prices=0)
    assert transcripts(f"{protocol}u", prices=9) != transcripts(protocol, prices=9)
