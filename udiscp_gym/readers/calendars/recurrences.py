"""Picks the events that can touch the window, and bounds the work of expanding them before it starts."""

import calendar
import datetime
import math
import re
from collections import defaultdict
from collections.abc import Iterator

from dateutil.rrule import rrulestr
from icalendar import vDuration

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, failing_as, quote
from udiscp_gym.documents import limits
from udiscp_gym.documents.limits import check_limit
from udiscp_gym.readers.calendars.calendar_outline import Outline, parse_date

MARGIN_DAYS = 2  # covers any difference of time zones

_PERIOD_DAYS = {
    "SECONDLY": 1 / 86_400,
    "MINUTELY": 1 / 1_440,
    "HOURLY": 1 / 24,
    "DAILY": 1,
    "WEEKLY": 7,
    "MONTHLY": 28,
    "YEARLY": 365,
}
_TIME_PARTS = ("BYHOUR", "BYMINUTE", "BYSECOND")
_DAY_PARTS = ("BYDAY", "BYMONTHDAY", "BYYEARDAY", "BYWEEKNO", "BYMONTH")
_PARTS = ("FREQ", "INTERVAL", "COUNT", "UNTIL", "WKST", "BYSETPOS", *_TIME_PARTS, *_DAY_PARTS)
_PROBE_YEARS = range(9_970, 9_900, -1)  # dateutil gives up in the year 9999


class Budget:
    """The recurrences of all the calendars, up to the end of one window."""

    def __init__(self, first_day: datetime.date, last_day: datetime.date) -> None:
        self.first = first_day.toordinal() - MARGIN_DAYS
        self.last = last_day.toordinal() + MARGIN_DAYS
        self._n_recurrences = self._n_occurrences = 0.0
        self._n_days_searched = 0
        self._waits: dict[tuple[str, datetime.date], int] = {}

    def series_near_window(self, events: list[Outline]) -> Iterator[list[Outline]]:
        """Each event with its changed occurrences, unless all of them lie far from the window."""
        by_uid: dict[object, list[Outline]] = defaultdict(list)
        for event in events:
            by_uid[event.value("UID") or event.line_number].append(event)
        for family in by_uid.values():
            reach = self._reach(family)
            if any([self._admit(event, reach) for event in family]):  # noqa: C419 (each one is charged)
                yield from _series_of(family)

    def check_zone_rule(self, text: str, start: datetime.date) -> None:
        rule = _parse_rule(text)
        if rule["FREQ"] != "YEARLY" or _per_period(rule) > 7:
            raise InputError(f"a time zone must change on one day a year, not by the rule {quote(text)}")
        self._wait(rule, start)
        self._charge(max(0, self.last - start.toordinal()) / 365, 0)

    def _reach(self, family: list[Outline]) -> int:
        """By how many days an occurrence may start outside the window and still be looked at."""
        reach = 0
        for event in family:
            with at(event.place):
                start, end = _span(event)
                moved_from = event.day("RECURRENCE-ID")
            reach = max(reach, end - start + (abs(start - moved_from.toordinal()) if moved_from else 0))
        return reach

    def _admit(self, event: Outline, reach: int) -> bool:
        with at(event.place):
            if "EXRULE" in event.lines:
                raise InputError("EXRULE is obsolete and not supported; use EXDATE")
            start, end = _span(event)
            near = start <= self.last and end >= self.first
            for text in event.values("RRULE"):
                near |= self._admit_rule(_parse_rule(text), start, reach)
            return near or "RDATE" in event.lines

    def _admit_rule(self, rule: dict[str, str], start: int, reach: int) -> bool:
        first, last = self.first - reach, self.last + reach
        if "UNTIL" in rule:
            last = min(last, parse_date("UNTIL", rule["UNTIL"]).toordinal() + 1)
        interval = int(rule.get("INTERVAL", 1))
        per_day = _per_period(rule) / (_PERIOD_DAYS[rule["FREQ"]] * interval)
        wait = self._wait(rule, datetime.date.fromordinal(start))
        count = int(rule.get("COUNT", 0))
        most = count * max(1, wait) if count > 0 else math.inf
        recurrences = min(most, per_day * max(0, last - start + 1)) + wait + _times_a_day(rule)
        occurrences = min(most, per_day * max(0, last - max(first, start) + 1))
        self._charge(recurrences, occurrences)
        return start <= last and first <= last

    def _charge(self, recurrences: float, occurrences: float) -> None:
        self._n_recurrences += recurrences
        self._n_occurrences += occurrences
        check_limit("recurrences up to the window's end", self._n_recurrences, limits.MAX_RECURRENCES)
        check_limit("recurrences near the window", self._n_occurrences, limits.MAX_OCCURRENCES)

    def _wait(self, rule: dict[str, str], start: datetime.date) -> int:
        """The days that dateutil searches through for the rule's next match, where that can be many.

        It would search until the year 9999 for a rule such as "every 30 February". So the rule is first
        tried from a year with the same calendar, a few decades before then.
        """
        if _always_matches(rule):
            return 0
        ignored = ("COUNT", "UNTIL", *(() if "BYSETPOS" in rule else _TIME_PARTS))
        text = ";".join(f"{key}={value}" for key, value in rule.items() if key not in ignored)
        probe = start.replace(
            year=next(year for year in _PROBE_YEARS if _layout(year) == _layout(start.year))
        )
        if (text, probe) not in self._waits:
            with failing_as(f"the rule {quote(text)} is not valid"):
                midnight = datetime.datetime.combine(probe, datetime.time())
                match = rrulestr(text, dtstart=midnight).after(
                    midnight + datetime.timedelta(days=1), inc=True
                )
            if match is None:
                raise InputError(f"the rule {quote(text)} matches no date in decades")
            self._waits[text, probe] = (match.date() - probe).days
            self._n_days_searched += self._waits[text, probe]
            check_limit(
                "days searched for rare recurrences", self._n_days_searched, limits.MAX_RULE_SEARCH_DAYS
            )
        return self._waits[text, probe] // 7  # searching a week costs about as much as one recurrence


def _layout(year: int) -> tuple[bool, int]:
    return calendar.isleap(year), calendar.weekday(year, 1, 1)


def _always_matches(rule: dict[str, str]) -> bool:
    parts = {key for key in rule if key.startswith("BY")}
    return not parts or (parts == {"BYDAY"} and rule["FREQ"] == "WEEKLY")


def _span(event: Outline) -> tuple[int, int]:
    """The first and last day, as ordinals."""
    start = event.day("DTSTART")
    if start is None:
        raise InputError("it has no DTSTART")
    end = (event.day("DTEND") or start).toordinal()
    if "DURATION" in event.lines:
        with failing_as("its DURATION is not valid"):
            end += vDuration.from_ical(event.value("DURATION").upper()).days + 1
    return min(start.toordinal(), end), max(start.toordinal(), end)


def _parse_rule(text: str) -> dict[str, str]:
    check_limit("characters in a rule", len(text), limits.MAX_RULE_CHARACTERS)
    pairs = [part.partition("=")[::2] for part in text.upper().split(";") if part]
    rule = dict(pairs)
    if len(rule) < len(pairs) or rule.get("FREQ") not in _PERIOD_DAYS:
        raise InputError(f"the rule {quote(text)} needs a valid FREQ, and no part twice")
    for key in rule:
        if key not in _PARTS or _is_too_fine(key, rule["FREQ"]):
            raise InputError(f"{quote(key)} is not supported in the rule {quote(text)}")
    interval, count = rule.get("INTERVAL", "1"), rule.get("COUNT", "1")
    if not re.fullmatch("[0-9]{1,9}", interval) or not 1 <= int(interval) <= limits.MAX_RULE_INTERVAL:
        raise InputError(f"INTERVAL must be from 1 to {limits.MAX_RULE_INTERVAL:,}, not {quote(interval)}")
    if not re.fullmatch("-?[0-9]{1,9}", count):  # some exporters write -1 for no end
        raise InputError(f"COUNT must be a whole number, not {quote(count)}")
    return rule


def _is_too_fine(key: str, frequency: str) -> bool:
    """No calendar program writes these, and the search for one match of them has no useful bound."""
    if key == "BYSETPOS":
        return _PERIOD_DAYS[frequency] < 7
    return key.startswith("BY") and frequency in ("SECONDLY", "MINUTELY")


def _times_a_day(rule: dict[str, str]) -> int:
    return math.prod(rule.get(key, "").count(",") + 1 for key in _TIME_PARTS)


def _per_period(rule: dict[str, str]) -> int:
    """At most how many times the rule matches in one of its periods."""
    frequency = rule["FREQ"]
    listed = {key: rule[key].count(",") + 1 for key in _DAY_PARTS if key in rule}
    months = listed.get("BYMONTH", 12) if frequency == "YEARLY" else 1
    if _PERIOD_DAYS[frequency] <= 1:
        days = 1
    elif frequency == "WEEKLY":
        days = listed.get("BYDAY", 7 if listed.keys() - {"BYMONTH"} else 1)
    elif "BYYEARDAY" in listed:
        days = listed["BYYEARDAY"]
    elif "BYMONTHDAY" in listed:
        days = months * listed["BYMONTHDAY"]
    elif "BYDAY" in listed:
        days = months * sum(1 if len(day) > 2 else 5 for day in rule["BYDAY"].split(","))
    else:
        days = 7 * listed["BYWEEKNO"] if "BYWEEKNO" in listed else listed.get("BYMONTH", 1)
    return days * _times_a_day(rule)


def _series_of(family: list[Outline]) -> Iterator[list[Outline]]:
    """Of several events with one UID the highest SEQUENCE holds. Those that tie are all kept as busy."""
    changes = [event for event in family if "RECURRENCE-ID" in event.lines]
    originals = [event for event in family if "RECURRENCE-ID" not in event.lines]
    latest = max(map(_sequence, originals), default=0)
    current = list({event.text(): event for event in originals if _sequence(event) == latest}.values())
    yield current[:1] + changes
    yield from ([event] for event in current[1:])


def _sequence(event: Outline) -> int:
    text = event.value("SEQUENCE")
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else 0
