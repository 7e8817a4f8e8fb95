"""Synchronous backtracking: one partial assignment travels down the priority order, and nogoods back up."""

from udiscp_gym.engine import ledger, log, moves, state, views
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, agents, config, named, value_sets
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NO_VALUE, NOGOOD_MESSAGE, OK_MESSAGE

TABLES = state.TABLES
NOTHING_SENT = 0  # game.phase is the kind of message on its way to agent game.turn


def prepare(tables: dict) -> None:
    tables["places"]["is_last"] = False
    tables["places"]["is_last"][-1] = True


@rule
def start(game: Game) -> None:
    game.phase = NOTHING_SENT


@rule
def _on_partial_assignment(game: Game, i: int) -> None:
    log.deliver(game, OK_MESSAGE, i - 1, i)
    for k in range(i):
        views.see(game, i, k, agents(game)[k].value)
    for w in range(config(game).words):
        value_sets(game)[i, w].refuted = 0  # an earlier value has changed


@rule
def _on_nogood(game: Game, i: int) -> None:
    log.deliver(game, NOGOOD_MESSAGE, i + 1, i)
    agent = agents(game)[i]
    views.note_nogood(game, i, i + 1, agent.value)
    views.refute(game, i, agent.value)
    agent.value = NO_VALUE


@rule
def tick(game: Game) -> None:
    i = game.turn
    if game.phase == OK_MESSAGE:
        _on_partial_assignment(game, i)
    elif game.phase == NOGOOD_MESSAGE:
        _on_nogood(game, i)
    stuck = not moves.list_candidates(game, i)
    if stuck:
        for k in range(i):
            named(game)[k] = agents(game)[k].value
    moves.offer(game, i, stuck, False)


@rule
def _pass(game: Game, kind: int, i: int, receiver: int) -> None:
    game.phase, game.turn = kind, receiver
    log.send(game, kind, i, receiver, agents(game)[i].value)
    for k in range(i):
        log.name(game, k, agents(game)[k].value)


@rule
def apply(game: Game, i: int, action: int) -> None:
    if action < config(game).d:
        ledger.announce(game, i, action)
        if i == config(game).n - 1:
            ledger.finish(game, codes.AGREEMENT)
        else:
            _pass(game, OK_MESSAGE, i, i + 1)
    else:
        ledger.pay_for_nogood(game, i)
        if i == 0:
            ledger.finish(game, codes.UNSOLVABLE)
        else:
            _pass(game, NOGOOD_MESSAGE, i, i - 1)
