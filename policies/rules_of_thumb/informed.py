"""`informed`: `thrifty` with a calendar's history, and a limit on what one move may cost."""

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import INTERRUPT, NOGOOD, WAIT
from udiscp_gym.game.columns import CALENDAR_SLOT, GLOBAL, SLOT
from udiscp_policies.solvers.picking import Array, in_calendar, least

MOST_OF_THE_REWARD = 0.3  # for one move


@rule
def informed(me: Array, slots: Array, mask: Array, draw: float) -> int:
    d = len(slots)
    if mask[d + WAIT]:
        return d + WAIT
    best = -1
    for j in range(d):
        refused = in_calendar(me, slots, j, CALENDAR_SLOT.refused)
        is_hopeless = refused + in_calendar(me, slots, j, CALENDAR_SLOT.booked_with) > 0
        if mask[j] and not is_hopeless and (best < 0 or slots[j, SLOT.price] < slots[best, SLOT.price]):
            best = j
    best = best if best >= 0 else least(slots, SLOT.price, mask)
    price = slots[best, SLOT.price] if best >= 0 else me[GLOBAL.nogood_price]
    if price > MOST_OF_THE_REWARD * me[GLOBAL.reward]:
        return d + INTERRUPT
    return best if best >= 0 else d + NOGOOD
