"""Groups an episode's events into the steps that every picture shows. It knows no rule of the game."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from udiscp_gym.game.codes import NO_VALUE, NOBODY
from udiscp_gym.game.events import Event

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript


@dataclass(slots=True)
class Step:
    """One of: an agent receives a message; an agent acts, with or without a move; the episode ends."""

    agent: int  # NOBODY at the end
    received: Event | None = None
    move: Event | None = None
    end: Event | None = None
    reveals: list[Event] = field(default_factory=list)
    sends: list[Event] = field(default_factory=list)
    announced: int = NO_VALUE

    @property
    def paid(self) -> float:
        return sum(reveal.amount for reveal in self.reveals)

    @property
    def is_bid(self) -> bool:
        return bool(self.sends) and self.sends[0].kind == "improve"


@dataclass(slots=True)
class Flight:
    """A message's time on its link, in steps."""

    message: Event
    sent: int
    gone: int | None = None  # when it was delivered or replaced


def steps_of(transcript: "Transcript") -> list[Step]:
    steps: list[Step] = []
    for event in transcript.events:
        if event.event == "deliver":
            steps.append(Step(event.other, received=event))
        elif event.event == "move":
            steps.append(Step(event.agent, move=event))
        else:
            _extend(steps, event)
    for step in steps:
        step.announced = _announced(step, transcript.problem.n_slots)
    return steps


def flights_of(steps: list[Step]) -> list[Flight]:
    """Every message, in the order sent."""
    flights: list[Flight] = []
    waiting: dict[tuple[str, int, int], Flight] = {}
    for index, step in enumerate(steps):
        for message in [step.received] if step.received else step.sends:
            link = (message.kind, message.agent, message.other)
            if link in waiting:
                waiting.pop(link).gone = index
            if not step.received:
                waiting[link] = Flight(message, index)
                flights.append(waiting[link])
    return flights


def assignments_in(message: Event) -> list[tuple[int, int]]:
    """The (agent, value) pairs that a message tells its receiver."""
    own = {} if message.value == NO_VALUE else {message.agent: message.value}
    return list((dict(message.named) | own).items())


def _extend(steps: list[Step], event: Event) -> None:
    """Adds a send, a reveal or the end to the last step, or to a new one if that is someone else's."""
    closing = event.event == "end" or event.kind == "global"
    agent = NOBODY if closing else event.agent
    if not steps or steps[-1].agent != agent or steps[-1].received:
        steps.append(Step(agent))
    if event.event == "end":
        steps[-1].end = event
    else:
        (steps[-1].sends if event.event == "send" else steps[-1].reveals).append(event)


def _announced(step: Step, n_slots: int) -> int:
    if step.move and step.move.value < n_slots and not step.is_bid:
        return step.move.value
    told = (event.value for event in (*step.reveals, *step.sends) if event.kind in ("assignment", "ok?"))
    return next(told, NO_VALUE)
