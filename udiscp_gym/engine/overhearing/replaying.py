"""The compiled half of a replay: plays copies of a game on, and drops each as soon as it sounds different.

A *world* is one game with a hand and a past of moves. It waits in the pool only while it needs a move from
Python. Once it ends or sounds different, its weight is entered, and the next world takes its place.
"""

from typing import Any

import numba
import numpy as np
from numba import types

from udiscp_gym.engine import chance, driver, seating, state
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine._runtime.memory import copy_game, record, words_of
from udiscp_gym.engine.deal import deal
from udiscp_gym.engine.driver import CONTINUE, GAMES, MASKS, NUMBERS, OBSERVATIONS, REPORTS
from udiscp_gym.engine.overhearing.sounds import RECORDS, is_audible
from udiscp_gym.engine.state import Game, config
from udiscp_gym.game.codes import AGREEMENT, RUNNING

WORLD = record(
    weight=np.float64,
    heard=np.int64,  # how many of the episode's records it has matched
    episode=np.int32,
    hand=np.int32,
    variant=np.int32,  # which set of draws the watched agent has
    source=np.int32,  # the game that it is copied from
    action=np.int32,  # its next move, or FRESH
    place=np.int32,  # the game in which it waits
)
FRESH = -2  # in place of an action: the copy is of a game that is dealt, and is to be given the hand
_WORLDS, _TABLE = numba.from_dtype(WORLD)[::1], types.int64[:, ::1]
_SOUNDS = types.Tuple((RECORDS, NUMBERS, NUMBERS, NUMBERS, _TABLE))
_QUESTIONS = types.Tuple((OBSERVATIONS, MASKS, REPORTS))
DEAL = types.void(GAMES, types.int64)
DIGEST = types.void(GAMES, _WORLDS, types.uint64[::1])
EXTEND = types.int64(GAMES, _WORLDS, types.int64, _SOUNDS, _QUESTIONS, types.float64[:, :, ::1])


@rule
def deal_first(games: Any, count: int) -> None:
    for g in range(count):
        deal(games[g])
        seating.seat_everyone(games[g])


@rule
def _is_same(mine: Any, true: Any) -> bool:
    same = (mine.event == true.event) & (mine.kind == true.kind) & (mine.value == true.value)
    same &= (mine.agent == true.agent) & (mine.other == true.other)
    return same & (mine.amount == true.amount) & (mine.upper == true.upper)


@rule
def _still_sounds_the_same(game: Game, world: Any, records: Any, start: int, end: int) -> bool:
    for index in range(game.n_events if config(game).overheard else 0):
        mine = state.events(game)[index]
        if is_audible(mine.event, mine.kind):
            if start + world.heard == end or not _is_same(mine, records[start + world.heard]):
                return False
            world.heard += 1
    game.n_events = 0
    return True


@rule
def _ends_the_same(game: Game, outcome: int, closer: int, agreed: Any) -> bool:
    same = game.shown == outcome and (game.closer == closer or not config(game).overheard)
    for i in range(len(agreed) if outcome == AGREEMENT else 0):
        same &= state.agents(game)[i].value == agreed[i]
    return same


@rule
def _follow(game: Game, world: Any, sounds: Any, observation: Any, mask: Any, weights: Any) -> bool:
    """Returns whether the world waits for a move. Otherwise its weight is entered."""
    records, starts, outcomes, closers, agreed = sounds
    episode = world.episode
    action: Any = np.int64(world.action)
    start, end = starts[episode], starts[episode + 1]
    if action == FRESH:
        state.hands(game)[game.learner, 0], action = world.hand, CONTINUE
        seating.take_hand(game, np.int64(game.learner))
        driver.start_referee(game)
    same = _still_sounds_the_same(game, world, records, start, end)
    while same and game.shown == RUNNING:
        if not driver.advance(game, action, observation, mask):
            return True
        same, action = _still_sounds_the_same(game, world, records, start, end), CONTINUE
    same = same and start + world.heard == end
    last = weights.shape[1] - 1
    if same and _ends_the_same(game, outcomes[episode], closers[episode], agreed[episode]):
        weights[episode, last, world.hand] += world.weight
    elif last:
        weights[episode, min(world.heard, last - 1), world.hand] += world.weight
    return False


@rule
def extend(games: Any, worlds: Any, first_place: int, sounds: Any, questions: Any, weights: Any) -> int:
    """Plays each world on. Those that then wait get places from `first_place`, and the others -1.

    Returns how many wait, or -1 if `questions`, which has a row for each place, is too short for them.
    """
    observations, masks, reports = questions
    waiting = 0
    for index in range(len(worlds)):
        if waiting == len(reports):
            return -1
        world, game = worlds[index], games[first_place + waiting]
        copy_game(game, games[world.source], config(game).log_start)
        world.place = -1
        if _follow(game, world, sounds, observations[waiting], masks[waiting], weights):
            driver.ask(game, observations[waiting], masks[waiting], reports[waiting])
            world.place = first_place + waiting
            waiting += 1
    return waiting


@rule
def digest(games: Any, worlds: Any, digests: Any) -> None:
    """Equal for waiting worlds that are in the same state and have heard as much."""
    for index in range(len(worlds)):
        world, game = worlds[index], games[worlds[index].place]
        total = chance.mix(np.uint64(world.heard) << np.uint64(32) | np.uint64(world.episode))
        words = words_of(game, config(game).log_start)
        for place in range(1, len(words)):  # the first is the game's own place
            total += chance.mix(words[place] ^ chance.salt(place))
        digests[index] = total
