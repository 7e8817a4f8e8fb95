"""An episode as text for a terminal: the messages, and what each cost."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from udiscp_gym.base.text import counted
from udiscp_gym.game.codes import NO_VALUE, NOBODY
from udiscp_gym.rendering.columns import aligned, width
from udiscp_gym.rendering.story import Step, steps_of
from udiscp_gym.rendering.wording import OUTCOMES, Wording, amount

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript

_WIDEST_NAME = 24  # a longer one shifts its own lines, not everyone's


def as_text(transcript: "Transcript") -> str:
    return "\n".join([*log_lines(transcript), *summary_lines(transcript)])


def log_lines(transcript: "Transcript") -> list[str]:
    """A line never changes as the episode goes on, so a caller can print only the new ones."""
    words = Wording(transcript)
    name_width = min(max(map(width, [*words.agents, "agent"])), _WIDEST_NAME)

    def line(number: object, name: str, paid: str, text: str) -> str:
        return f"{number:>4}  {name}{' ' * (name_width - width(name))}  {paid:>5}  {text}"

    lines = [f"{words.title}: {words.setting}", "", line("step", "agent", "pays", "event")]
    for number, step in enumerate(steps_of(transcript), 1):
        lines += [line("" if k else number, *row) for k, row in enumerate(_rows(step, words))]
    return lines


def summary_lines(transcript: "Transcript") -> list[str]:
    words = Wording(transcript)
    rows = [["agent", "holds", "reward", "solution cost", "privacy loss", "utility"]]
    for name, reward, standing in zip(
        words.agents, transcript.problem.rewards, transcript.standings, strict=True
    ):
        held = "-" if standing.value == NO_VALUE else words.slots[standing.value]
        figures = (reward, standing.solution_cost, standing.privacy_loss, standing.utility)
        rows.append([name, held, *map(amount, figures)])
    status = f"After {counted(transcript.n_messages, 'message')}, {OUTCOMES[transcript.outcome]}."
    return ["", status, "", *aligned(rows, [False, False, True, True, True, True])]


def _rows(step: Step, words: Wording) -> Iterator[tuple[str, str, str]]:
    """(agent, what it pays, text)."""
    if step.agent == NOBODY:
        yield "", "", words.deed(step)
        for reveal in step.reveals:
            if secret := words.secrets([reveal]):
                yield words.agents[reveal.agent], amount(reveal.amount), f"reveals {secret}"
        return
    secrets = words.secrets(step.reveals)
    text = words.deed(step) + (f"; reveals {secrets}" if secrets else "")
    yield words.agents[step.agent], amount(step.paid) if step.reveals else "", text
    for mailing in words.mailings(step.sends):
        yield "", "", f"  -> {mailing}"
