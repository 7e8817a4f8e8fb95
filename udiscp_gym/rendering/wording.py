"""The words for an episode's steps and messages, with users' names made safe to print."""

from typing import TYPE_CHECKING

from udiscp_gym.base.text import counted, printable
from udiscp_gym.game.events import Event
from udiscp_gym.rendering.story import Step, assignments_in

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript

OUTCOMES = {
    "running": "under way",
    "agreement": "agreement",
    "unsolvable": "no agreement: proved unsolvable",
    "interrupted": "no agreement: interrupted",
    "stalled": "no agreement: the search stalled",
    "timeout": "no agreement: timeout",
}
_OTHER_MOVES = ("has no value that fits", "waits", "interrupts")  # in the order of codes.MOVE_NAMES


def amount(number: float) -> str:
    return f"{number:z.2f}".rstrip("0").rstrip(".")


class Wording:
    def __init__(self, transcript: "Transcript") -> None:
        problem = transcript.problem
        self.agents = [printable(name) for name in problem.agents]
        self.slots = [printable(label) for label in problem.slots]
        self.title = printable(problem.name) or "Negotiation"
        facts = [transcript.protocol, counted(problem.n_agents, "agent"), counted(problem.n_slots, "slot")]
        learner = [] if transcript.seat is None else [f"learner {self.agents[transcript.seat]}"]
        self.setting = ", ".join(facts + learner)
        self._priced, self._available = set(problem.prices or ()), problem.available

    def message(self, message: Event) -> str:
        """As in the paper's figures: `ok?(A1 = 8 am)`."""
        told = ", ".join(f"{self.agents[i]} = {self.slots[j]}" for i, j in assignments_in(message))
        content = "; ".join(filter(None, [_numbers_in(message), told]))
        return f"{message.kind}({content})" if content else message.kind

    def deed(self, step: Step) -> str:
        """What the step's agent does, or how the episode ends."""
        if step.end:
            return OUTCOMES[step.end.kind]
        if step.received:
            return f"receives {self.message(step.received)} from {self.agents[step.received.agent]}"
        if step.move:
            return self._move(step.move.value, step.is_bid) + (" (forced)" * (step.move.kind == "forced"))
        if step.reveals:  # a bid has won
            return f"announces {self.slots[step.announced]}"
        return "sends " + ", ".join(dict.fromkeys(message.kind for message in step.sends))

    def secrets(self, reveals: list[Event]) -> str:
        """Those of a priced kind: `8 am (domain 1, assignment 3), 2 pm (unavailable, domain 4)`."""
        by_slot: dict[int, list[str]] = {}
        for reveal in reveals:
            if reveal.kind in self._priced:
                lacking = [] if self._available[reveal.agent, reveal.value] else ["unavailable"]
                by_slot.setdefault(reveal.value, lacking).append(f"{reveal.kind} {amount(reveal.amount)}")
        return ", ".join(f"{self.slots[slot]} ({', '.join(prices)})" for slot, prices in by_slot.items())

    def mailings(self, sends: list[Event]) -> list[str]:
        """One line for each distinct message: `ok?(A1 = 8 am) to A2, A3`."""
        receivers: dict[str, list[str]] = {}
        for message in sends:
            receivers.setdefault(self.message(message), []).append(self.agents[message.other])
        return [f"{message} to {', '.join(names)}" for message, names in receivers.items()]

    def _move(self, action: int, is_bid: bool) -> str:
        if action >= len(self.slots):
            return _OTHER_MOVES[action - len(self.slots)]
        return f"{'bids' if is_bid else 'announces'} {self.slots[action]}"


def _numbers_in(message: Event) -> str:
    if message.kind == "cost":
        return f"{amount(message.amount)} to {amount(message.upper)}"
    return amount(message.amount) if message.kind in ("improve", "threshold", "terminate") else ""
