"""agreementProb: the share of a seat's revealing moves after which it had to reveal no more."""

from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config, counts, players


@rule
def player_index(game: Game, i: int) -> int:
    return config(game).n if i == game.learner else i


@rule
def agreement_prob(game: Game, i: int) -> float:
    seat = counts(game)[i]
    return seat.fixed if seat.fixed >= 0 else (1 + seat.endings) / (2 + seat.moves)


@rule
def count_revealing_move(game: Game, i: int) -> None:
    if config(game).learning and players(game)[player_index(game, i)].learns:
        counts(game)[i].moves += 1
        counts(game)[i].moved = True


@rule
def count_ending(game: Game) -> None:
    for i in range(config(game).n):
        seat = counts(game)[i]
        seat.endings += seat.moved
        seat.moved = False
