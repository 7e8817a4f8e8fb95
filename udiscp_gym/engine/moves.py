"""A, the actions: how a referee offers a move, and when the agent is asked."""

from udiscp_gym.engine import ledger, views
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config, legal, value_sets
from udiscp_gym.game.codes import ASSIGNMENT_SECRET, INTERRUPT, NO_VALUE, NOGOOD, WAIT


@rule
def list_candidates(game: Game, i: int) -> bool:
    """Makes agent i's candidates the legal values. Returns whether it has any."""
    found = 0
    for w in range(config(game).words):
        legal(game)[w] = views.candidates(game, i, w)
        found |= legal(game)[w]
    return found != 0


@rule
def list_available(game: Game, i: int) -> None:
    for w in range(config(game).words):
        legal(game)[w] = value_sets(game)[i, w].available


@rule
def is_legal(game: Game, action: int) -> bool:
    other = action - config(game).d
    if other < 0:
        return action >= 0 and bits.has(legal(game), action)
    return game.may_nogood if other == NOGOOD else game.may_wait if other == WAIT else other == INTERRUPT


@rule
def offer(game: Game, i: int, nogood: bool, wait: bool) -> None:
    """Gives agent i the move. The legal values are already listed, and so is what a nogood names."""
    d = config(game).d
    game.mover, game.may_nogood, game.may_wait = i, nogood, wait
    revealing = nogood and ledger.expose(game, i)
    n_legal, only = int(nogood) + int(wait), d + (NOGOOD if nogood else WAIT)
    for w in range(config(game).words):
        values = legal(game)[w]
        if values:
            n_legal += 2 if values & (values - 1) else 1  # more than 2 makes no difference
            only = w * bits.WORD + bits.lowest(values)
            revealing = ledger.is_hidden(game, ASSIGNMENT_SECRET, i, only)
    game.forced = NO_VALUE if n_legal > 1 or revealing else only
