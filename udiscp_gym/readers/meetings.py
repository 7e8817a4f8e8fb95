"""Makes a meeting out of a grid of answers. Polls, calendars and ballots all end here."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote, quote_some
from udiscp_gym.base.text import counted
from udiscp_gym.problems.problem import Problem
from udiscp_gym.readers.answers import Answer
from udiscp_gym.readers.options import ReadOptions

_BLANK_AS = {"unavailable": Answer.NO, "available": Answer.YES, "if-need-be": Answer.MAYBE}


def build_meeting(
    answers: NDArray[np.int8],
    people: Sequence[str],
    slots: Sequence[str],
    options: ReadOptions,
    notes: list[str],
    name: str = "",
    locate: Callable[[int, int], str] | None = None,
) -> Problem:
    """`answers` is people × slots. `locate` says where in the file one of them is."""
    people, slots = _distinct(people, "people", notes), _distinct(slots, "slots", notes)
    blank = answers == Answer.BLANK
    if blank.any():
        person, slot = map(int, np.unravel_index(blank.argmax(), blank.shape))
        place = locate(person, slot) if locate else f"{quote(people[person])} at {quote(slots[slot])}"
        if options.blank == "error":
            raise InputError(f"{place}: there is no answer")
        notes.append(f"{counted(int(blank.sum()), 'blank answer')} read as {options.blank}; first: {place}.")
        if silent := [people[row] for row in np.flatnonzero(blank.all(axis=1))]:
            notes.append(f"No answer at all from {quote_some(silent)}.")
        answers = np.where(blank, _BLANK_AS[options.blank], answers)
    maybe = answers == Answer.MAYBE
    counts = options.if_need_be == "available"
    if maybe.any():
        meaning = f"available at a cost of {options.if_need_be_cost:g}" if counts else "unavailable"
        notes.append(f'{counted(int(maybe.sum()), "answer")} of "if need be" read as {meaning}.')
    return Problem(
        available=(answers == Answer.YES) | (maybe & counts),
        costs=(maybe & counts) * float(options.if_need_be_cost),
        agents=people,
        slots=slots,
        name=name,
    )


def _distinct(names: Sequence[str], what: str, notes: list[str]) -> list[str]:
    """A second Ann becomes "Ann (2)", or takes the next number if the file has that name too."""
    taken = set(names)
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        result.append(name)
    if renamed := [new for old, new in zip(names, result, strict=True) if old != new]:
        notes.append(f"Some {what} share a name, and were kept apart as {quote_some(renamed)}.")
    return result
