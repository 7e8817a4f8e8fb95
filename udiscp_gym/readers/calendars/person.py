"""Turns one person's file into a row of answers."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base.places import at, failing_as, quote
from udiscp_gym.base.text import counted
from udiscp_gym.documents.decoding import decode, read_bytes
from udiscp_gym.readers.answers import Answer
from udiscp_gym.readers.calendars.busy_times import Series, reported_periods
from udiscp_gym.readers.calendars.events import series_near, status
from udiscp_gym.readers.calendars.parsing import listed, parse_calendars, word
from udiscp_gym.readers.calendars.zones import Zones, zone_name
from udiscp_gym.readers.effort import Allowance
from udiscp_gym.readers.options import ReadOptions
from udiscp_gym.readers.window import Cut, Slots

_ADDRESS = re.compile(r"[^\s:<>()@]{1,64}@[\w.-]*\w")
_FREE_BUSY_TYPES = {"FREE": Answer.YES, "BUSY-TENTATIVE": Answer.MAYBE}  # any other is busy
_MOST_NOTES = 10


class _Calendar(NamedTuple):
    """One VCALENDAR, cut down to what can touch the window."""

    zones: Zones
    series: list[list[Any]]
    reports: list[Any]
    owner: set[str]


class Person:
    """`owner` holds the person's addresses, if the user gave them. `days` are ordinals."""

    def __init__(self, file: Path, in_folder: bool, owner: str, options: ReadOptions, days: range) -> None:
        self.kinds: Counter[str] = Counter()
        self._file, self._days, self._place = file, days, quote(file.name) if in_folder else ""
        self._blemishes: dict[str, list[str]] = defaultdict(list)  # the places of each
        self._n_unsure = 0  # occurrences declined by a guest who may be this person
        self._allowance = Allowance(options.max_seconds)
        self._calendars = self._spend(lambda: list(self._read(options.encoding, owner)))

    def zones_by_slots(self, cut: Cut) -> dict[Slots, tuple[str, datetime.tzinfo]]:
        return self._spend(lambda: {cut(zone): (name, zone) for name, zone in self._zones()})

    def answers(self, slots: Slots, zone: datetime.tzinfo) -> NDArray[np.int8]:
        return self._spend(lambda: self._answers(slots, zone))

    def notes(self) -> Iterator[str]:
        for blemish, places in list(self._blemishes.items())[:_MOST_NOTES]:
            more = f" and {len(places) - 1:,} more" if len(places) > 1 else ""
            yield f"{quote(self._file.name)}, {places[0]}{more}: passed over {blemish}."
        if self._n_unsure:
            yield (
                f"{quote(self._file.name)} does not say whose it is, so what a guest declined counts as busy "
                f"({counted(self._n_unsure, 'event')}). Set owners to free what its owner declined."
            )

    def _spend(self, work: Callable[[], Any]) -> Any:
        with at(self._place):
            return self._allowance.spend(work)

    def _read(self, encoding: str | None, owner: str) -> Iterator[_Calendar]:
        text = decode(read_bytes(self._file), encoding, [])  # no title is read, so the encoding needs no note
        for parsed in parse_calendars(text):
            zones, parts = Zones(parsed), parsed.subcomponents
            series = list(series_near([part for part in parts if part.name == "VEVENT"], zones, self._days))
            self.kinds.update(part.name for part in parts)
            for part in (parsed, *parts):
                for blemish in part.blemishes:
                    self._blemishes[blemish].append(part.place)
            # Outlook has a property for it. Google names a person's calendar, and its file, by the address.
            claims = (owner, word(parsed, "X-OWNER"), word(parsed, "X-WR-CALNAME"), self._file.stem)
            addresses = next(filter(None, map(_addresses, claims)), set())
            yield _Calendar(zones, series, [part for part in parts if part.name == "VFREEBUSY"], addresses)

    def _zones(self) -> Iterator[tuple[str, datetime.tzinfo]]:
        """A calendar's own zone if it states one, else those of its events near the window."""
        for zones, series, *_ in self._calendars:
            used = [zone_name(event["DTSTART"]) for events in series for event in events]
            for name in (
                dict.fromkeys(filter(None, [zones.home] if zones.home else used)) or zones.definitions
            ):
                yield name, zones.named(name)

    def _answers(self, slots: Slots, zone: datetime.tzinfo) -> NDArray[np.int8]:
        starts, ends = np.array([(slot.start, slot.end) for slot in slots]).T
        answers = np.full(len(slots), Answer.YES, dtype=np.int8)
        known = np.zeros(len(slots), dtype=bool)
        for zones, series, reports, owner in self._calendars:
            local = zones.named(zones.home) if zones.home else zone
            known |= bool(series) or not reports
            with failing_as("an event's times are out of range"):
                periods = [
                    one for events in series for one in Series(events, zones, local).periods(self._days)
                ]
            for report in reports:
                with at(report.place), failing_as("it is not valid"):
                    (first, last, _), *busy = reported_periods(report, zones, local)
                known |= (starts >= first) & (ends <= last)
                periods += busy
            for start, end, cause in periods:
                touched = answers[np.searchsorted(ends, start, "right") : np.searchsorted(starts, end)]
                if start < end and touched.size:
                    np.minimum(touched, int(self._answer(cause, owner)), out=touched)
        return np.where(known | (answers != Answer.YES), answers, np.int8(Answer.BLANK))

    def _answer(self, cause: Any, owner: set[str]) -> Answer:
        """`cause` is an event, or the type of a reported period."""
        if isinstance(cause, str):
            return _FREE_BUSY_TYPES.get(cause, Answer.NO)
        guests = listed(cause, "ATTENDEE")
        declined = [guest for guest in guests if str(guest.params.get("PARTSTAT")).upper() == "DECLINED"]
        if any(owner & _addresses(f"{guest} {guest.params.get('EMAIL', '')}") for guest in declined):
            return Answer.YES
        self._n_unsure += bool(declined and not owner and status(cause) != Answer.YES)
        return status(cause)


def _addresses(text: str) -> set[str]:
    return set(_ADDRESS.findall(text.lower()))
