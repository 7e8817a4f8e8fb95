"""An episode as one HTML page. The page's script only shows what is worded and grouped here."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from udiscp_gym.game.events import Event
from udiscp_gym.rendering import colours
from udiscp_gym.rendering.story import Step, assignments_in, flights_of, steps_of
from udiscp_gym.rendering.wording import Wording

if TYPE_CHECKING:
    from udiscp_gym.transcripts.transcript import Transcript


def as_html(transcript: "Transcript") -> str:
    """The page holds every secret of the transcript, whichever agent's view is chosen on it."""
    from udiscp_gym.rendering.pages import TEMPLATES, fill

    words = Wording(transcript)
    script = (TEMPLATES / "replay.js").read_text(encoding="utf-8")
    episode = _people(transcript, words) | _happenings(steps_of(transcript), words)
    values = {"title": words.title, "words": words, "colours": colours, "episode": episode}
    return fill(TEMPLATES / "replay.html", script, **values)


def _people(transcript: "Transcript", words: Wording) -> dict[str, Any]:
    problem = transcript.problem
    prices = sum((problem.prices or {}).values(), np.zeros(problem.available.shape))
    agents = [
        {
            "name": words.agents[agent],
            "available": "".join("01"[free] for free in problem.available[agent].tolist()),
            "prices": prices[agent].tolist(),
            "reward": float(problem.rewards[agent]),
            "utility": standing.utility,
        }
        for agent, standing in enumerate(transcript.standings)
    ]
    return {"agents": agents, "slots": words.slots}


def _happenings(steps: list[Step], words: Wording) -> dict[str, Any]:
    """Rows that `replay.js` unpacks. A long episode repeats itself, so texts and contents are shared."""
    texts: dict[Hashable, int] = {}
    contents: dict[Hashable, int] = {}

    def text(words: str) -> int:
        return texts.setdefault(words, len(texts))

    def message(event: Event) -> list[int]:
        content = (words.message(event), colours.MESSAGES[event.kind], tuple(assignments_in(event)))
        return [event.agent, event.other, contents.setdefault(content, len(contents))]

    step_rows = [
        [
            step.agent,
            text(words.deed(step)),
            step.announced,
            message(step.received) if step.received else 0,
            [[r.agent, r.value, r.amount, text(words.secrets([r]))] for r in step.reveals],
        ]
        for step in steps
    ]
    flights = [[*message(flight.message), flight.sent, flight.gone] for flight in flights_of(steps)]
    return {"steps": step_rows, "flights": flights, "texts": list(texts), "contents": list(contents)}
