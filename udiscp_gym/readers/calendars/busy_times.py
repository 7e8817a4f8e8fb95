"""Works out when one person is busy, with `icalendar` and `recurring-ical-events`."""

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

import icalendar
import recurring_ical_events

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, failing_as
from udiscp_gym.readers.answers import Answer
from udiscp_gym.readers.calendars.calendar_outline import Outline, split_line
from udiscp_gym.readers.calendars.zones import Zones

_SINGLE_PROPERTIES = ("DTSTART", "DTEND", "DURATION", "RECURRENCE-ID", "STATUS", "TRANSP")
_FREE_BUSY_TYPES = {"FREE": Answer.YES, "BUSY-TENTATIVE": Answer.MAYBE}  # any other is busy


class Period(NamedTuple):
    """What a stretch between two POSIX timestamps means for a meeting."""

    start: float
    end: float
    answer: Answer


def event_periods(
    series: list[Outline], zones: Zones, local: datetime.tzinfo, days: tuple[datetime.date, datetime.date]
) -> list[Period]:
    """The occurrences of one event between `days`. All-day events and times with no zone are in `local`."""
    calendar = icalendar.Calendar()
    for event in series:
        with at(event.place), failing_as("it is not valid"):
            calendar.add_component(_parse_event(zones.resolved(event), local))
    if zones.home_name and "/" in zones.key(zones.home_name):
        calendar["X-WR-TIMEZONE"] = zones.key(zones.home_name)  # Google's series in UTC follow its clock
    with at(series[0].place), failing_as("its recurrences cannot be worked out"):
        return [_period(event, local) for event in recurring_ical_events.of(calendar).between(*days)]


def free_busy_periods(report: Outline, local: datetime.tzinfo) -> Iterator[Period]:
    with at(report.place), failing_as("it is not valid"):
        for rest in report.lines.get("FREEBUSY", ()):
            parameters, periods = split_line(rest)
            kind = icalendar.Parameters.from_ical(parameters.lstrip(";")).get("FBTYPE", "BUSY")
            for period in periods.upper().split(","):
                start, end = icalendar.vPeriod.from_ical(period.strip())
                end = start + end if isinstance(end, datetime.timedelta) else end
                answer = _FREE_BUSY_TYPES.get(kind.upper(), Answer.NO)
                yield _checked(Period(_timestamp(start, local), _timestamp(end, local), answer))


def reported_span(report: Outline, zones: Zones, local: datetime.tzinfo) -> tuple[float, float] | None:
    """The stretch that a free/busy report speaks of, if it says."""
    if not {"DTSTART", "DTEND"} <= report.lines.keys():
        return None
    with at(report.place), failing_as("it is not valid"):
        ends = Outline(
            report.kind, report.line_number, {key: report.lines[key] for key in ("DTSTART", "DTEND")}
        )
        parsed = _parse(zones.resolved(ends))
        return _timestamp(parsed["DTSTART"].dt, local), _timestamp(parsed["DTEND"].dt, local)


def _parse(outline: Outline) -> Any:
    for name in _SINGLE_PROPERTIES:
        if len(outline.lines.get(name, ())) > 1:
            raise InputError(f"it has {name} twice")
    component = icalendar.Component.from_ical(outline.text().encode())
    if component.errors:  # left alone, a broken line would only be passed over
        raise ValueError(": ".join(filter(None, component.errors[0])))
    return component


def _parse_event(outline: Outline, local: datetime.tzinfo) -> Any:
    event = _parse(outline)
    event["UID"] = "series"
    start = event["DTSTART"].dt
    end = event["DTEND"].dt if "DTEND" in event else start
    backwards = "DURATION" in event and event["DURATION"].dt < datetime.timedelta()
    zone = getattr(start, "tzinfo", None) or local
    if backwards or _timestamp(end, zone) < _timestamp(start, zone):
        raise InputError("it ends before it starts")
    rules = event.get("RRULE", [])
    for rule in rules if isinstance(rules, list) else [rules]:
        if "UNTIL" in rule and isinstance(start, datetime.datetime):
            rule["UNTIL"] = [_last_moment(rule["UNTIL"][0], start.tzinfo, local)]
    return event


def _last_moment(
    until: datetime.date, zone: datetime.tzinfo | None, local: datetime.tzinfo
) -> datetime.datetime:
    """UNTIL in the form that DTSTART calls for. As midnight, a bare date would lose its occurrence."""
    if not isinstance(until, datetime.datetime):
        until = datetime.datetime.combine(until, datetime.time(23, 59, 59))
    until = min(until, datetime.datetime(9000, 1, 1, tzinfo=until.tzinfo))  # "for ever" overflows in UTC
    if zone is None:
        return until.astimezone(local).replace(tzinfo=None) if until.tzinfo else until
    return until.replace(tzinfo=until.tzinfo or zone).astimezone(datetime.UTC)


def _period(event: Any, local: datetime.tzinfo) -> Period:
    start, end = event["DTSTART"].dt, event["DTEND"].dt
    if start == end and not isinstance(start, datetime.datetime):
        end += datetime.timedelta(days=1)
    states = {str(event.get(name, "")) for name in ("STATUS", "TRANSP", "X-MICROSOFT-CDO-BUSYSTATUS")}
    if states & {"CANCELLED", "CANCELED", "TRANSPARENT", "FREE"}:
        answer = Answer.YES
    else:
        answer = Answer.MAYBE if "TENTATIVE" in states else Answer.NO
    return Period(_timestamp(start, local), _timestamp(end, local), answer)


def _checked(period: Period) -> Period:
    if period.end < period.start:
        raise InputError("a period ends before it starts")
    return period


def _timestamp(moment: datetime.date, local: datetime.tzinfo) -> float:
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    return moment.replace(tzinfo=moment.tzinfo or local).timestamp()
