"""Policies that keep a comparison honest. They play every protocol."""

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import INTERRUPT, NOGOOD, WAIT
from udiscp_gym.game.layout import SLOT
from udiscp_policies.solvers.picking import Array, count_legal, least, random_legal
from udiscp_policies.solvers.satisfaction import unless_too_costly


@rule
def random_move(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return random_legal(mask, len(slots) + INTERRUPT, draw)


@rule
def random_cases(me: Array, slots: Array, mask: Array) -> int:
    return count_legal(mask, len(slots) + INTERRUPT)


@rule
def quit_at_once(me: Array, slots: Array, mask: Array, draw: float) -> int:
    d = len(slots)
    return d + INTERRUPT if mask[d + INTERRUPT] else d + WAIT


@rule
def thrifty(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """WAIT where that is legal; else the candidate that costs least to announce; else NOGOOD."""
    d = len(slots)
    if mask[d + WAIT]:
        return d + WAIT
    cheapest = least(slots, SLOT.price, mask)
    return cheapest if cheapest >= 0 else d + NOGOOD


@rule
def thrifty_utilitarian(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return unless_too_costly(me, slots, thrifty(me, slots, mask, draw))
