"""Resolves the time zones that one calendar names.

`icalendar` takes a time in an unknown zone for local time, prefers its own EST to the file's, and remembers
a name's first definition for the life of the process, while Outlook calls many zones "Customized Time Zone".
"""

import datetime
import zoneinfo
from contextlib import suppress
from typing import Any

from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, failing_as, quote
from udiscp_gym.readers.calendars.parsing import word

_OF_AN_OBSERVANCE = {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO", "RRULE", "RDATE", "EXDATE"}


class Zones:
    """`home` is the name of the calendar's own zone, or empty."""

    def __init__(self, calendar: Any) -> None:
        self.definitions = {_plain(word(zone, "TZID")): zone for zone in calendar.walk("VTIMEZONE")}
        self.home = word(calendar, "X-WR-TIMEZONE")
        self._known: dict[str, datetime.tzinfo] = {}

    def named(self, name: str) -> datetime.tzinfo:
        if name not in self._known:
            self._known[name] = self._resolve(name)
        return self._known[name]

    def of(self, value: Any, time: Any, default: datetime.tzinfo) -> datetime.tzinfo:
        """The zone of `time`, which is the value of a property or one of its values."""
        name = zone_name(value)
        return self.named(name) if name else getattr(time, "tzinfo", None) or default

    def _resolve(self, name: str) -> datetime.tzinfo:
        standard, definition = _standard(name), self.definitions.get(name)
        # An export's copy of an Area/City zone often holds only this year's rules.
        if standard and ("/" in name or definition is None):
            return standard
        if definition is None:
            raise InputError(f"the time zone {quote(name)} is neither a standard one nor defined in the file")
        try:
            with at(definition.place), failing_as("it is not valid"):
                return _defined(definition)
        except InputError:
            if standard is None:
                raise
            definition.blemishes.append("a faulty definition of a standard zone")
            return standard


def zone_name(value: Any) -> str:
    name = value.params.get("TZID", "")
    return _plain(",".join(name) if isinstance(name, list) else name)  # commas that lack their quotes


def _plain(name: str) -> str:
    return name.replace("\\", "").replace(", ", ",").strip('" ')


def _standard(name: str) -> datetime.tzinfo | None:
    """For an IANA name, a Windows one, or one such as /mozilla.org/20050126_1/Europe/Berlin."""
    parts = name.strip("/").split("/")
    for first in range(len(parts) if name.startswith("/") else 1):
        key = "/".join(parts[first:])
        with suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(WINDOWS_TO_OLSON.get(key, key))
    return None


def _defined(zone: Any) -> datetime.tzinfo:
    zone.clear()  # dateutil refuses whatever it does not know
    zone["TZID"] = "defined"
    zone.subcomponents = [part for part in zone.subcomponents if part.name in ("STANDARD", "DAYLIGHT")]
    for part in zone.subcomponents:
        if part.faults:
            raise InputError(part.faults[0])
        for name in part.keys() - _OF_AN_OBSERVANCE:
            del part[name]
    return zone.to_tz(lookup_tzid=False)
