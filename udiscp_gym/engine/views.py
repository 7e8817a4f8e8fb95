"""An agent's view of the others' values, and its memory of what it was told."""

from udiscp_gym.engine import listeners
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.constraints import allowed
from udiscp_gym.engine.state import Game, agents, config, heard_sets, peers, slots, traits, value_sets
from udiscp_gym.game.codes import NO_VALUE
from udiscp_gym.game.columns import HISTORY


@rule
def hear(game: Game, i: int, k: int, value: int) -> None:
    """Agent i learns that agent k has held `value`."""
    is_news = int(not bits.has(heard_sets(game)[i, k], value))
    bits.add(heard_sets(game)[i, k], value)
    slots(game)[i, value].heard += is_news
    peers(game)[i, k].heard += is_news


@rule
def _count_conflicts(game: Game, i: int, k: int, value: int, change: int) -> None:
    for w in range(config(game).words):
        in_conflict = bits.without(bits.span(w, 0, config(game).d), allowed(game, i, k, value, w))
        while in_conflict:
            j, in_conflict = bits.take_lowest(in_conflict, w)
            slots(game)[i, j].conflicts += change


@rule
def _count(game: Game, i: int, k: int, value: int, change: int) -> None:
    agents(game)[i].view_size += change
    slots(game)[i, value].in_view += change
    if config(game).counts_conflicts and not traits(game).meeting:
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
        listeners.remember(game, i, k, value, HISTORY.announced)
    peer.value = value
    agents(game)[i].view_changed = True
    return True


@rule
def note_nogood(game: Game, i: int, sender: int, value: int) -> None:
    """Agent i remembers that a nogood named its `value`."""
    slots(game)[i, value].rejected = True
    peer = peers(game)[i, sender]
    peer.nogoods = min(peer.nogoods + 1, config(game).d)
    listeners.remember(game, i, sender, value, HISTORY.refused)


@rule
def conflicts(game: Game, i: int, j: int) -> int:
    """Under `counts_conflicts`: with how many agents in view agent i's value j breaks a hard constraint."""
    slot = slots(game)[i, j]
    return agents(game)[i].view_size - slot.in_view if traits(game).meeting else slot.conflicts


@rule
def domain(game: Game, i: int, w: int) -> int:
    """Word w of agent i's values for the search: the available ones that it has not denied."""
    mine = value_sets(game)[i, w]
    return bits.without(mine.available, mine.denied) if config(game).lies else mine.available


@rule
def candidates(game: Game, i: int, w: int) -> int:
    """Word w of the values in the domain that fit the higher agents in view, and that no nogood refutes."""
    left = bits.without(domain(game, i, w), value_sets(game)[i, w].refuted)
    for k in range(i):
        left = bits.common(left, allowed(game, i, k, peers(game)[i, k].value, w))
    return left


@rule
def refute(game: Game, i: int, j: int) -> None:
    mine = value_sets(game)[i, bits.word(j)]
    mine.refuted = bits.union(mine.refuted, bits.bit(j))


@rule
def is_refuted(game: Game, i: int, j: int) -> bool:
    return bits.holds(value_sets(game)[i, bits.word(j)].refuted, j)


@rule
def n_refuted(game: Game, i: int) -> int:
    total = 0
    for w in range(config(game).words):
        total += bits.size(value_sets(game)[i, w].refuted)
    return total
