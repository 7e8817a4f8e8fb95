"""`capped`, the DisPrivCSP agent of the paper's background: a plain solver that pays at most its reward."""

from numpy import float64

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import INTERRUPT, NOGOOD
from udiscp_gym.game.layout import GLOBAL, SLOT
from udiscp_policies.solvers import optimisation, satisfaction
from udiscp_policies.solvers.picking import Array


@rule
def in_order(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """The plain solvers of syncbt, abt and the polls all make the lowest legal move."""
    return _within_reward(me, slots, satisfaction.plain(me, slots, mask, draw))


@rule
def dsa(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _within_reward(me, slots, optimisation.dsa(me, slots, mask, draw))


@rule
def dsa_random(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _within_reward(me, slots, optimisation.dsa_random(me, slots, mask, draw))


@rule
def dbo(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _within_reward(me, slots, optimisation.dbo(me, slots, mask, draw))


@rule
def adopt(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _within_reward(me, slots, optimisation.adopt(me, slots, mask, draw))


@rule
def _within_reward(me: Array, slots: Array, move: int) -> int:
    d = len(slots)
    price = slots[move, SLOT.price] if move < d else me[GLOBAL.nogood_price] * (move == d + NOGOOD)
    loss = float64(me[GLOBAL.paid]) + float64(price)
    return (
        d + INTERRUPT
        if price > 0 and loss > float64(me[GLOBAL.reward]) * (1 + satisfaction.ROUNDING)
        else move
    )
