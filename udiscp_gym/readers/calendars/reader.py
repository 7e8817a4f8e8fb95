"""Reads a folder of calendars, one for each person, as a meeting."""

import datetime
import os
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, quote, quote_some
from udiscp_gym.base.text import counted
from udiscp_gym.documents import limits
from udiscp_gym.documents.decoding import decode, read_bytes
from udiscp_gym.documents.limits import check_limit
from udiscp_gym.problems.problem import Problem, check_size
from udiscp_gym.readers import window
from udiscp_gym.readers.answers import Answer
from udiscp_gym.readers.calendars.busy_times import Period, event_periods, free_busy_periods, reported_span
from udiscp_gym.readers.calendars.calendar_outline import Outline, outline_calendars, without_single_events
from udiscp_gym.readers.calendars.recurrences import MARGIN_DAYS, Budget
from udiscp_gym.readers.calendars.zones import Zones, start_zone_name
from udiscp_gym.readers.meetings import build_meeting
from udiscp_gym.readers.options import ReadOptions

_SUFFIXES = (".ics", ".ical", ".icalendar", ".ifb", ".vfb")
_LISTED_DATE = re.compile(r",[0-9]{8}")
_READ_KINDS = ("VEVENT", "VFREEBUSY", "VTIMEZONE")


@dataclass(frozen=True)
class _Calendar:
    """One VCALENDAR, cut down to what can touch the window."""

    zones: Zones
    series: list[list[Outline]]
    reports: list[Outline]


def read_calendars(path: Path, options: ReadOptions, notes: list[str]) -> Problem:
    """`path` is a folder, or one person's file."""
    files = _list_folder(path, notes) if path.is_dir() else [path]
    if options.first_day is None:
        raise InputError("calendars need a window: set first_day, and last_day unless it is one week")
    days = window.parse_days(options.first_day, options.last_day)
    places = [quote(file.name) if path.is_dir() else "" for file in files]
    # The zone shows only after the parse, and a change of the clocks hardly alters the count.
    check_size(len(files), len(_slots(days, datetime.UTC, options, notes=[])))
    _check_sizes(files, places, options.encoding)
    _check_recurrences(files, places, options.encoding, Budget(days[0], days[-1]))
    people = _outline_people(files, places, options, Budget(days[0], days[-1]), notes)
    zone = _choose_zone(people, places, options, notes)
    slots = _slots(days, zone, options, notes)
    check_size(len(people), len(slots))
    rows = []
    for calendars, place in zip(people, places, strict=True):
        with at(place):
            rows.append(_answers(calendars, slots, zone, days))
    names = [file.stem for file in files]
    if idle := [name for name, row in zip(names, rows, strict=True) if (row == Answer.YES).all()]:
        notes.append(f"Free in every slot: {quote_some(idle)}.")
    return build_meeting(np.array(rows), names, [slot.label for slot in slots], options, notes)


def _list_folder(folder: Path, notes: list[str]) -> list[Path]:
    try:
        entries = sorted(
            (entry for entry in folder.iterdir() if not entry.name.startswith(".")), key=_name_order
        )
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    files = [entry for entry in entries if entry.suffix.lower() in _SUFFIXES]
    if not files:
        raise InputError("a folder must hold one .ics calendar for each person, and this one holds none")
    check_limit("calendars", len(files), limits.MAX_CALENDARS)
    if others := [entry.name for entry in entries if entry.suffix.lower() not in _SUFFIXES]:
        notes.append(f"Skipped as not calendars: {quote_some(others)}.")
    return files


def _name_order(file: Path) -> tuple[str, str]:
    """The same on every system, with "Person 2" before "Person 10"."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), file.stem.casefold()), file.name


def _check_sizes(files: list[Path], places: list[str], encoding: str | None) -> None:
    """Counts over the whole folder before the slower parse of any file. Holds one file at a time."""
    n_bytes = sum(os.path.getsize(file) for file in files if os.path.isfile(file))
    check_limit("bytes in all the calendars", n_bytes, limits.MAX_FOLDER_BYTES)
    n_components = n_dates = 0
    for file, place in zip(files, places, strict=True):
        with at(place):
            text = _read_text(file, encoding)
        n_components += text.count("BEGIN:") + text.count("begin:")
        check_limit("events and other components", n_components, limits.MAX_COMPONENTS)
        n_dates += sum(1 for _ in islice(_LISTED_DATE.finditer(text), limits.MAX_CALENDAR_DATES + 1))
        check_limit("dates in lists", n_dates, limits.MAX_CALENDAR_DATES)


def _check_recurrences(files: list[Path], places: list[str], encoding: str | None, budget: Budget) -> None:
    """Few events recur, so going through those alone refuses a large folder much sooner."""
    for file, place in zip(files, places, strict=True):
        with at(place):
            for outline in outline_calendars(without_single_events(_read_text(file, encoding))):
                list(budget.series_near_window(outline.parts_of("VEVENT")))


def _read_text(file: Path, encoding: str | None) -> str:
    """Only dates and codes are used, so a title in some other encoding does no harm."""
    return decode(read_bytes(file), encoding, [], fallback="latin-1")


def _outline_people(
    files: list[Path], places: list[str], options: ReadOptions, budget: Budget, notes: list[str]
) -> list[list[_Calendar]]:
    people: list[list[_Calendar]] = []
    kinds: Counter[str] = Counter()
    defined_zones: dict[str, int] = {}
    for file, place in zip(files, places, strict=True):
        people.append([])
        with at(place):
            for outline in outline_calendars(_read_text(file, options.encoding)):
                kinds.update(part.kind for part in outline.parts)
                reports = outline.parts_of("VFREEBUSY")
                series = list(budget.series_near_window(outline.parts_of("VEVENT")))
                people[-1].append(_Calendar(Zones(outline, budget, defined_zones), series, reports))
    notes.append(
        f"{counted(len(files), 'calendar')} with {counted(kinds['VEVENT'], 'event')} and "
        f"{counted(kinds['VFREEBUSY'], 'free/busy report')}. Cancelled and transparent events are free; "
        'tentative ones are "if need be".'
    )
    if others := [kind for kind in kinds if kind not in _READ_KINDS]:
        notes.append(f"Skipped the components {quote_some(others)}, which are not events.")
    return people


def _choose_zone(
    people: list[list[_Calendar]], places: list[str], options: ReadOptions, notes: list[str]
) -> datetime.tzinfo:
    if options.time_zone is not None:
        notes.append(f"Slots are in the time zone {quote(options.time_zone)}.")
        return window.parse_zone(options.time_zone)
    named: dict[str, tuple[str, Zones]] = {}
    for calendars, place in zip(people, places, strict=True):
        with at(place):
            for calendar in calendars:
                named |= {calendar.zones.key(name): (name, calendar.zones) for name in _zone_names(calendar)}
    if len(named) > 1:
        names = quote_some([name for name, _ in named.values()])
        raise InputError(
            f"the calendars use several time zones ({names}). Set time_zone to that of the slots"
        )
    for name, zones in named.values():
        notes.append(f"Slots are in the time zone {quote(name)}, which the calendars use.")
        return zones.zone(name)
    notes.append("Slots are in UTC, as the calendars name no time zone. For another, set time_zone.")
    return datetime.UTC


def _zone_names(calendar: _Calendar) -> list[str]:
    """The calendar's own zone if it states one, else those of its events near the window."""
    if calendar.zones.home_name:
        return [calendar.zones.home_name]
    names = (start_zone_name(event) for series in calendar.series for event in series)
    return [name for name in names if name] or calendar.zones.defined_names


def _slots(
    days: list[datetime.date], zone: datetime.tzinfo, options: ReadOptions, notes: list[str]
) -> list[window.Slot]:
    weekdays = window.parse_working_days(options.working_days)
    hours = window.parse_working_hours(options.working_hours)
    slots = window.cut_slots(
        [day for day in days if day.weekday() in weekdays], hours, options.slot_minutes, zone
    )
    notes.append(
        f"{counted(len(slots), 'slot')} of {options.slot_minutes} minutes from {days[0]} to {days[-1]}, "
        f"{options.working_days}, {options.working_hours}."
    )
    return slots


def _answers(
    calendars: list[_Calendar], slots: list[window.Slot], zone: datetime.tzinfo, days: list[datetime.date]
) -> NDArray[np.int8]:
    starts, ends = np.array([(slot.start, slot.end) for slot in slots]).T
    margin = datetime.timedelta(MARGIN_DAYS)
    periods: list[Period] = []
    known = np.zeros(len(slots), dtype=bool)
    for calendar in calendars:
        local = calendar.zones.zone(calendar.zones.home_name) if calendar.zones.home_name else zone
        for series in calendar.series:
            periods += event_periods(series, calendar.zones, local, (days[0] - margin, days[-1] + margin))
        known |= bool(calendar.series) or not calendar.reports
        for report in calendar.reports:
            periods += free_busy_periods(report, local)
            first, last = reported_span(report, calendar.zones, local) or (-np.inf, np.inf)
            known |= (starts >= first) & (ends <= last)  # a report says nothing of the time outside it
    answers = np.where(known, Answer.YES, Answer.BLANK).astype(np.int8)
    for start, end, answer in sorted(periods, key=lambda period: -period.answer):
        if start < end and answer != Answer.YES:
            answers[np.searchsorted(ends, start, "right") : np.searchsorted(starts, end, "left")] = answer
    return answers
