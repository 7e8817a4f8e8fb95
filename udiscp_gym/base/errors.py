"""The error raised for a user's mistake, and the checks that most arguments share."""

import difflib
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A mistake in an argument or a file. The message names the cause and the place."""


def unknown(what: str, name: object, allowed: Iterable[str]) -> InputError:
    """The error for a name that is not allowed, with the nearest one that is."""
    names = list(allowed)
    nearest = difflib.get_close_matches(str(name)[:100].lower(), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {what} {reprlib.repr(name)}.{hint} Allowed: {', '.join(names)}.")


def check_choice(what: str, name: Any, allowed: Iterable[str]) -> str:
    names = list(allowed)
    if not isinstance(name, str) or name not in names:
        raise unknown(what, name, names)
    return name


def check_integer(what: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low:,} to {high:,}, not {reprlib.repr(value)}")
    return int(value)


def check_number(what: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {reprlib.repr(value)}")
    return float(value)
