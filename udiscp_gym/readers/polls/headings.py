"""Tells what a row or a column of a poll holds, from its heading."""

import re
from collections.abc import Callable, Sequence

from udiscp_gym.readers.answers import WORDS, fold

NAMES = ("name", "person")
DETAILS = ("detail", "comment", "timestamp")


def _any_of(*kinds: str) -> str:
    return rf"\b(?:{'|'.join(sorted(word for kind in kinds for word in WORDS[kind]))})\b"


_MONTH = (
    "(?:(?:jan|ene|fe[bv]|mar|a[pbv]r|ma[yi]|jun|jul|jui|aug|aou|ago|sep|o[ck]t|nov|de[cz]|dic)[a-z]*"
    f"|{_any_of('month')})"
)
_CLOCK = r"\d+[:h]\d\d|\d+ ?(?:am|pm|h|uhr)\b|\b\d\d\.\d\d\b(?!\.)"
_LOOKS_LIKE_TIME = re.compile(
    rf"{_CLOCK}|\d/\d|\d\.\d\d?\.|\b\d{{4}} \d\d? \d|\b\d\d? \d\d? \d\d|{_any_of('weekday')}"
    rf"|\d\.? (?:de )?{_MONTH}|\b{_MONTH}\.? \d|^(?:slot|option|day|week|creneau|termin) ?\d"
    rf"|^{_any_of('short_weekday')}[.,]* \d"
)
_SHORT_DAY = rf"{_any_of('short_weekday')}(?! [a-z])"  # "Do 4", but not "Do you"
_PART_OF_DAY = rf"(?:{_any_of('short_weekday')}\.? )?{_any_of('part_of_day')}(?! [a-z])"
_MAY_BE_TIME = re.compile(rf"(?:^|\[)(?:\d[\d\W]*(?:st|nd|rd|th|er)?$|{_SHORT_DAY}|{_PART_OF_DAY})")
_OPENING = re.compile(
    rf"(?P<day>{_any_of('weekday')}|{_SHORT_DAY})|(?P<clock>{_CLOCK})|(?P<year>\d{{4}}(?! \d\d? \d))"
    rf"|(?P<number>\d)|(?P<month>{_MONTH}\.? \d)|(?P<part>{_any_of('part_of_day')})|(?P<word>)"
)
_LOOKS_LIKE_PROSE = re.compile(r"^#|^//|^\*|^\W+$|:( |$)|://| \d{4}\b|[.!?]$(?<=\w{4}.)|( \S+){6}")


def is_a(text: str, *kinds: str) -> bool:
    """Whether the heading is a word of one of these tables of `words.toml`."""
    word = fold(text).rstrip(" :*")
    is_sum = "total" in kinds and word.startswith(("total ", "number of "))
    return is_sum or any(word in WORDS[kind] for kind in kinds)


def asks_for_name(text: str) -> bool:
    return not WORDS["name"].isdisjoint(re.findall(r"\w+", fold(text)))


def is_corner(text: str) -> bool:
    """Whether a header row could start with this cell, which no person's row could."""
    parts = re.split(r"[/\\]", text[:100])  # as in "Name / Date"
    return not text or all(is_a(part, *NAMES, "time") for part in parts) or is_a(text, *DETAILS)


def looks_like_time(text: str) -> bool:
    return bool(_LOOKS_LIKE_TIME.search(_shortened(text)))


def may_be_time(text: str) -> bool:
    """Takes in "14", "lun." and "evening" too."""
    return looks_like_time(text) or bool(_MAY_BE_TIME.search(_shortened(text)))


def starts_with_time(text: str) -> bool:
    """Tells a slot's label from a remark that only mentions a date."""
    return looks_like_time(text) and (text[0].isdigit() or bool(_LOOKS_LIKE_TIME.match(fold(text))))


def opening(text: str) -> str | None:
    """What kind of thing the text begins with."""
    return next(_OPENING.finditer(fold(text))).lastgroup


def has_clock(text: str) -> bool:
    return bool(re.search(_CLOCK, fold(text)))


def names_a_day(text: str) -> bool:
    """Such as "Mon 1" or "2027-03-01", but not a month or an hour."""
    rest = re.sub(rf"{_CLOCK}|\d{{4}}", "", fold(text))
    return opening(text) == "day" or (looks_like_time(text) and any(map(str.isdigit, rest)))


def mostly_times(labels: Sequence[str], test: Callable[[str], bool] = looks_like_time) -> bool:
    given = [label for label in labels if label]
    return 2 * sum(map(test, given)) > len(given)


def looks_like_prose(text: str) -> bool:
    """A sentence, a link or a date stamp, rather than a name."""
    return bool(_LOOKS_LIKE_PROSE.search(text[:200]))


def is_question(text: str) -> bool:
    """Or a phrase that only mentions a day, such as "Parking on Monday"."""
    mentions = looks_like_time(text) and text.count(" ") > 1 and not re.search(r"[\d\[]", text)
    asks = text.endswith("?") and (text.count(" ") > 3 or not starts_with_time(text))
    return asks or (mentions and not starts_with_time(text))


def _shortened(text: str) -> str:
    """Folded. In a form's grid, the slot comes at the end of a question of any length."""
    return fold(text) if len(text) < 100 else f"{fold(text)} {fold(text[-50:])}"
