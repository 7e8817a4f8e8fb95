"""The two searches behind `best-response`: when to give up in a later seat, and what to propose in seat 0.

Both weigh a gain or a price by the chance of the history that leads to it, so no belief is ever divided
by that chance, and a history that cannot happen counts for nothing.
"""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from udiscp_gym.engine.compiling import kernel, rule

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_SLOT = -1
PRICE, GAIN = range(2)  # the last axis of `stakes`: what a slot costs to answer, and what it pays if agreed
MISSED, ARRIVED, REFUSED = range(
    3
)  # the first axis of `powers`: [event, times, tightness] is chance ** times
_ROW_DUAL, _SLOT_DUAL, _DISTANCE = range(3)
_OWNER, _CAME_FROM, _SETTLED = range(3)

_FLOATS, _FLOAT_ROWS, _FLOAT_BLOCKS = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
_INTS, _INT_ROWS, _FLAG_ROWS = types.int64[::1], types.int64[:, ::1], types.boolean[:, ::1]
_ANSWER = types.void(_INTS, _FLAG_ROWS, _FLOAT_BLOCKS, _FLOAT_ROWS, _FLOAT_BLOCKS, _FLOAT_ROWS, _FLOATS)
_PROPOSE = types.void(_FLAG_ROWS, _FLOAT_BLOCKS, _FLOAT_ROWS, _FLOAT_ROWS, _INT_ROWS, _FLOATS, _INTS)


def best_answers(
    first: Integers, available: Flags, stakes: Floats, beliefs: Floats, powers: Floats
) -> Floats:
    """For each row, the value of answering as well as possible whichever slots from `first` on arrive."""
    n_rows, d = available.shape
    values, table = np.empty(n_rows), np.empty((d + 1, d + 1))
    given = map(np.ascontiguousarray, (first, available, stakes, beliefs, powers))
    kernel(_answer_rows, _ANSWER)(*given, table, values)
    return values


def best_proposals(candidates: Flags, stakes: Floats, survival: Floats) -> tuple[Floats, Integers]:
    """For each row, the value of the best list of proposals, and its first slot or NO_SLOT.

    `survival[row, k]` is the chance that the next k proposals are all refused.
    """
    n_rows, d = candidates.shape
    values, slots = np.empty(n_rows), np.empty(n_rows, np.int64)
    given = map(np.ascontiguousarray, (candidates, stakes, survival))
    kernel(_propose_rows, _PROPOSE)(
        *given, np.empty((3, d + 1)), np.empty((3, d + 1), np.int64), values, slots
    )
    return values, slots


@rule
def _chance(belief: Any, powers: Any, missed: int, arrived: int, refused: int) -> float:
    total = 0.0
    for t in range(len(belief)):
        total += (
            belief[t] * powers[MISSED, missed, t] * powers[ARRIVED, arrived, t] * powers[REFUSED, refused, t]
        )
    return total


@rule
def _answer(first: int, available: Any, stakes: Any, belief: Any, powers: Any, table: Any) -> float:
    """Backward induction. `table[arrived, refused]` is the value before slot j, given these counts so far."""
    table[:] = 0.0
    n_open = 0  # of the slots from `first` up to j, those that the agent has available
    for j in range(first, len(available)):
        n_open += int(available[j])
    for j in range(len(available) - 1, first - 1, -1):
        n_open -= int(available[j])
        n_before = j - first
        for arrived in range(n_before + 1):  # upwards, so that row `arrived + 1` is still that of slot j + 1
            missed = n_before - arrived
            for refused in range(max(0, n_open - missed), min(arrived, n_open) + 1):
                offered = _chance(belief, powers, missed, arrived + 1, refused)
                go_on = table[arrived + 1, refused + int(available[j])] - offered * stakes[j, PRICE]
                if available[j]:
                    agreed = offered - _chance(belief, powers, missed, arrived + 1, refused + 1)
                    go_on += agreed * stakes[j, GAIN]
                table[arrived, refused] += max(go_on, 0.0)  # what it held is the case that j never arrives
    return table[0, 0]


@rule
def _answer_rows(
    first: Any, available: Any, stakes: Any, beliefs: Any, powers: Any, table: Any, values: Any
) -> None:
    for row in range(len(values)):
        values[row] = _answer(first[row], available[row], stakes[row], beliefs[row], powers, table)


@rule
def _worth(stakes: Any, survival: Any, turn: int, j: int) -> float:
    """What slot j adds to a list of proposals, at place `turn`."""
    return (survival[turn] - survival[turn + 1]) * stakes[j, GAIN] - survival[turn] * stakes[j, PRICE]


@rule
def _settle_nearest(slot: int, candidates: Any, stakes: Any, survival: Any, reals: Any, links: Any) -> int:
    """One step of the search for an augmenting path, from the turn that owns `slot`."""
    links[_SETTLED, slot] = 1
    turn, nearest = links[_OWNER, slot], NO_SLOT
    for j in range(len(candidates)):
        if candidates[j] and not links[_SETTLED, j]:
            distance = -_worth(stakes, survival, turn, j) - reals[_ROW_DUAL, turn] - reals[_SLOT_DUAL, j]
            if distance < reals[_DISTANCE, j]:
                reals[_DISTANCE, j], links[_CAME_FROM, j] = distance, slot
            if nearest == NO_SLOT or reals[_DISTANCE, j] < reals[_DISTANCE, nearest]:
                nearest = j
    step = reals[_DISTANCE, nearest]
    for j in range(len(candidates) + 1):
        if links[_SETTLED, j]:
            reals[_ROW_DUAL, links[_OWNER, j]] += step
            reals[_SLOT_DUAL, j] -= step
        else:
            reals[_DISTANCE, j] -= step
    return nearest


@rule
def _add_turn(turn: int, candidates: Any, stakes: Any, survival: Any, reals: Any, links: Any) -> None:
    """The Hungarian method: turns the best list of `turn` proposals into the best of one more."""
    root = slot = len(candidates)  # a spare column, where the new turn starts
    reals[_DISTANCE, :] = np.inf
    links[_SETTLED, :] = 0
    links[_OWNER, root] = turn
    while links[_OWNER, slot] >= 0:
        slot = _settle_nearest(slot, candidates, stakes, survival, reals, links)
    while slot != root:
        links[_OWNER, slot] = links[_OWNER, links[_CAME_FROM, slot]]
        slot = links[_CAME_FROM, slot]


@rule
def _propose(candidates: Any, stakes: Any, survival: Any, reals: Any, links: Any) -> tuple[float, int]:
    reals[:] = 0.0
    links[_OWNER, :] = -1
    n_candidates = 0
    for j in range(len(candidates)):
        n_candidates += int(candidates[j])
    best, best_opening = 0.0, NO_SLOT
    for turn in range(n_candidates):
        _add_turn(turn, candidates, stakes, survival, reals, links)
        value, opening = 0.0, NO_SLOT
        for j in range(len(candidates)):
            if links[_OWNER, j] >= 0:
                value += _worth(stakes, survival, links[_OWNER, j], j)
                opening = j if links[_OWNER, j] == 0 else opening
        if value >= best:  # on a tie it goes on, since the others may gain
            best, best_opening = value, opening
    return best, best_opening


@rule
def _propose_rows(
    candidates: Any, stakes: Any, survival: Any, reals: Any, links: Any, values: Any, slots: Any
) -> None:
    for row in range(len(values)):
        values[row], slots[row] = _propose(candidates[row], stakes[row], survival[row], reals, links)
