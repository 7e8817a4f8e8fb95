import pytest

from tests.readers.samples import calendar, event, grid, own_zone
from udiscp_gym.base.errors import InputError
from udiscp_gym.readers import ReadOptions, read, read_problem

# Monday and Tuesday, at 9, 10 and 11 in Paris, which is then an hour ahead of UTC.
WINDOW = {"first_day": "2027-03-01", "last_day": "2027-03-02", "working_hours": "9-12"}
PARIS = {**WINDOW, "time_zone": "Europe/Paris"}
HOUR = "DURATION:PT1H"
AT_NINE = ("DTSTART;TZID=Europe/Paris:20270301T090000", HOUR)
DAILY = ("UID:d", "DTSTART;TZID=Europe/Paris:20200701T090000", HOUR, "RRULE:FREQ=DAILY")
ON_TUESDAY = "RECURRENCE-ID;TZID=Europe/Paris:20270302T090000"


def rule(text, start="20260105T090000"):
    return event(f"DTSTART;TZID=Europe/Paris:{start}", HOUR, f"RRULE:{text}")


CASES = {
    "empty": ([], "yyyyyy"),
    "an hour": ([event(*AT_NINE)], "nyyyyy"),
    "overlap": ([event("DTSTART:20270301T085900Z", "DTEND:20270301T090100Z")], "nnyyyy"),
    "no length": ([event("DTSTART:20270301T083000Z")], "yyyyyy"),
    "floating": ([event("DTSTART:20270301T100000", HOUR)], "ynyyyy"),
    "other zone": ([event("DTSTART;TZID=America/New_York:20270301T050000", HOUR)], "yynyyy"),
    "windows zone": ([event('DTSTART;TZID="Tokyo Standard Time":20270301T170000', HOUR)], "nyyyyy"),
    "all day": ([event("DTSTART;VALUE=DATE:20270301", "DTEND;VALUE=DATE:20270302")], "nnnyyy"),
    "all day with no end": ([event("DTSTART;VALUE=DATE:20270302")], "yyynnn"),
    "all day elsewhere": (["X-WR-TIMEZONE:Pacific/Honolulu", event("DTSTART;VALUE=DATE:20270301")], "yynnny"),
    "long leave": ([event("DTSTART:20260101T000000Z", "DURATION:P425D")], "nnnyyy"),
    "transparent": ([event(*AT_NINE, "TRANSP:TRANSPARENT")], "yyyyyy"),
    "cancelled": ([event(*AT_NINE, "status:cancelled")], "yyyyyy"),
    "tentative": ([event(AT_NINE[0], "DURATION:PT2H", "STATUS:TENTATIVE"), event(*AT_NINE)], "nmyyyy"),
    "alarm": ([event(*AT_NINE, "BEGIN:VALARM", "DURATION:PT5H", "END:VALARM")], "nyyyyy"),
    "to-do": (["BEGIN:VTODO", *AT_NINE, "END:VTODO"], "yyyyyy"),
    "folded": (
        [event("DESCRIPTION:a\n END:VEVENT", "DTSTART;TZID=Europe/Pa\n ris:20270301T090000", HOUR)],
        "nyyyyy",
    ),
    "since summer": ([event(*DAILY)], "nyynyy"),
    "exception": ([event(*DAILY, "EXDATE:20270301T080000Z")], "yyynyy"),
    "extra date": ([event("DTSTART:20200101T080000Z", HOUR, "RDATE:20270302T100000Z")], "yyyyyn"),
    "moved": ([event(*DAILY), event("UID:d", ON_TUESDAY, "DTSTART:20270302T100000Z", HOUR)], "nyyyyn"),
    "moved away": ([event(*DAILY), event("UID:d", ON_TUESDAY, "DTSTART:20270602T100000Z", HOUR)], "nyyyyy"),
    "one cancelled": (
        [event(*DAILY), event("UID:d", ON_TUESDAY, "DTSTART:20270302T080000Z", HOUR, "STATUS:CANCELLED")],
        "nyyyyy",
    ),
    "revised": (
        [event("UID:a", *AT_NINE), event("UID:a", "SEQUENCE:1", "DTSTART:20200101T080000Z")],
        "yyyyyy",
    ),
    "one uid twice": ([event("UID:a", *AT_NINE), event("UID:a", "DTSTART:20270302T080000Z", HOUR)], "nyynyy"),
    "count": ([rule("FREQ=DAILY;COUNT=2", "20270228T090000")], "nyyyyy"),
    "until a date": ([rule("FREQ=DAILY;UNTIL=20270301")], "nyyyyy"),
    "until for ever": ([rule("FREQ=WEEKLY;UNTIL=99991231T235959Z")], "nyyyyy"),
    "ended": ([rule("FREQ=DAILY;UNTIL=20270101T000000Z")], "yyyyyy"),
    "first tuesday": ([rule("FREQ=MONTHLY;BYDAY=TU;BYSETPOS=1")], "yyynyy"),
    "free/busy": (
        [
            "BEGIN:VFREEBUSY",
            "FREEBUSY:20270301T080000Z/PT1H,20270302T100000Z/20270302T110000Z",
            "FREEBUSY;FBTYPE=FREE:20270301T090000Z/PT1H",
            "FREEBUSY;FBTYPE=BUSY-TENTATIVE:20270301T100000Z/PT1H",
            "END:VFREEBUSY",
        ],
        "nymyyn",
    ),
    "short report": (
        ["BEGIN:VFREEBUSY\nDTSTART:20270301T000000Z\nDTEND:20270302T000000Z\nEND:VFREEBUSY"],
        "yyynnn",
    ),
}


@pytest.mark.parametrize(("parts", "expected"), CASES.values(), ids=CASES)
def test_busy_slots(reading_of, parts, expected):
    reading = reading_of(calendar(*parts), **PARIS)
    assert (reading.format, grid(reading.problem)) == ("icalendar", [expected])


def test_a_folder_has_a_person_for_each_file(tmp_path):
    (tmp_path / "Person 10.ics").write_bytes(calendar(event(*AT_NINE, "SUMMARY:é")).encode("cp1252"))
    (tmp_path / "Person 2.ICS").write_bytes(calendar().encode("utf-16"))
    (tmp_path / "._Person 2.ics").write_bytes(b"\0")
    (tmp_path / "notes.txt").write_text("Bring cake")
    reading = read(tmp_path, ReadOptions(**WINDOW))
    assert (reading.problem.agents, grid(reading.problem)) == (
        ("Person 2", "Person 10"),
        ["yyyyyy", "nyyyyy"],
    )
    assert "Skipped as not calendars: 'notes.txt'." in reading.notes
    assert "Slots are in the time zone 'Europe/Paris', which the calendars use." in reading.notes
    (tmp_path / "Eve.ics").write_text("Bring cake")
    with pytest.raises(InputError, match=r"'Eve\.ics': not a calendar"):
        read_problem(tmp_path, **WINDOW)


def test_two_files_may_give_one_name_to_different_zones(tmp_path):
    for offset in (1, 2):
        at_eleven = event("DTSTART;TZID=Customized Time Zone:20270301T110000", HOUR)
        (tmp_path / f"{offset}.ics").write_bytes(calendar(at_eleven, own_zone(offset)).encode())
    assert grid(read_problem(tmp_path, **PARIS)) == ["yynyyy", "ynyyyy"]
    with pytest.raises(InputError, match="several time zones"):
        read_problem(tmp_path, **WINDOW)


def test_the_clocks_change_on_different_days_in_different_places(reading_of):
    weekly = event("DTSTART;TZID=America/New_York:20270104T090000", HOUR, "RRULE:FREQ=WEEKLY")
    window = {"first_day": "2027-03-08", "last_day": "2027-03-29", "working_days": "mon"}
    reading = reading_of(calendar(weekly), **window, working_hours="14-16", time_zone="Europe/Paris")
    assert grid(reading.problem) == ["yn" + "ny" + "ny" + "yn"]


def test_the_slots_of_a_window(reading_of):
    def slots(**options):
        return reading_of(calendar(), time_zone="Europe/Paris", **options).problem.slots

    assert len(slots(first_day="2027-03-03")) == 40
    short = {"working_days": "sun-mon", "working_hours": "9-10:45,14-15", "slot_minutes": 45}
    labels = slots(first_day="2027-03-06", last_day="2027-03-07", **short)
    assert labels == ("2027-03-07 09:00", "2027-03-07 09:45", "2027-03-07 14:00")
    night = {"working_days": "sun", "working_hours": "1-4"}
    assert [label[11:] for label in slots(first_day="2027-03-28", **night)] == ["01:00", "03:00"]
    assert len(slots(first_day="2027-10-31", **night)) == 4


MISTAKES = {
    "unknown zone": (event("DTSTART;TZID=Mars:20270301T090000"), "VEVENT at line 3: the time zone 'Mars'"),
    "no start": (event(HOUR), "VEVENT at line 3: it has no DTSTART"),
    "bad date": (event("DTSTART:2027-03-01"), "DTSTART must start with a date"),
    "bad time": (event("DTSTART:20270301T250000"), "VEVENT at line 3: it is not valid"),
    "bad exception": (event(*DAILY, "EXDATE:tomorrow"), "VEVENT at line 3: it is not valid"),
    "backwards": (event("DTSTART:20270301T090000", "DTEND:20270301T080000"), "ends before it starts"),
    "two starts": (event(*AT_NINE, AT_NINE[0]), "DTSTART twice"),
    "unclosed": ("BEGIN:VEVENT", "does not close the VEVENT at line 3"),
    "exrule": (event(*DAILY, "EXRULE:FREQ=WEEKLY"), "EXRULE"),
    "every second": (rule("FREQ=SECONDLY"), "limit of 2,000,000 recurrences"),
    "every second by parts": (
        rule("FREQ=DAILY;BYHOUR=" + ",".join(["1"] * 99) + ";BYMINUTE=" + "1," * 99 + "1"),
        "limit",
    ),
    "never": (rule("FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30"), "matches no date"),
    "no interval": (rule("FREQ=DAILY;INTERVAL=0"), "INTERVAL must be"),
    "endless search": (rule("FREQ=SECONDLY;BYSETPOS=2;COUNT=1"), "'BYSETPOS' is not supported"),
    "restless zone": (
        own_zone(1).replace("YEARLY", "DAILY")
        + "\n"
        + event("DTSTART;TZID=Customized Time Zone:20270301T090000"),
        "a time zone must change on one day a year",
    ),
}


@pytest.mark.parametrize(("part", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_named_with_its_place(refusal_of, part, message):
    assert message in refusal_of(calendar(part), **PARIS)


def test_a_file_cut_short_and_a_wrong_window(refusal_of):
    assert "cut short" in refusal_of(calendar(event(*AT_NINE)).removesuffix("END:VCALENDAR\r\n"), **PARIS)
    assert "set first_day" in refusal_of(calendar())
    assert "no slot" in refusal_of(calendar(), **PARIS, working_days="sun")
    assert "2,000 slots" in refusal_of(calendar(), first_day="2027-03-01", slot_minutes=1)


def test_a_folder_is_held_to_its_limits_before_its_single_events_are_read(tmp_path):
    (tmp_path / "Ann.ics").write_text(calendar(event("DTSTART:never")))
    (tmp_path / "Bob.ics").write_text(calendar(event(*AT_NINE), rule("FREQ=SECONDLY")))
    line = calendar(event(*AT_NINE)).count("\n")  # where the end of that calendar stands
    with pytest.raises(InputError, match=rf"'Bob\.ics': the VEVENT at line {line}: past the limit"):
        read_problem(tmp_path, **PARIS)
    for person in range(1_100):
        (tmp_path / f"{person}.ics").touch()
    with pytest.raises(InputError, match="1,102 agents × 1,920 slots is past the limit"):
        read_problem(tmp_path, first_day="2027-03-01", last_day="2027-03-04", slot_minutes=1)
