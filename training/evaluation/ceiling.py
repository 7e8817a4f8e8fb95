"""The most that any policy could earn in the learner's seat."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym import Problem, Settings
from udiscp_gym.base.errors import check_integer
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.results import Deals
from udiscp_gym.game.protocol import BUILT_IN
from udiscp_gym.game.scenario import Scenario
from udiscp_policies.best_response.policy import why_not
from udiscp_training.evaluation.episodes import MAX_EPISODES, Evaluation, evaluate
from udiscp_training.support.batches import play_batches

_OPTIMUM = "The optimum is the utility of the exact best response on the same episodes."
_MEETING_BOUND = (
    "The upper bound is for an agent that knows everyone's availability and gets the best common slot, "
    "with no other revealed, or else quits for nothing."
)
_LOOSE_BOUND = (
    "The upper bound is loose: each agent reveals only its best value, and every neighbour takes the "
    "available value that suits it best."
)
_CALENDAR_BOUND = (
    "The upper bound is loose: every meeting whose attendees have a slot in common is booked, at no price."
)


class Ceiling(NamedTuple):
    exact: bool  # the optimum of the POMDP, or else an upper bound on it
    utilities: NDArray[np.float64]  # on each evaluation episode, for paired differences
    method: str  # one sentence for a report
    evaluation: Evaluation | None = None  # of the best response


def ceiling(settings: Settings, episodes: int, seed: int) -> Ceiling | None:
    """An upper bound holds in every episode. The optimum holds on average: luck can beat it in one."""
    scenario = settings.scenario
    # Nobody here reads agreementProb, and a fixed one needs no warm-up.
    settings = settings.replace(protocol=scenario.protocol, agreement_prob=0.5)
    if why_not(scenario) is None:
        best = evaluate("best-response", settings, episodes, seed)
        return Ceiling(True, best.utilities(), _OPTIMUM, best)
    is_meeting = scenario.problem is None or scenario.problem.is_meeting
    method = _CALENDAR_BOUND if scenario.calendar else _MEETING_BOUND if is_meeting else _LOOSE_BOUND
    return Ceiling(False, upper_bounds(settings, episodes, seed), method)


def upper_bounds(settings: Settings, episodes: int, seed: int) -> NDArray[np.float64]:
    """For each evaluation episode, a utility that no policy exceeds, whatever its partners do."""
    scenario = settings.scenario
    check_integer("episodes", episodes, 1, MAX_EPISODES)
    only_dealt = settings.replace(
        protocol=scenario.protocol, partners="quit", agreement_prob=0.5, delivery_order=()
    )
    bounds = _calendar_bounds if scenario.calendar else _bounds
    return np.concatenate(
        [bounds(batch)[:played] for batch, played in play_batches("quit", only_dealt, episodes, seed)]
    )


def _bounds(batch: Batch) -> NDArray[np.float64]:
    scenario, deals = batch.scenario, batch.deals()
    problems = [batch.given_problem(game) for game in range(batch.n_games if scenario.varies else 1)]
    is_meeting = np.array([problem is None or problem.is_meeting for problem in problems])
    utilities = _utilities_if_agreed(deals, scenario) - [
        _least_binary_costs(each, scenario) for each in problems
    ]
    common = np.isfinite(utilities).all(axis=1, keepdims=True)
    utilities = np.where(common | ~is_meeting[:, None, None], utilities, -np.inf)
    if scenario.team_reward:
        best = np.where(is_meeting, utilities.mean(axis=1).max(axis=1), utilities.max(axis=2).mean(axis=1))
    else:
        best = utilities[np.arange(batch.n_games), deals.seat].max(axis=1)
    can_agree = np.isfinite(utilities.max(axis=2)).all(axis=1)
    return np.where(can_agree, np.maximum(best, 0.0), 0.0)  # without an agreement nobody gains


def _utilities_if_agreed(deals: Deals, scenario: Scenario) -> NDArray[np.float64]:
    """By game, agent and value. Our protocols make an agent announce the value that it ends on."""
    protocol = scenario.protocol
    paid = ("global", *(protocol.announcement_reveals if protocol.name in BUILT_IN else ()))
    prices = sum(table for kind, table in deals.prices.items() if kind in paid)
    return np.where(deals.available, deals.rewards[..., None] - deals.costs - prices, -np.inf)


def _least_binary_costs(problem: Problem | None, scenario: Scenario) -> NDArray[np.float64]:
    """By agent and value, its halves of the binary costs at best. Infinite if a neighbour has no match."""
    costs = np.zeros((scenario.n_agents, scenario.n_slots))
    if problem is None:
        return costs
    for first, second, relation in problem.constraints or ():
        matrix = relation.matrix(scenario.n_slots)
        costs[first] += matrix.min(axis=1, where=problem.available[second], initial=np.inf) / 2
        costs[second] += matrix.T.min(axis=1, where=problem.available[first], initial=np.inf) / 2
    return costs


def _calendar_bounds(batch: Batch) -> NDArray[np.float64]:
    deals, games = batch.deals(), np.arange(batch.n_games)[:, None, None]
    attendees, is_empty = deals.attendees, deals.attendees < 0
    is_common: Any = (deals.available[games, attendees] | is_empty[..., None]).all(axis=2)
    is_possible = is_common.any(axis=2)
    given = deals.meeting_rewards[..., None]
    gains = (
        np.where(given < 0, deals.rewards[games, attendees], given)
        - deals.costs.min(axis=2)[games, attendees]
    )
    shares = (
        ~is_empty / batch.scenario.n_members
        if batch.scenario.team_reward
        else attendees == deals.seat[:, None, None]
    )
    return (np.maximum(gains, 0) * shares * is_possible[..., None]).sum(axis=(1, 2))
