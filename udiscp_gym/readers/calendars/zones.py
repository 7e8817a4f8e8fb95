"""Resolves the time zones that calendars name.

`icalendar` takes a time in an unknown zone for local time, and remembers the first definition of each name
for the life of the process. Outlook calls many different zones "Customized Time Zone". So every name is
resolved here, and a zone that a file defines gets a name made from its definition.
"""

import datetime
import hashlib
import re
import warnings
from dataclasses import replace
from typing import cast

from icalendar import Timezone
from icalendar.timezone import tzp

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, failing_as, quote
from udiscp_gym.documents.limits import MAX_ZONE_RULES, check_limit
from udiscp_gym.readers.calendars.calendar_outline import Outline, split_line
from udiscp_gym.readers.calendars.recurrences import Budget

_TZID = re.compile(r';TZID=("[^"]*"|[^;]*)', re.IGNORECASE)
_OWN_PREFIX = "udiscp-"
_LONGEST_NAME = 200


class Zones:
    """The zones of one VCALENDAR. `defined` is shared by all, and maps each name made here to its size."""

    def __init__(self, calendar: Outline, budget: Budget, defined: dict[str, int]) -> None:
        zones = calendar.parts_of("VTIMEZONE")
        self._definitions = {zone.value("TZID").replace("\\", "").strip('"'): zone for zone in zones}
        self._budget, self._defined = budget, defined
        self._keys: dict[str, str] = {}
        self.home_name = calendar.value("X-WR-TIMEZONE")

    @property
    def defined_names(self) -> list[str]:
        return list(self._definitions)

    def key(self, name: str) -> str:
        """The name by which `icalendar` finds the right zone."""
        if name not in self._keys:
            check_limit("characters in a time zone's name", len(name), _LONGEST_NAME)
            self._keys[name] = _standard_key(name) or self._define(name)
        return self._keys[name]

    def zone(self, name: str) -> datetime.tzinfo:
        zone = tzp.timezone(self.key(name))
        assert zone is not None
        return zone

    def resolved(self, part: Outline) -> Outline:
        """The component with each TZID replaced by its key."""
        lines = {name: [self._resolved_line(rest) for rest in rests] for name, rests in part.lines.items()}
        return replace(part, lines=lines, parts=[])

    def _resolved_line(self, rest: str) -> str:
        parameters, value = split_line(rest)
        return (
            _TZID.sub(lambda match: f";TZID={self.key(_unquoted(match[1]))}", parameters)
            + ":"
            + value.upper()
        )

    def _define(self, name: str) -> str:
        if name not in self._definitions:
            raise InputError(f"the time zone {quote(name)} is neither a standard one nor defined in the file")
        definition = self._definitions[name]
        key = (
            _OWN_PREFIX
            + hashlib.sha256("".join(part.text() for part in definition.parts).encode()).hexdigest()
        )
        if key not in self._defined:
            self._defined[key] = sum(1 + len(part.values("RRULE")) for part in definition.parts)
            check_limit("rules in the calendars' own time zones", sum(self._defined.values()), MAX_ZONE_RULES)
            with at(definition.place), failing_as("it is not valid"):
                self._check_rules(definition)
                renamed = replace(definition, lines={"TZID": [f":{key}"]})
                tzp.cache_timezone_component(cast(Timezone, Timezone.from_ical(renamed.text().encode())))
        return key

    def _check_rules(self, definition: Outline) -> None:
        for part in definition.parts:
            start = part.day("DTSTART")
            if start is None or "EXRULE" in part.lines or part.parts:
                raise InputError(f"{part.place} needs a DTSTART, and may hold no EXRULE and no component")
            for rule in part.values("RRULE"):
                self._budget.check_zone_rule(rule, start)


def start_zone_name(event: Outline) -> str | None:
    match = _TZID.search(split_line(event.lines["DTSTART"][0])[0])
    return _unquoted(match[1]) if match else None


def _unquoted(name: str) -> str:
    return name.replace("\\", "").strip('" ')


def _standard_key(name: str) -> str | None:
    """The IANA name for an IANA, Windows or vendor-prefixed one."""
    with warnings.catch_warnings(), failing_as(f"{quote(name)} is not a time zone"):
        warnings.simplefilter("ignore")  # that a vendor's prefix was dropped
        return getattr(tzp.timezone(name), "key", None)
