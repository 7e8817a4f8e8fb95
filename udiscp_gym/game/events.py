"""An episode's log as readable records."""

from typing import Any, NamedTuple

from udiscp_gym.game import codes
from udiscp_gym.problems.problem import PRIVACY_KINDS


class Event(NamedTuple):
    """One thing that happened.

    | event   | kind                 | agent  | other    | value             | amount, upper, named       |
    |---------|----------------------|--------|----------|-------------------|----------------------------|
    | move    | "asked" or "forced"  | mover  |          | the action        |                            |
    | send    | the message's kind   | sender | receiver | the sender's, any | what the message carries   |
    | deliver | the message's kind   | sender | receiver | as last sent      | as last sent               |
    | reveal  | the kind of secret   | owner  |          | the secret's      | amount is the price        |
    | end     | the outcome          |        |          |                   |                            |

    A send replaces any message of its kind that still waits on its link. Empty cells hold -1, 0 or ().
    """

    event: str
    kind: str
    agent: int = codes.NOBODY
    other: int = codes.NOBODY
    value: int = codes.NO_VALUE
    amount: float = 0.0  # a price, a bid, a threshold or a lower bound
    upper: float = 0.0  # the upper bound of a cost message
    named: tuple[tuple[int, int], ...] = ()  # (agent, value) of a nogood, a partial assignment or a context


KIND_NAMES = {
    codes.MOVE_EVENT: ("forced", "asked"),
    codes.SEND_EVENT: codes.MESSAGE_NAMES,
    codes.DELIVER_EVENT: codes.MESSAGE_NAMES,
    codes.REVEAL_EVENT: PRIVACY_KINDS,
    codes.END_EVENT: codes.OUTCOMES,
}


def decode(records: Any) -> list[Event]:
    events: list[Event] = []
    last_sent: dict[tuple[int, int, int], int] = {}
    for amount, upper, agent, other, value, event, kind in records.tolist():
        if event == codes.NAMED_EVENT:
            events[-1] = events[-1]._replace(named=(*events[-1].named, (agent, value)))
        elif event == codes.DELIVER_EVENT:
            events.append(events[last_sent[kind, agent, other]]._replace(event="deliver"))
        else:
            if event == codes.SEND_EVENT:
                last_sent[kind, agent, other] = len(events)
            name, kind_name = codes.EVENT_NAMES[event], KIND_NAMES[event][kind]
            events.append(Event(name, kind_name, agent, other, value, amount, upper))
    return events
