"""One negotiation on one problem, with one policy in every seat."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from udiscp_gym import Problem, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes
from udiscp_gym.problems.problem import PRIVACY_KINDS
from udiscp_gym.transcripts.transcript import Transcript

_CHEAP_MESSAGES = 200_000


class Secret(NamedTuple):
    kind: str
    slot: str
    available: bool
    price: float


@dataclass(frozen=True)
class Negotiation:
    problem: Problem  # as dealt
    outcome: str
    values: list[int] | None  # on agreement
    privacy_loss: list[float]
    utility: list[float]
    secrets: list[list[Secret]]  # for each agent, those revealed of the kinds that have prices
    messages: int
    transcript: Transcript | None

    @property
    def cost(self) -> float | None:
        """In the terms of the problem's own objective."""
        return None if self.values is None else self.problem.objective_value(self.values)

    @property
    def solvable(self) -> bool | None:
        """What the outcome proves about the problem; None if nothing."""
        return {"agreement": True, "unsolvable": False}.get(self.outcome)

    def by_name(self, entries: Any) -> dict[str, Any]:
        return dict(zip(self.problem.agents, entries, strict=True))


def negotiate(settings: Settings, seed: int = 0, record: bool = False) -> Negotiation:
    """Every seat is played by the partners of `settings`."""
    batch = Batch(settings.replace(seat=0), learner=settings.scenario.partners[0], log=record)
    batch.reset(seed)
    problem, results = batch.problem(), batch.results()
    secrets: list[list[Secret]] = [[] for _ in problem.agents]
    for agent, slot, index in np.argwhere(batch.revealed()[0]):
        kind, available = PRIVACY_KINDS[index], bool(problem.available[agent, slot])
        if problem.prices and kind in problem.prices:
            price = float(problem.prices[kind][agent, slot])
            secrets[agent].append(Secret(kind, problem.slots[slot], available, price))
    return Negotiation(
        problem,
        codes.ENDINGS[results.outcome[0]],
        results.assignment[0].tolist() if results.outcome[0] == codes.AGREEMENT else None,
        results.privacy_loss[0].tolist(),
        results.utility[0].tolist(),
        secrets,
        int(results.messages[0]),
        replace(Transcript.of(batch), seat=None) if record else None,
    )


def has_solution(problem: Problem) -> bool | None:
    """None if a short search cannot tell."""
    if problem.is_meeting:
        return bool(problem.available.all(axis=0).any())
    return negotiate(Settings(problem=problem, partners="syncbt", max_messages=_CHEAP_MESSAGES)).solvable
