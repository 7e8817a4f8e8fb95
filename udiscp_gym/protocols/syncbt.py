"""Synchronous backtracking: one partial assignment travels down the priority order, and nogoods back up."""

from typing import Any

from udiscp_gym.base.built_in import BuiltIn
from udiscp_gym.engine import ledger, log, moves, state, views
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, agents, config, n_seats, named, value_sets
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NO_VALUE, NOGOOD_MESSAGE, OK_MESSAGE
from udiscp_gym.game.protocol import Protocol

NOTHING_SENT = 0  # game.phase is the kind of message on its way to agent game.turn


def prepare(tables: dict[str, Any]) -> None:
    """The partial assignment visits every agent, whatever the graph."""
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
        value_sets(game)[i, w].refuted = bits.NOTHING  # an earlier value has changed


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
    may_nogood = not moves.list_candidates(game, i) or moves.may_lie(game, i)
    if may_nogood:
        for k in range(i):
            named(game)[k] = agents(game)[k].value
    moves.offer(game, i, may_nogood, False)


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
        if i == n_seats(game) - 1:
            ledger.finish(game, codes.AGREEMENT)
        else:
            _pass(game, OK_MESSAGE, i, i + 1)
    else:
        ledger.pay_for_nogood(game, i)
        if i == 0:
            ledger.finish(game, codes.UNSOLVABLE)
        else:
            _pass(game, NOGOOD_MESSAGE, i, i - 1)


SYNCBT = Protocol(
    BuiltIn("syncbt"),
    tables=state.TABLES,
    start=start,
    tick=tick,
    apply=apply,
    messages=codes.named_messages(OK_MESSAGE, NOGOOD_MESSAGE),
    plain=BuiltIn("syncbt"),
    utilitarian=BuiltIn("syncbtu"),
    prepare=prepare,
    uses_agreement_prob=True,
    allows_lies=True,
    plays_calendars=True,
)
