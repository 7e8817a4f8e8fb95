"""Reads the meeting scheduling instances of CSPLib problem 46. Each meeting is an agent."""

import re
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from udiscp_gym.base.errors import InputError, check_integer
from udiscp_gym.base.limits import MAX_AGENTS, MAX_PEOPLE, MAX_SLOTS
from udiscp_gym.base.places import at, quote
from udiscp_gym.base.text import counted
from udiscp_gym.problems.problem import Problem
from udiscp_gym.problems.relations import Constraint, Relation
from udiscp_gym.readers.options import ReadOptions

_HEADING = re.compile(r"^[ \t*_#]*+Instance *+#? *+([0-9]{1,9})[ \t*_:]*+$", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"(\w++)\s*+=(.*)")
_ATTENDEE = re.compile(r"Agents?\s*+\(\s*+([0-9]{1,9})\s*+\)\s*+:(.*)", re.IGNORECASE)
_DISTANCES = re.compile(r"([0-9]{1,9})\s*+:(.*)")

Line = tuple[int, str]


def read_csplib(text: str, options: ReadOptions, notes: list[str]) -> Problem:
    lines, n_instances = _instance_lines(text, options.instance)
    with at(f"instance {options.instance}"):
        n_meetings = _setting(lines, "NumberOfMeetings", MAX_AGENTS)
        n_slots = _setting(lines, "DomainSize", MAX_SLOTS)
        diaries = _diaries(lines, _setting(lines, "NumberOfAgents", MAX_PEOPLE), n_meetings)
        constraints = _constraints(diaries, _distances(lines, n_meetings))
    notes.append(
        f"Instance {options.instance} of {n_instances}: {counted(n_meetings, 'meeting')}, each an agent, "
        f"{counted(len(diaries), 'attendee')} and {counted(n_slots, 'slot')}."
    )
    notes.append(
        f"{counted(len(constraints), 'pair')} of meetings with a common attendee must be far enough apart."
    )
    return Problem(
        available=np.ones((n_meetings, n_slots), dtype=bool),
        constraints=constraints,
        agents=[f"Meeting {meeting}" for meeting in range(n_meetings)],
        slots=[str(slot) for slot in range(n_slots)],
        name=f"CSPLib problem 46, instance {options.instance}",
    )


def _instance_lines(text: str, instance: int) -> tuple[list[Line], int]:
    """The instance's lines that are not empty, and how many instances there are."""
    found = list(_HEADING.finditer(text))
    numbers = [int(heading[1]) for heading in found] or [1]
    starts = [heading.start() for heading in found] or [0]
    if numbers.count(instance) != 1:
        trouble = "appears twice" if instance in numbers else "is not in the file"
        raise InputError(
            f"instance {instance} {trouble}. Its instances run from {min(numbers)} to {max(numbers)}"
        )
    index = numbers.index(instance)
    start, stop = starts[index], [*starts, len(text)][index + 1]
    lines = enumerate(map(str.strip, text[start:stop].split("\n")), text.count("\n", 0, start) + 1)
    return [(number, line) for number, line in lines if line], len(numbers)


def _matching(lines: list[Line], pattern: re.Pattern[str]) -> Iterator[tuple[int, str, str]]:
    for number, line in lines:
        if match := pattern.fullmatch(line):
            yield number, match[1], match[2]


def _numbers(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 10):
            raise InputError(f"expected a whole number, found {quote(word)}")
    return list(map(int, words))


def _setting(lines: list[Line], name: str, most: int) -> int:
    found = [
        (number, value) for number, key, value in _matching(lines, _SETTING) if key.lower() == name.lower()
    ]
    if len(found) != 1:
        raise InputError(f"expected one line '{name} = N', found {len(found)}")
    number, text = found[0]
    with at(f"line {number}"):
        values = _numbers(text)
        return check_integer(name, values[0] if len(values) == 1 else text.strip(), 1, most)


def _diaries(lines: list[Line], n_attendees: int, n_meetings: int) -> list[list[int]]:
    """For each attendee, the meetings to attend."""
    diaries = []
    for number, _, text in _matching(lines, _ATTENDEE):
        with at(f"line {number}"):
            diaries.append(_numbers(text))
            check_integer("a meeting", max(diaries[-1], default=0), 0, n_meetings - 1)
    if len(diaries) != n_attendees:
        raise InputError(
            f"NumberOfAgents is {n_attendees}, but {len(diaries)} lines look like 'Agents (0): 1 2'"
        )
    return diaries


def _distances(lines: list[Line], n_meetings: int) -> list[list[int]]:
    rows: list[list[int]] = []
    for number, meeting, text in islice(_matching(lines, _DISTANCES), n_meetings):
        with at(f"line {number}"):
            if int(meeting) != len(rows):
                raise InputError(
                    f"expected the distances from meeting {len(rows)}, found those from {meeting}"
                )
            rows.append(_numbers(text))
            if len(rows[-1]) != n_meetings:
                raise InputError(f"expected {n_meetings} distances, found {len(rows[-1])}")
    if len(rows) != n_meetings:
        raise InputError(f"expected {n_meetings} rows of distances, found {len(rows)}")
    return rows


def _constraints(diaries: list[list[int]], distances: list[list[int]]) -> list[Constraint]:
    attendees: list[set[int]] = [set() for _ in distances]
    for attendee, meetings in enumerate(diaries):
        for meeting in meetings:
            attendees[meeting].add(attendee)
    relations: dict[int, Relation] = {}
    constraints = []
    for first, second in combinations(range(len(distances)), 2):
        if attendees[first].isdisjoint(attendees[second]):
            continue
        gap, back = distances[first][second], distances[second][first]
        if gap != back:
            raise InputError(
                f"the distance from meeting {first} to {second} is {gap}, but {back} the other way"
            )
        constraints.append(Constraint(first, second, relations.setdefault(gap, Relation("apart", gap))))
    return constraints
