"""An agent's view of the others' values, and its memory of what it was told."""

from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.constraints import allowed
from udiscp_gym.engine.state import Game, agents, config, heard_sets, peers, slots, value_sets
from udiscp_gym.game.codes import NO_VALUE


@rule
def hear(game: Game, i: int, k: int, value: int) -> None:
    """Agent i learns that agent k has held `value`."""
    is_news = int(not bits.has(heard_sets(game)[i, k], value))
    heard_sets(game)[i, k, bits.word(value)] |= bits.bit(value)
    slots(game)[i, value].heard += is_news
    peers(game)[i, k].heard += is_news


@rule
def _count_conflicts(game: Game, i: int, k: int, value: int, change: int) -> None:
    for w in range(config(game).words):
        left = bits.span(w, 0, config(game).d) & ~allowed(game, i, k, value, w)
        while left:
            slots(game)[i, w * bits.WORD + bits.lowest(left)].conflicts += change
            left &= left - 1


@rule
def _count(game: Game, i: int, k: int, value: int, change: int) -> None:
    agents(game)[i].view_size += change
    slots(game)[i, value].in_view += change
    if config(game).optimising and not config(game).meeting:
        _count_conflicts(game, i, k, value, change)


@rule
def see(game: Game, i: int, k: int, value: int) -> bool:
    """Puts agent k's value, or NO_VALUE, in agent i's view. Returns whether the view changed."""
    peer = peers(game)[i, k]
    if peer.value == value:
        return False
    if peer.value != NO_VALUE:
        _count(game, i, k, peer.value, -1)
    if value != NO_VALUE:
        _count(game, i, k, value, 1)
        hear(game, i, k, value)
    peer.value = value
    agents(game)[i].view_changed = True
    return True


@rule
def note_nogood(game: Game, i: int, sender: int, value: int) -> None:
    """Agent i remembers that a nogood named its `value`."""
    slots(game)[i, value].rejected = True
    peer = peers(game)[i, sender]
    peer.nogoods = min(peer.nogoods + 1, config(game).d)


@rule
def conflicts(game: Game, i: int, j: int) -> int:
    """In optimisation: with how many agents in its view agent i's value j breaks a hard constraint."""
    slot = slots(game)[i, j]
    return agents(game)[i].view_size - slot.in_view if config(game).meeting else slot.conflicts


@rule
def candidates(game: Game, i: int, w: int) -> int:
    """Word w of the available values that fit the higher agents in view, and that no nogood refutes."""
    mine = value_sets(game)[i, w]
    left = mine.available & ~mine.refuted
    for k in range(i):
        left &= allowed(game, i, k, peers(game)[i, k].value, w)
    return left


@rule
def refute(game: Game, i: int, j: int) -> None:
    value_sets(game)[i, bits.word(j)].refuted |= bits.bit(j)


@rule
def is_refuted(game: Game, i: int, j: int) -> bool:
    return value_sets(game)[i, bits.word(j)].refuted & bits.bit(j) != 0
