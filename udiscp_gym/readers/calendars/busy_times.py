"""Works out when one person is busy.

`recurring-ical-events` expands each series, in times on the series' own clock with no zone. Given zones, it
confuses a time with the same digits in UTC, and moves any zone that is level with UTC to the calendar's.
"""

import datetime
import math
from collections.abc import Iterator
from typing import Any

import icalendar
import recurring_ical_events

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, failing_as
from udiscp_gym.readers.calendars.events import sequence
from udiscp_gym.readers.calendars.parsing import listed
from udiscp_gym.readers.calendars.zones import Zones, zone_name

_MIDNIGHT, _LAST_SECOND = datetime.time(), datetime.time(23, 59, 59)
_at = datetime.datetime.combine

Period = tuple[float, float, Any]  # two POSIX timestamps, and what fills the time between


def _moment(value: Any, zones: Zones, local: datetime.tzinfo, time: Any = None) -> datetime.datetime:
    """A property's time, or one of its times. A date, or a time with no zone, is in `local`."""
    time = time or value.dt
    zone = zones.of(value, time, local)
    return _at(time, _MIDNIGHT if _is_date(time) else time.time(), zone)


def reported_periods(report: Any, zones: Zones, local: datetime.tzinfo) -> Iterator[Period]:
    """The span that a free/busy report speaks of, and then its periods with their types."""
    if report.faults:
        raise InputError(report.faults[0])
    ends = [_moment(report[end], zones, local).timestamp() for end in ("DTSTART", "DTEND") if end in report]
    yield (ends[0], ends[1], None) if len(ends) == 2 else (-math.inf, math.inf, None)
    for busy in listed(report, "FREEBUSY"):
        start, end = (_moment(busy, zones, local, time).timestamp() for time in (busy.start, busy.end))
        yield start, end, str(busy.params.get("FBTYPE")).upper()


class Series:
    """An event and its changed occurrences."""

    def __init__(self, events: list[Any], zones: Zones, local: datetime.tzinfo) -> None:
        self.events, self.zones, self.local = events, zones, local
        first = events[0]["DTSTART"]
        self.all_day = _is_date(first.dt)
        # Google writes times in UTC, and means the series to follow the calendar's clock.
        follows_home = zones.home and not zone_name(first)
        self.zone = local if follows_home else zones.of(first, first.dt, local)

    def periods(self, days: range) -> Iterator[Period]:
        """The occurrences on `days`, which are ordinals."""
        own = [self._period(event, self._first(event)) for event in self.events]
        if len(own) == 1 and self.events[0].keys().isdisjoint(("RRULE", "RDATE", "EXDATE")):
            yield own[0]
            return
        calendar: Any = icalendar.Calendar()
        with at(self.events[0].place), failing_as("its recurrences cannot be worked out"):
            calendar.subcomponents = [
                self._on_clock(number, *period, days) for number, period in enumerate(own)
            ]
            span = map(datetime.date.fromordinal, (days.start, days.stop))
            for occurrence in recurring_ical_events.of(calendar).between(*span):
                number = int(occurrence["X-NUMBER"])
                model, event = calendar.subcomponents[number], self.events[number]
                start, end = (occurrence[name].dt.replace(tzinfo=self.zone) for name in ("DTSTART", "DTEND"))
                if end - start != model["DTEND"].dt - model["DTSTART"].dt:  # an RDATE that is a period
                    yield start.timestamp(), end.timestamp(), event
                else:
                    is_first = occurrence["DTSTART"].dt == model["DTSTART"].dt
                    yield own[number] if is_first else self._period(event, start)

    def _first(self, event: Any) -> datetime.datetime:
        return _moment(event["DTSTART"], self.zones, self.local)

    def _period(self, event: Any, start: datetime.datetime) -> Period:
        """By RFC 5545, days follow the clock, while hours are exact."""
        first = self._first(event)
        days, seconds = datetime.timedelta(_is_date(event["DTSTART"].dt)), 0.0
        if "DTEND" in event:
            last = _moment(event["DTEND"], self.zones, first.tzinfo or self.local)
            if days and _is_date(event["DTEND"].dt):
                days = last.date() - first.date() or days
            else:
                days, seconds = 0 * days, last.timestamp() - first.timestamp()
        elif "DURATION" in event and event["DURATION"].dt:
            days = icalendar.vDuration.from_ical(event.written["DURATION"][0].partition("T")[0])
            seconds = (event["DURATION"].dt - days).total_seconds()
        if days.total_seconds() + seconds < 0:
            raise InputError(f"{event.place}: it ends before it starts")
        return start.timestamp(), (start + days if days else start).timestamp() + seconds, event

    def _on_clock(self, number: int, start: float, end: float, event: Any, days: range) -> Any:
        plain = icalendar.Event({"UID": "series", "SEQUENCE": sequence(event), "X-NUMBER": number})
        first = self._first(event).astimezone(self.zone).replace(tzinfo=None)
        plain.add("DTSTART", first)
        plain.add("DTEND", first + datetime.timedelta(seconds=end - start))
        for value in listed(event, "RECURRENCE-ID"):
            plain.add("RECURRENCE-ID", self._start(value, value.dt), {"RANGE": value.params.get("RANGE", "")})
        for value in listed(event, "RDATE"):
            plain.add("RDATE", [self._start(value, one.dt) for one in value.dts])
        for value in listed(event, "EXDATE"):  # a date stands for its whole day
            times = [one.dt for one in value.dts]
            plain.add("EXDATE", [time if _is_date(time) else self._start(value, time) for time in times])
        for rule in listed(event, "RRULE"):
            parts = {key: part for key, part in rule.items() if key != "UNTIL"}
            if "UNTIL" in rule and rule["UNTIL"][0].toordinal() < days.stop + 400:  # 9999 would overflow
                until = rule["UNTIL"][0]
                parts["UNTIL"] = _at(until, _LAST_SECOND) if _is_date(until) else self._start(rule, until)
            plain.add("RRULE", parts)
        return plain

    def _start(self, value: Any, time: Any) -> Any:
        """The occurrence that a date, a time or a period names."""
        if isinstance(time, tuple):
            start, end = time
            is_length = isinstance(end, datetime.timedelta)
            return self._start(value, start), end if is_length else self._start(value, end)
        if _is_date(time):
            return _at(time, self._first(self.events[0]).astimezone(self.zone).time())
        # Beside all-day events, exporters write either a local midnight in UTC, or a date with a token time.
        is_token = self.all_day and (zone_name(value) or time.time() in (_MIDNIGHT, _LAST_SECOND))
        time = time if is_token else _moment(value, self.zones, self.zone, time).astimezone(self.zone)
        return _at(time, _MIDNIGHT if self.all_day else time.time())


def _is_date(time: Any) -> bool:
    return not isinstance(time, datetime.datetime)
