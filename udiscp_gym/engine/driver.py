"""T, the transition: plays each game on until it needs a move from outside compiled code."""

from typing import Any

import numba
import numpy as np
from numba import types

from udiscp_gym.engine import chance, log
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine._runtime.memory import prefetch, record, rows
from udiscp_gym.engine.agreement_prob import player_index
from udiscp_gym.engine.deal import deal
from udiscp_gym.engine.ledger import finish
from udiscp_gym.engine.moves import is_legal
from udiscp_gym.engine.observer import GLANCE, WHOLE, WITHOUT_PEERS, observe
from udiscp_gym.engine.signatures import call_apply, call_policy, call_tick
from udiscp_gym.engine.state import GAME_TYPE, Game, agents, config, players
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NO_VALUE, NOBODY, RUNNING

CLOSED, OPENING, UNDER_WAY = range(3)  # stages: the caller has seen the end, nothing yet, or the start
CALLER, PAUSED = 0, -1  # controllers; a positive one is a policy written in Python
CONTINUE = -1  # the action that resumes a paused game
# Python hears Ctrl-C only between kernels, so one call does a bounded amount of work.
_TICKS_PER_CALL, _TICKS_PER_GAME = 1_000_000, 200
_PREFETCH_BYTES, _PREFETCH_PER_TICK, _CACHE_LINE = 4096, 512, 64

REPORT = record(
    agent=np.int32,  # whose observation and mask these are
    controller=np.int16,
    outcome=np.int8,
    illegal=np.bool_,
    draw=np.float64,  # the random number of this decision
    utility=np.float64,  # of `agent`, at the end; 0 until then
    privacy_loss=np.float64,
)
_GAMES, _OBSERVATIONS, _MASKS = GAME_TYPE[:], types.float32[:, ::1], types.boolean[:, ::1]
PLAY = types.int64(
    _GAMES,
    types.int64[::1],
    types.int64[::1],
    _OBSERVATIONS,
    _MASKS,
    types.float64[:, ::1],
    numba.from_dtype(REPORT)[::1],
)
OBSERVE_SEATS = types.void(_GAMES, types.int64, _OBSERVATIONS, _MASKS)


@rule
def _draw(game: Game, i: int) -> float:
    return chance.uniform(game, chance.POLICY, agents(game)[i].decisions * config(game).n + i)


@rule
def _consult(game: Game, address: int, detail: int, observation: Any, mask: Any) -> int:
    observe(game, game.mover, observation, mask, detail)
    slots = rows(observation, config(game).me_width, config(game).d, config(game).slot_width)
    me = observation[: config(game).me_width]
    return call_policy(address, (me, slots, mask, _draw(game, game.mover)))


@rule
def _make(game: Game, action: int) -> None:
    i, asked = game.mover, game.forced == NO_VALUE
    game.mover = NOBODY
    agents(game)[i].decisions += asked
    log.move(game, i, action, asked)
    if action == config(game).d + codes.INTERRUPT:
        finish(game, codes.INTERRUPTED)
    else:
        call_apply(config(game).apply_at, (game, np.int64(i), np.int64(action)))


@rule
def _fetch_more(upcoming: Game, fetched: int) -> int:
    """A large batch outgrows the processor's cache. Fetching a whole game at once would stall this one."""
    if fetched < _PREFETCH_BYTES:
        for offset in range(0, _PREFETCH_PER_TICK, _CACHE_LINE):
            prefetch(upcoming, fetched + offset)
    return fetched + _PREFETCH_PER_TICK


@rule
def _play_on(game: Game, upcoming: Game, action: int, ticks: int, observation: Any, mask: Any) -> int:
    """Makes `action` and all that follows from it. Returns the ticks left, inverted (~) if it paused."""
    rules, fetched = config(game), 0
    while game.outcome == RUNNING:
        if action == CONTINUE and (ticks <= 0 or game.n_events > rules.log_limit):
            return ~max(ticks, 0)
        ticks, fetched = ticks - 1, _fetch_more(upcoming, fetched)
        if game.mover == NOBODY:
            if game.messages > rules.max_messages:
                finish(game, codes.TIMEOUT)
            else:
                call_tick(rules.tick_at, (game,))
            continue
        if game.forced != NO_VALUE:
            action = game.forced
        elif action == CONTINUE:
            player = players(game)[player_index(game, game.mover)]
            if not player.address:
                break
            action = _consult(
                game, player.address, GLANCE if player.glances else WITHOUT_PEERS, observation, mask
            )
        if not is_legal(game, action):
            agents(game)[game.mover].illegal_moves += 1
            action = _consult(game, rules.plain_at, GLANCE, observation, mask)
        _make(game, action)
        action = CONTINUE
    return max(ticks, 0)


@rule
def _controller(game: Game) -> int:
    if game.outcome != RUNNING:
        return CALLER
    return players(game)[player_index(game, game.mover)].controller


@rule
def _credit(game: Game, rewards: Any) -> None:
    """A step's reward is the change in utility since the last step."""
    everyone, team = agents(game), 0.0
    if config(game).team_reward:
        for i in range(len(everyone)):
            team += everyone[i].utility
    for column in range(len(rewards)):
        agent = everyone[column if game.learner == NOBODY else game.learner]
        utility = team / len(everyone) if config(game).team_reward else agent.utility
        if game.stage == OPENING:  # a reset has no reward: what is due waits for the first step
            utility = 0.0
        rewards[column] = utility - agent.credited
        agent.credited = utility


@rule
def _hand_over(game: Game, rewards: Any, report: Any) -> None:
    _credit(game, rewards)
    report.illegal = game.illegal
    report.outcome = RUNNING if game.stage == OPENING else game.outcome
    game.stage, report.utility, report.privacy_loss = UNDER_WAY, 0.0, 0.0
    if report.outcome != RUNNING:
        agent = agents(game)[report.agent]
        game.stage, report.utility, report.privacy_loss = CLOSED, agent.utility, agent.paid


@rule
def play(
    games: Any, chosen: Any, actions: Any, observations: Any, masks: Any, rewards: Any, reports: Any
) -> int:
    """Steps the `chosen` games; a closed one starts its next episode. Returns how many need another call."""
    unsettled, ticks = 0, _TICKS_PER_CALL + _TICKS_PER_GAME * len(chosen)
    for place, g in enumerate(chosen):
        game, action, report = games[g], actions[g], reports[g]
        upcoming = games[chosen[min(place + 1, len(chosen) - 1)]]
        if game.stage == CLOSED:
            deal(game)
            call_tick(config(game).start_at, (game,))
            game.stage, action = OPENING, CONTINUE
        elif action != CONTINUE and _controller(game) == CALLER:
            ended = game.outcome != RUNNING
            game.illegal = action != config(game).d + codes.WAIT if ended else not is_legal(game, action)
        ticks = _play_on(game, upcoming, action, ticks, observations[g], masks[g])
        if ticks < 0:
            report.controller, ticks = PAUSED, ~ticks
        else:
            report.controller = _controller(game)
            report.agent = game.mover if game.outcome == RUNNING else max(game.learner, 0)
            report.draw = _draw(game, report.agent)
            observe(game, report.agent, observations[g], masks[g], WHOLE)
        if report.controller == CALLER:
            _hand_over(game, rewards[g], report)
        else:
            unsettled += 1
    return unsettled


@rule
def observe_seats(games: Any, g: int, observations: Any, masks: Any) -> None:
    for i in range(len(observations)):
        observe(games[g], i, observations[i], masks[i], WHOLE)
