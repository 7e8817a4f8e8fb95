"""Splits iCalendar text into components, keeping only the lines that bear on time.

A full parse is slow, and most of a real calendar lies years from the window. This pass is quick enough to
check the limits and pick the few events that `icalendar` then parses. It also keeps titles, guests and places
out of every message.
"""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote
from udiscp_gym.documents.limits import MAX_DEPTH, check_limit

_LINE = re.compile(
    r"\n(BEGIN|END|UID|SEQUENCE|DTSTART|DTEND|DURATION|RRULE|RDATE|EXRULE|EXDATE|RECURRENCE-ID|STATUS|TRANSP|"
    r"FREEBUSY|TZID|TZOFFSETFROM|TZOFFSETTO|X-WR-TIMEZONE|X-MICROSOFT-CDO-BUSYSTATUS)"
    r"(?![-\w])(.*+(?:\n++[ \t].*+)*+)",
    re.IGNORECASE | re.ASCII,
)
_SINGLE_EVENT = re.compile(
    r"\nBEGIN:VEVENT(?=\n)(?:\n(?!BEGIN:VEVENT|END:VEVENT|RRULE).*+)*+\nEND:VEVENT(?=\n)"
)
_FOLD = re.compile(r"\n++[ \t]")
_PARAMETERS = re.compile(r'(?:[^":]++|"[^"]*+")*+:')


@dataclass(slots=True)
class Outline:
    """One component. `lines` maps a property's name to the rest of each of its lines."""

    kind: str
    line_number: int
    lines: dict[str, list[str]] = field(default_factory=dict)
    parts: list["Outline"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"the {self.kind} at line {self.line_number}"

    def parts_of(self, kind: str) -> list["Outline"]:
        return [part for part in self.parts if part.kind == kind]

    def values(self, name: str) -> list[str]:
        return [split_line(rest)[1] for rest in self.lines.get(name, ())]

    def value(self, name: str) -> str:
        return split_line(self.lines[name][0])[1] if name in self.lines else ""

    def day(self, name: str) -> datetime.date | None:
        """A property's date, whatever its time and zone."""
        if name not in self.lines:
            return None
        return parse_date(name, self.value(name))

    def text(self) -> str:
        lines = [name + rest for name, rests in self.lines.items() for rest in rests]
        return "\n".join(
            [f"BEGIN:{self.kind}", *lines, *(part.text() for part in self.parts), f"END:{self.kind}"]
        )


def split_line(rest: str) -> tuple[str, str]:
    """The parameters and the value."""
    match = _PARAMETERS.match(rest)
    return (rest[: match.end() - 1], rest[match.end() :].strip()) if match else (rest, "")


def parse_date(name: str, value: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(value[:8])
    except ValueError:
        raise InputError(f"{name} must start with a date such as 20270301, not {quote(value)}") from None


def outline_calendars(text: str) -> list[Outline]:
    """The VCALENDARs of a file; joined exports have several."""
    open_parts = [Outline("file", 0)]
    for number, name, rest in _lines(text):
        inner = open_parts[-1]
        if name == "BEGIN":
            part = Outline(rest[1:60].strip().upper(), number)
            _check_position(part, inner)
            inner.parts.append(part)
            open_parts.append(part)
            check_limit("levels of nesting", len(open_parts), MAX_DEPTH)
        elif name == "END":
            if rest[1:60].strip().upper() != inner.kind:
                raise InputError(f"line {number}: {quote(name + rest)} does not close {inner.place}")
            open_parts.pop()
        else:
            inner.lines.setdefault(name, []).append(rest)
    if len(open_parts) > 1:
        raise InputError(f"{open_parts[-1].place} never ends: the file is cut short")
    if not open_parts[0].parts:
        raise InputError("not a calendar: it has no line BEGIN:VCALENDAR")
    return open_parts[0].parts


def without_single_events(text: str) -> str:
    """Drops events that have no rule, at a fraction of the cost of an outline. Line numbers stay the same."""
    return _SINGLE_EVENT.sub(lambda event: "\n" * event[0].count("\n"), text)


def _check_position(part: Outline, outer: Outline) -> None:
    if not re.fullmatch("[A-Z0-9-]+", part.kind):
        raise InputError(f"line {part.line_number}: {quote(part.kind)} is not the name of a component")
    is_event = part.kind in ("VEVENT", "VFREEBUSY")
    if (outer.kind == "file") != (part.kind == "VCALENDAR") or (is_event and outer.kind != "VCALENDAR"):
        where = "outside any VCALENDAR" if outer.kind == "file" else f"inside {outer.place}"
        raise InputError(f"{part.place} is {where}")


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    text = "\n" + text.lstrip(" \t")
    number = position = 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, match.start(1))
        position = match.start(1)
        name, rest = match.groups()
        if "\n" in rest:
            rest = _FOLD.sub("", rest)
        if rest[:1] not in (":", ";"):
            raise InputError(f"line {number}: expected ':' or ';' after {name}")
        yield number, name.upper(), rest.rstrip()
