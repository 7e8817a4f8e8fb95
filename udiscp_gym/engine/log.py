"""Records what happens in a game, when a log was asked for. `udiscp_gym.game.events` reads the records."""

from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.state import Game, config, events
from udiscp_gym.game import codes
from udiscp_gym.game.codes import NO_VALUE, NOBODY


@rule
def _append(game: Game, event: int, kind: int, agent: int, other: int, value: int, amount: float) -> None:
    entry = events(game)[game.n_events]
    game.n_events += 1
    entry.event, entry.kind, entry.agent, entry.other = event, kind, agent, other
    entry.value, entry.amount, entry.upper = value, amount, 0.0


@rule
def move(game: Game, agent: int, action: int, asked: bool) -> None:
    if config(game).logging:
        _append(game, codes.MOVE_EVENT, int(asked), agent, NOBODY, action, 0.0)


@rule
def send(game: Game, kind: int, sender: int, receiver: int, value: int) -> None:
    """Every message passes here, so this is also where they are counted."""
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
        _append(game, codes.NAMED_EVENT, 0, agent, NOBODY, value, 0.0)


@rule
def deliver(game: Game, kind: int, sender: int, receiver: int) -> None:
    if config(game).logging:
        _append(game, codes.DELIVER_EVENT, kind, sender, receiver, NO_VALUE, 0.0)


@rule
def reveal(game: Game, kind: int, agent: int, value: int, price: float) -> None:
    if config(game).logging:
        _append(game, codes.REVEAL_EVENT, kind, agent, NOBODY, value, price)


@rule
def end(game: Game) -> None:
    if config(game).logging:
        _append(game, codes.END_EVENT, game.outcome, NOBODY, NOBODY, NO_VALUE, 0.0)
