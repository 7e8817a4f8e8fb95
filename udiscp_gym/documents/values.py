"""Takes typed values out of a parsed JSON or YAML document."""

import math
import re
from collections.abc import Sequence
from typing import Any

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.base.places import quote

_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"([-+]?)\.?inf(?:inity)?", re.IGNORECASE)


def as_mapping(value: Any, allowed: Sequence[str] | None = None, required: Sequence[str] = ()) -> dict:
    """The entries that are not null. With `allowed`, any other key is an error."""
    if not isinstance(value, dict):
        raise InputError(f"expected a mapping of keys to values, found {quote(value)}")
    if allowed is not None:
        for key in value:
            check_choice("key", str(key), allowed)
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{key!r} is missing")
    return {str(key): entry for key, entry in value.items() if entry is not None}


def as_list(value: Any) -> list:
    if not isinstance(value, list):
        raise InputError(f"expected a list, found {quote(value)}")
    return value


def as_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected a name or a label, found {quote(value)}")
    return str(value)


def as_number(value: Any) -> float:
    """Infinity is a number here, and NaN is not."""
    number = parse_number(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or number != number:
        raise InputError(f"expected a number, found {quote(value)}")
    try:
        return float(number)
    except OverflowError:
        raise InputError("the number is too large") from None


def as_integer(value: Any) -> int:
    number = as_number(value)
    if not number.is_integer():
        raise InputError(f"expected a whole number, found {quote(value)}")
    return int(number)


def parse_number(text: str) -> float | None:
    text = text.strip()
    if _NUMBER.fullmatch(text):
        return float(text)
    if infinity := _INFINITY.fullmatch(text):
        return -math.inf if infinity[1] == "-" else math.inf
    return None
