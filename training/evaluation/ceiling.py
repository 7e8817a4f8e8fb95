"""The most that any policy could earn in the learner's seat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym import Settings
from udiscp_gym.base.errors import check_integer
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.results import dealt_costs, dealt_prices
from udiscp_gym.game.scenario import Scenario
from udiscp_policies.best_response.policy import why_not
from udiscp_training.evaluation.episodes import MAX_EPISODES, evaluate, play_batches

_OPTIMUM = "The optimum is the utility of the exact best response on the same episodes."
_MEETING_BOUND = (
    "The upper bound is for an agent that knows everyone's availability and gets the best common slot, "
    "with no other revealed, or else quits for nothing."
)
_LOOSE_BOUND = (
    "The upper bound is loose: each agent reveals only its best value, and every neighbour takes the "
    "available value that suits it best."
)


class Ceiling(NamedTuple):
    exact: bool  # the optimum of the POMDP, or else an upper bound on it
    utilities: NDArray[np.float64]  # on each evaluation episode, for paired differences
    method: str  # one sentence for a report


def ceiling(settings: Settings, episodes: int, seed: int) -> Ceiling | None:
    """An upper bound holds in every episode. The optimum holds on average: luck can beat it in one."""
    scenario = settings.scenario
    # Nobody here reads agreementProb, and a fixed one needs no warm-up.
    settings = settings.replace(protocol=scenario.protocol.name, agreement_prob=0.5)
    if why_not(scenario) is None:
        return Ceiling(True, evaluate("best-response", settings, episodes, seed).utilities(), _OPTIMUM)
    method = _MEETING_BOUND if scenario.is_meeting else _LOOSE_BOUND
    return Ceiling(False, upper_bounds(settings, episodes, seed), method)


def upper_bounds(settings: Settings, episodes: int, seed: int) -> NDArray[np.float64]:
    """For each evaluation episode, a utility that no policy exceeds, whatever its partners do."""
    scenario = settings.scenario
    check_integer("episodes", episodes, 1, MAX_EPISODES)
    only_dealt = settings.replace(
        protocol=scenario.protocol.name, partners="quit", agreement_prob=0.5, delivery_order=()
    )
    binary_costs = _least_binary_costs(scenario)
    batches = play_batches("quit", only_dealt, episodes, seed)
    return np.concatenate([_bounds(batch, binary_costs)[:played] for batch, played in batches])


def _bounds(batch: Batch, binary_costs: NDArray[np.float64]) -> NDArray[np.float64]:
    scenario, utilities = batch.scenario, _utilities_if_agreed(batch) - binary_costs
    if scenario.is_meeting:
        common = np.isfinite(utilities).all(axis=1, keepdims=True)
        utilities = np.where(common, utilities, -np.inf)
    if not scenario.team_reward:
        best = utilities[np.arange(batch.n_games), batch.games["learner"]].max(axis=1)
    elif scenario.is_meeting:
        best = utilities.mean(axis=1).max(axis=1)
    else:
        best = utilities.max(axis=2).mean(axis=1)
    can_agree = np.isfinite(utilities.max(axis=2)).all(axis=1)
    return np.where(can_agree, np.maximum(best, 0.0), 0.0)  # without an agreement nobody gains


def _utilities_if_agreed(batch: Batch) -> NDArray[np.float64]:
    """By game, agent and value. Every protocol makes an agent announce the value that it ends on."""
    tables, prices = batch.tables, dealt_prices(batch.scenario, batch.tables["prices"])
    if not batch.scenario.protocol.optimising:
        prices.pop("constraint", None)
    utilities = tables["agents"]["reward"][..., None] - dealt_costs(tables["costs"]) - sum(prices.values())
    return np.where(tables["slots"]["available"], utilities, -np.inf)


def _least_binary_costs(scenario: Scenario) -> NDArray[np.float64]:
    """By agent and value, its halves of the binary costs at best. Infinite if a neighbour has no match."""
    costs, problem = np.zeros((scenario.n_agents, scenario.n_slots)), scenario.problem
    if problem is None:
        return costs
    for first, second, relation in problem.constraints or ():
        matrix = relation.matrix(scenario.n_slots)
        costs[first] += matrix.min(axis=1, where=problem.available[second], initial=np.inf) / 2
        costs[second] += matrix.T.min(axis=1, where=problem.available[first], initial=np.inf) / 2
    return costs
