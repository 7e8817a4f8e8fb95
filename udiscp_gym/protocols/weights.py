"""Breakout weights. Each agent keeps its own, and only those above 1: a short list for each neighbour."""

from typing import Any

import numpy as np

from udiscp_gym.engine import state
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine._runtime.memory import Scope, record
from udiscp_gym.engine.constraints import forbidden
from udiscp_gym.engine.state import Game, agents, neighbours, peers, places

WEIGHT = record(mine=np.int16, theirs=np.int16, raised=np.int32)

TABLES = state.TABLES.extended()
n_weights = TABLES.add("n_weights", np.int32, "n degree")
weights = TABLES.add("weights", WEIGHT, "n degree weights", Scope.GAME)


@rule
def add_raised(game: Game, i: int, penalties: Any) -> None:
    """Adds to each value's penalty what its conflicts with the view weigh beyond 1."""
    for place in range(places(game)[i].degree if weights(game).size else 0):
        theirs = peers(game)[i, neighbours(game)[i, place]].value
        for entry in range(n_weights(game)[i, place]):
            weight = weights(game)[i, place, entry]
            if weight.theirs == theirs:
                penalties[weight.mine] += weight.raised


@rule
def _raise(game: Game, i: int, place: int, mine: int, theirs: int) -> None:
    agents(game)[i].view_changed = True
    for entry in range(n_weights(game)[i, place]):
        weight = weights(game)[i, place, entry]
        if weight.mine == mine and weight.theirs == theirs:
            weight.raised += 1
            return
    weight = weights(game)[i, place, n_weights(game)[i, place]]
    weight.mine, weight.theirs, weight.raised = mine, theirs, 1
    n_weights(game)[i, place] += 1


@rule
def raise_broken(game: Game, i: int) -> None:
    mine = agents(game)[i].value
    for place in range(places(game)[i].degree):
        k = neighbours(game)[i, place]
        if forbidden(game, i, mine, k, peers(game)[i, k].value):
            _raise(game, i, place, mine, peers(game)[i, k].value)
