"""agreementProb (the paper's equation 2): the share of a seat's revealing moves that were its last."""

from typing import Any

from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config, counts, member_of, n_seats, player_of


@rule
def _counts_of(game: Game, i: int) -> Any:
    """In a calendar each person keeps its own, so that they tell nothing of the meetings of others."""
    return counts(game)[member_of(game, i) if config(game).calendar else 0, i]


@rule
def agreement_prob(game: Game, i: int) -> float:
    seat = _counts_of(game, i)
    return seat.fixed if seat.fixed >= 0 else (1 + seat.endings) / (2 + seat.moves)


@rule
def count_revealing_move(game: Game, i: int) -> None:
    if config(game).learning and player_of(game, i).learns:
        seat = _counts_of(game, i)
        seat.moves += 1
        seat.moved = True


@rule
def count_ending(game: Game) -> None:
    for i in range(n_seats(game) if config(game).learning else 0):
        seat = _counts_of(game, i)
        seat.endings += seat.moved
        seat.moved = False
