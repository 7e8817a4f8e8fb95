"""An episode's log as readable records."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from udiscp_gym.game import codes
from udiscp_gym.problems.problem import PRIVACY_KINDS


class Event(NamedTuple):
    """One thing that happened.

    | event   | kind                 | agent  | other    | value             | amount, upper, named       |
    |---------|----------------------|--------|----------|-------------------|----------------------------|
    | move    | "asked" or "forced"  | mover  |          | the action        |                            |
    | move    | "lie"                | liar   |          | NOGOOD            | remorse; the denied values |
    | send    | the message's kind   | sender | receiver | the sender's, any | what the message carries   |
    | deliver | the message's kind   | sender | receiver | as last sent      | as last sent               |
    | reveal  | the kind of secret   | owner  | listener | the secret's      | amount is the price        |
    | end     | the outcome          |        |          | the booked slot   |                            |
    | meeting | "meeting"            |        |          | its index         | named is (person, seat)    |

    A send replaces any message of its kind that still waits on its link. Empty cells hold -1, 0 or ().
    Listeners, booked slots and meetings are for calendars, whose events name people and not seats.
    """

    event: str
    kind: str
    agent: int = codes.NOBODY
    other: int = codes.NOBODY
    value: int = codes.NO_VALUE
    amount: float = 0.0  # a price, a bid, a threshold or a lower bound
    upper: float = 0.0  # the upper bound of a cost message
    named: tuple[tuple[int, int], ...] = ()  # (agent, value) of a nogood, a partial assignment or a context


KIND_NAMES: dict[int, Any] = {
    codes.MOVE_EVENT: codes.MOVE_KINDS,
    codes.SEND_EVENT: codes.MESSAGE_NAMES,
    codes.DELIVER_EVENT: codes.MESSAGE_NAMES,
    codes.REVEAL_EVENT: PRIVACY_KINDS,
    codes.END_EVENT: codes.ENDINGS,
    codes.MEETING_EVENT: ("meeting",),
}


def decode(records: Any, messages: Mapping[int, str] | None = None) -> list[Event]:
    """`messages` are the protocol's own names for its kinds of message."""
    kind_names: dict[int, Any] = KIND_NAMES | ({codes.SEND_EVENT: messages} if messages else {})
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
            name, kind_name = codes.EVENT_NAMES[event], kind_names[event][kind]
            events.append(Event(name, kind_name, agent, other, value, amount, upper))
    return events
