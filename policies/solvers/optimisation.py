"""The paper's solvers for optimisation: DSA, DBO and ADOPT, their utilitarian forms, and MO-DSA."""

from numpy import float64

from udiscp_gym.engine.compiling import rule
from udiscp_gym.game.codes import WAIT
from udiscp_gym.game.layout import GLOBAL, SLOT
from udiscp_policies.solvers.picking import Array, count_legal, first_legal, least, random_legal


@rule
def dsa(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _dsa(slots, mask, draw, False, False)


@rule
def dsa_random(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _dsa(slots, mask, draw, True, False)


@rule
def modsa(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _dsa(slots, mask, draw, False, True)


@rule
def modsa_random(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _dsa(slots, mask, draw, True, True)


@rule
def dbo(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """Bids the greatest improvement. Only improving values are legal."""
    if _is_opening(slots, mask):
        return random_legal(mask, len(slots), draw)
    best = least(slots, SLOT.local_cost, mask)
    return best if best >= 0 else len(slots) + WAIT


@rule
def adopt(me: Array, slots: Array, mask: Array, draw: float) -> int:
    """Takes the value that the search wants, which is the only legal one."""
    return random_legal(mask, len(slots), draw) if _is_opening(slots, mask) else first_legal(mask)


@rule
def dsau(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _if_worth_it(me, slots, mask, dsa(me, slots, mask, draw))


@rule
def dsau_random(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _if_worth_it(me, slots, mask, dsa_random(me, slots, mask, draw))


@rule
def dbou(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _if_worth_it(me, slots, mask, dbo(me, slots, mask, draw))


@rule
def adoptu(me: Array, slots: Array, mask: Array, draw: float) -> int:
    return _if_worth_it(me, slots, mask, adopt(me, slots, mask, draw))


@rule
def estimate(me: Array, slots: Array, extra: int) -> float:
    """The paper's algorithm 3, estimateCostDCOP, of the values announced and `extra` (-1 for none)."""
    total, size = 0.0, 0
    for j in range(len(slots)):
        if slots[j, SLOT.revealed] or j == extra:
            total += float64(slots[j, SLOT.local_cost])
            size += 1
    return (
        total / size + float64(me[GLOBAL.paid]) + (float64(slots[extra, SLOT.price]) if extra >= 0 else 0.0)
    )


@rule
def _if_worth_it(me: Array, slots: Array, mask: Array, move: int) -> int:
    """The test that the paper's algorithms 4, 5 and 6 add to ADOPT, DBO and DSA."""
    if move >= len(slots) or _is_opening(slots, mask) or slots[move, SLOT.price] == 0:
        return move
    return move if estimate(me, slots, move) < estimate(me, slots, -1) else len(slots) + WAIT


@rule
def _is_opening(slots: Array, mask: Array) -> bool:
    return not mask[len(slots) + WAIT]


@rule
def _rank(slots: Array, j: int, price_first: bool) -> tuple[float, float]:
    return slots[j, SLOT.list_price] * price_first, slots[j, SLOT.local_cost]


@rule
def _best_and_ties(slots: Array, mask: Array, price_first: bool) -> tuple[int, int]:
    best, ties = -1, 0
    for j in range(len(slots)):
        if mask[j] and (best < 0 or _rank(slots, j, price_first) < _rank(slots, best, price_first)):
            best, ties = j, 1
        elif mask[j] and _rank(slots, j, price_first) == _rank(slots, best, price_first):
            ties += 1
    return best, ties


@rule
def _best_other(slots: Array, mask: Array, draw: float, price_first: bool) -> int:
    best, ties = _best_and_ties(slots, mask, price_first)
    skip = int(draw * ties)
    for j in range(len(slots)):
        skip -= int(mask[j] and _rank(slots, j, price_first) == _rank(slots, best, price_first))
        if skip < 0:
            return j
    return -1


@rule
def _dsa(slots: Array, mask: Array, draw: float, at_random: bool, price_first: bool) -> int:
    d = len(slots)
    if _is_opening(slots, mask):
        return random_legal(mask, d, draw)
    other = random_legal(mask, d, draw) if at_random else _best_other(slots, mask, draw, price_first)
    if other < 0:
        return d + WAIT
    held = 0
    for j in range(d):
        held = j if slots[j, SLOT.held] else held
    then, now = _rank(slots, other, price_first), _rank(slots, held, price_first)
    return other if then < now or (then == now and slots[held, SLOT.conflict] > 0) else d + WAIT


# The `cases` of these policies: among how many equally likely choices their draw decides.
@rule
def opening_cases(me: Array, slots: Array, mask: Array) -> int:
    return count_legal(mask, len(slots)) if _is_opening(slots, mask) else 1


@rule
def random_candidate_cases(me: Array, slots: Array, mask: Array) -> int:
    return count_legal(mask, len(slots))


@rule
def dsa_cases(me: Array, slots: Array, mask: Array) -> int:
    return (
        count_legal(mask, len(slots)) if _is_opening(slots, mask) else _best_and_ties(slots, mask, False)[1]
    )


@rule
def modsa_cases(me: Array, slots: Array, mask: Array) -> int:
    return count_legal(mask, len(slots)) if _is_opening(slots, mask) else _best_and_ties(slots, mask, True)[1]
