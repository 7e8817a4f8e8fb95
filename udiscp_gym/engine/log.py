"""Records what happens in a game, when a log was asked for. `udiscp_gym.game.events` reads the records.

Its functions take seats, and its records name members.
"""

from udiscp_gym.engine._runtime.checking import RuleError, require
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config, events, member_of, n_seats
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NO_VALUE, NOBODY

IN_A_MESSAGE, UNSAID = range(2)  # kinds of named event: only the first is overheard


@rule
def _append(game: Game, event: int, kind: int, agent: int, other: int, value: int, amount: float) -> None:
    if game.n_events == len(events(game)):
        raise RuleError("too many events in one tick: do less in each, or give a larger size 'tick_events'")
    entry = events(game)[game.n_events]
    game.n_events += 1
    entry.event, entry.kind, entry.value, entry.amount, entry.upper = event, kind, value, amount, 0.0
    entry.agent = NOBODY if agent == NOBODY else member_of(game, agent)
    entry.other = NOBODY if other == NOBODY else member_of(game, other)


@rule
def move(game: Game, agent: int, action: int, kind: int, remorse: float) -> None:
    if config(game).logging:
        _append(game, codes.MOVE_EVENT, kind, agent, NOBODY, action, remorse)


@rule
def deny(game: Game, agent: int, value: int) -> None:
    """Adds a value to the lie just told."""
    if config(game).logging:
        _append(game, codes.NAMED_EVENT, UNSAID, agent, NOBODY, value, 0.0)


@rule
def send(game: Game, kind: int, sender: int, receiver: int, value: int) -> None:
    """Every message passes here, so this is also where they are counted."""
    is_declared = 0 < kind <= codes.MAX_MESSAGE_KINDS and config(game).message_kinds >> kind & 1
    require(
        is_declared, "this kind of message is not among the protocol's `messages`, of which it may have 8"
    )
    require(0 <= receiver < n_seats(game) and receiver != sender, "a message must go to another agent")
    game.messages += 1
    if config(game).logging:
        _append(game, codes.SEND_EVENT, kind, sender, receiver, value, 0.0)


@rule
def carry(game: Game, amount: float, upper: float) -> None:
    """Adds numbers to the message just sent."""
    if config(game).logging:
        entry = events(game)[game.n_events - 1]
        entry.amount, entry.upper = amount, upper


@rule
def name(game: Game, agent: int, value: int) -> None:
    """Adds an assignment to the message just sent."""
    if config(game).logging and value != NO_VALUE:
        _append(game, codes.NAMED_EVENT, IN_A_MESSAGE, agent, NOBODY, value, 0.0)


@rule
def deliver(game: Game, kind: int, sender: int, receiver: int) -> None:
    if config(game).logging:
        _append(game, codes.DELIVER_EVENT, kind, sender, receiver, NO_VALUE, 0.0)


@rule
def reveal(game: Game, kind: int, agent: int, listener: int, value: int, price: float) -> None:
    if config(game).logging:
        _append(game, codes.REVEAL_EVENT, kind, agent, listener, value, price)


@rule
def meeting(game: Game) -> None:
    if config(game).logging:
        _append(game, codes.MEETING_EVENT, 0, NOBODY, NOBODY, game.meeting, 0.0)
        for i in range(n_seats(game)):
            _append(game, codes.NAMED_EVENT, UNSAID, i, NOBODY, i, 0.0)


@rule
def end(game: Game, ending: int, booked: int) -> None:
    if config(game).logging:
        _append(game, codes.END_EVENT, ending, NOBODY, NOBODY, booked, 0.0)
