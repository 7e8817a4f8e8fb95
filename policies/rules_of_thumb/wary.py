"""`wary` reads only the agent's own data and the mask, and leaves when agreement looks too dear."""

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import INTERRUPT, NOGOOD, WAIT
from udiscp_gym.game.layout import GLOBAL, SLOT, UNIT
from udiscp_policies.solvers.picking import Array, least

HOPE = 0.75  # another agent is taken to go along with a chance of (my share of free slots) ** HOPE
NOGOOD_WORTH = 0.3  # of the reward to expect from a fresh start
SUNK = 0.5  # a long search is a sign of a tight problem, so half of what was paid counts against going on


@rule
def wary(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """WAIT where it may; else the cheapest candidate, or NOGOOD, if that is worth its price."""
    d = len(slots)
    if mask[d + WAIT]:
        return d + WAIT
    everyone_agrees = _share_available(slots) ** (HOPE * (me[GLOBAL.n_agents] * UNIT - 1))
    slot = least(slots, SLOT.price, mask)
    if slot < 0:
        is_worth_it = me[GLOBAL.nogood_price] <= NOGOOD_WORTH * me[GLOBAL.reward] * everyone_agrees
        return d + NOGOOD if is_worth_it else d + INTERRUPT
    price, the_rest_agree = slots[slot, SLOT.price], everyone_agrees ** (1 - me[GLOBAL.rank])
    is_worth_it = price == 0 or price + SUNK * me[GLOBAL.paid] <= me[GLOBAL.reward] * the_rest_agree
    return slot if is_worth_it else d + INTERRUPT


@rule
def _share_available(slots: Array) -> float:
    available = 0.0
    for j in range(len(slots)):
        available += slots[j, SLOT.available]
    return available / len(slots)
