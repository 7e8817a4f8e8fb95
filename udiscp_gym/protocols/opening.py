"""The opening of the optimisation protocols: every agent announces any value that it has."""

from udiscp_gym.engine import ledger, moves
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config
from udiscp_gym.game import codes


@rule
def start(game: Game) -> None:
    for i in range(config(game).n):
        if not moves.list_candidates(game, i):  # with an empty view, these are its available values
            ledger.finish(game, codes.UNSOLVABLE)
            return


@rule
def offer(game: Game, i: int) -> None:
    moves.list_available(game, i)
    moves.offer(game, i, False, False)
