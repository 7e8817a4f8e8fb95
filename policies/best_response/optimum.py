"""The optimum before the deal: the mean, over an agent's own private data, of that data's exact value."""

import math
from typing import Any, NamedTuple

import numpy as np

from udiscp_gym.game.scenario import Scenario
from udiscp_gym.game.terms import N_DRAWN_PRICES
from udiscp_policies.best_response.search import Flags, Floats, Integers
from udiscp_policies.best_response.seat import Hands, Seat

_CHUNK = 8192  # hands held at once


class Value(NamedTuple):
    mean: float
    standard_error: float  # 0 if every hand was counted


class Optimum(NamedTuple):
    overall: Value  # over the seats that the learner may get
    by_seat: dict[int, Value]
    exact: bool  # whether every hand was counted, or else a sample of them


def expected_optimum(scenario: Scenario, seats: dict[int, Seat], hands: int, seed: int) -> Optimum:
    exact = (2 * math.prod(_draw_sizes(scenario).values())) ** scenario.n_slots <= hands
    by_seat = {
        index: _enumerated(scenario, seat) if exact else _sampled(scenario, seat, hands, seed)
        for index, seat in seats.items()
    }
    means, errors = zip(*by_seat.values(), strict=True)
    return Optimum(Value(sum(means) / len(seats), math.hypot(*errors) / len(seats)), by_seat, exact)


def _paid_kinds(scenario: Scenario) -> tuple[str, ...]:
    return *scenario.protocol.announcement_reveals, "global"


def _draw_sizes(scenario: Scenario) -> dict[str, int]:
    """How many values each of a slot's random amounts can take."""
    drawn = [
        kind for kind in _paid_kinds(scenario) if kind in scenario.prices and scenario.prices[kind] is None
    ]
    return {"cost": scenario.max_cost + 1, **dict.fromkeys(drawn, N_DRAWN_PRICES)}


def _hands(scenario: Scenario, seat: int, available: Flags, draws: dict[str, Integers]) -> Hands:
    fixed = {kind: table[seat] for kind, table in scenario.prices.items() if table is not None}
    amounts: dict[str, Any] = {**dict.fromkeys(_paid_kinds(scenario), 0.0), **fixed, **draws}
    gains = scenario.rewards[seat] - amounts["cost"] - amounts["global"]
    announcing = sum(amounts[kind] for kind in scenario.protocol.announcement_reveals)
    return Hands.of(available, announcing, amounts["domain"], gains)


def _enumerated(scenario: Scenario, seat: Seat) -> Value:
    sizes, d = _draw_sizes(scenario), scenario.n_slots
    n_amounts = math.prod(sizes.values())
    base, total = 2 * n_amounts, 0.0
    for first in range(0, base**d, _CHUNK):
        digits = np.arange(first, min(first + _CHUNK, base**d))[:, None] // base ** np.arange(d) % base
        flags, *draws = np.unravel_index(digits, (2, *sizes.values()))
        hands = _hands(scenario, seat.seat, flags.astype(bool), dict(zip(sizes, draws, strict=True)))
        chances = seat.chance_of(hands.available) / n_amounts**d
        total += float(chances[chances > 0] @ seat.dealt_values(hands.take(chances > 0)))
    return Value(total, 0.0)


def _sampled(scenario: Scenario, seat: Seat, hands: int, seed: int) -> Value:
    rng = np.random.default_rng([seed, seat.seat])
    parts: list[Floats] = []
    for first in range(0, hands, _CHUNK):
        shape = (min(_CHUNK, hands - first), scenario.n_slots)
        available = rng.random(shape) >= rng.choice(scenario.tightness, (shape[0], 1))
        draws = {name: rng.integers(size, size=shape) for name, size in _draw_sizes(scenario).items()}
        parts.append(seat.dealt_values(_hands(scenario, seat.seat, available, draws)))
    values = np.concatenate(parts)
    return Value(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(hands))
