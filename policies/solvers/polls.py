"""`pollu` and `mediatoru`, which are ours and not the paper's. The plain solvers tick every slot in order."""

from numpy import float64

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import WAIT
from udiscp_gym.game.columns import GLOBAL, POLL_SLOT, SLOT
from udiscp_policies.solvers.picking import Array
from udiscp_policies.solvers.satisfaction import ROUNDING


@rule
def one_tick_a_turn(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """The slot that most others have ticked, then the cheapest, unless the loss would reach the reward."""
    best, wait = -1, len(slots) + WAIT
    for j in range(len(slots)):
        if slots[j, POLL_SLOT.ticked_now]:
            return wait
        if mask[j] and (best < 0 or _appeal(slots, j) > _appeal(slots, best)):
            best = j
    if best < 0:
        return wait
    loss = float64(me[GLOBAL.paid]) + float64(slots[best, POLL_SLOT.list_price])
    return wait if loss >= float64(me[GLOBAL.reward]) * (1 - ROUNDING) else best


@rule
def _appeal(slots: Array, j: int) -> tuple[float, float]:
    return slots[j, SLOT.heard], -slots[j, POLL_SLOT.list_price]
