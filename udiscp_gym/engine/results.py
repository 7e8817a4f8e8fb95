"""Reads episodes out of a batch's state."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.game.scenario import Scenario
from udiscp_gym.problems.problem import PRIVACY_KINDS, Problem


@dataclass(frozen=True)
class Results:
    """The first axis runs over episodes. The second, where there is one, runs over agents."""

    outcome: NDArray[np.int8]  # an index into codes.OUTCOMES
    seat: NDArray[np.int32]  # the learner's; -1 if there is none
    messages: NDArray[np.int64]
    tightness: NDArray[np.float64]
    utility: NDArray[np.float64]
    privacy_loss: NDArray[np.float64]
    loss_by_kind: NDArray[np.float64]  # the third axis follows PRIVACY_KINDS
    solution_cost: NDArray[np.float64]  # 0 without an agreement
    assignment: NDArray[np.int32]  # the value held, or -1
    decisions: NDArray[np.int64]
    illegal_moves: NDArray[np.int64]

    @classmethod
    def read(cls, games: Any, agents: Any) -> "Results":
        by_game = [games[name].copy() for name in ("outcome", "learner", "messages", "tightness")]
        names = ("utility", "paid", "paid_for", "solution_cost", "value", "decisions", "illegal_moves")
        return cls(*by_game, *(agents[name].copy() for name in names))

    @classmethod
    def join(cls, parts: "list[Results]", limit: int | None = None) -> "Results":
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts])[:limit] for f in fields(cls)))

    def of_learner(self, by_agent: NDArray[Any]) -> NDArray[Any]:
        """The learner's entries: `results.of_learner(results.utility)`."""
        return by_agent[np.arange(len(self.seat)), self.seat]


def dealt_prices(scenario: Scenario, layers: Any) -> dict[str, NDArray[np.float64]]:
    """The table of prices by name, for the kinds that have any."""
    return dict(zip(scenario.prices, np.moveaxis(layers, -3, 0), strict=True))


def dealt_costs(layers: Any) -> NDArray[np.float64]:
    return layers.sum(axis=-3)  # one layer, or none where all costs are 0


def dealt_problem(scenario: Scenario, tables: dict[str, Any], game: int) -> Problem:
    """One game's problem, with everything that was drawn for it."""
    source, agents = scenario.problem, tables["agents"][game]
    return Problem(
        available=tables["slots"][game]["available"],
        constraints=source.constraints if source else None,
        costs=dealt_costs(tables["costs"][game]),
        prices=dealt_prices(scenario, tables["prices"][game]),
        rewards=agents["reward"],
        conflict_cost=agents["conflict_cost"],
        agents=[source.agents[person] for person in agents["person"]] if source else (),
        slots=source.slots if source else (),
        objective=source.objective if source else "min",
        name=source.name if source else "",
    )


def revealed_secrets(slots: Any) -> NDArray[np.bool_]:
    """Which secrets are out. A last axis, which follows PRIVACY_KINDS, is added to those of `slots`."""
    return (slots["revealed"][..., None] >> np.arange(len(PRIVACY_KINDS)) & 1).astype(bool)
