"""`settler`, for the optimisation protocols: it opens cheaply, and pays for another value only when stuck."""

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import WAIT
from udiscp_gym.game.columns import GLOBAL, SLOT, UNIT
from udiscp_policies.solvers.picking import Array

WORTH = 4.0  # of a fall in local cost against a price, in the last round
PATIENCE = 3.0  # until then it is worth progress ** PATIENCE of that: the others may yet give way


@rule
def settler(me: Array, slots: Array, mask: Array, draw: float) -> int:
    weight = WORTH * me[GLOBAL.progress] ** PATIENCE + 1 / UNIT**2
    best, least, now, is_stuck = -1, 0.0, 0.0, False
    for j in range(len(slots)):
        cost = weight * slots[j, SLOT.local_cost] + slots[j, SLOT.price]
        if slots[j, SLOT.held]:
            now, is_stuck = cost, slots[j, SLOT.conflict] > 0
        elif mask[j] and (best < 0 or cost < least):
            best, least = j, cost
    must_move = not mask[len(slots) + WAIT]
    return (
        best
        if must_move or (best >= 0 and (least < now or (is_stuck and least == now)))
        else len(slots) + WAIT
    )
