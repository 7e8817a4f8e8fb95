"""The distributed stochastic algorithm: in each round, each agent may be active and change its value."""

from udiscp_gym.engine import chance, moves
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, agents, config, legal
from udiscp_gym.protocols import local_search, opening

ACTIVITY = 0.7

TABLES = local_search.TABLES
start = opening.start
observe = local_search.observe


@rule
def _is_active(game: Game, i: int) -> bool:
    return chance.uniform(game, chance.ACTIVITY, game.rounds * config(game).n + i) < ACTIVITY


@rule
def tick(game: Game) -> None:
    """Gives the next active agent its turn, or ends the round."""
    i, n = game.turn, config(game).n
    while i < n and game.rounds > 0 and not _is_active(game, i):
        i += 1
    game.turn = 0 if i == n else i + 1
    if i == n:
        for sender in range(n):
            local_search.deliver(game, sender)
        local_search.next_round(game)
    elif game.rounds == 0:
        opening.offer(game, i)
    else:
        moves.list_available(game, i)
        bits.put(legal(game), agents(game)[i].value, False)
        moves.offer(game, i, False, True)


@rule
def apply(game: Game, i: int, action: int) -> None:
    if action < config(game).d:
        local_search.announce(game, i, action)
