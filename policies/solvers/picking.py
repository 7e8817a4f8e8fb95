"""Small choices that the compiled policies share.

A compiled policy is a `rule` of (me, slots, mask, draw): the observation's global block, its slot blocks,
the legal actions, and one random number in [0, 1).
"""

from typing import Any

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.columns import CALENDAR_SLOT

Array = Any
_CALENDAR_SLOT_WIDTH, _MOST_GLOBAL_COLUMNS = len(CALENDAR_SLOT), 32


@rule
def first_legal(mask: Array) -> int:
    first = -1
    for action in range(len(mask) - 1, -1, -1):  # an early return would be mispredicted
        first = action if mask[action] else first
    return first


@rule
def count_legal(mask: Array, n_actions: int) -> int:
    n_legal = 0
    for action in range(n_actions):
        n_legal += int(mask[action])
    return n_legal


@rule
def random_legal(mask: Array, n_actions: int, draw: float) -> int:
    """Uniform over the legal ones of the first `n_actions`; -1 if there is none."""
    skip = int(draw * count_legal(mask, n_actions))
    for action in range(n_actions):
        skip -= int(mask[action])
        if skip < 0:
            return action
    return -1


@rule
def least(slots: Array, column: int, mask: Array) -> int:
    """The lowest of the legal values that are least in `column`; -1 if there is none."""
    best = -1
    for j in range(len(slots)):
        if mask[j] and (best < 0 or slots[j, column] < slots[best, column]):
            best = j
    return best


@rule
def in_calendar(me: Array, slots: Array, j: int, column: int) -> float:
    """An entry of the calendar's block for slot j, or 0 in a single game.

    It is for a policy that `reads_calendar`, whose `me` is then the whole observation.
    """
    start = len(me) - len(slots) * _CALENDAR_SLOT_WIDTH
    return me[start + j * _CALENDAR_SLOT_WIDTH + column] if start > slots.size + _MOST_GLOBAL_COLUMNS else 0.0
