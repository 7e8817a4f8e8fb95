"""Says where in a file something is, and quotes users' text safely."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.text import printable

_LONGEST_QUOTE = 60
_LONGEST_CAUSE = 300
_LONGEST_LIST = 8


@contextmanager
def at(place: object) -> Iterator[None]:
    """Puts `place`, unless it is empty, in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if place == "":
            raise
        raise InputError(printable(f"{place}: {error}")) from error.__cause__


@contextmanager
def failing_as(message: str) -> Iterator[None]:
    """For calls into parsing libraries, which raise errors of any type on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = printable(" ".join(str(error)[:_LONGEST_CAUSE].split())) or type(error).__name__
        raise InputError(f"{message} ({cause})") from error


def quote(value: object) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None:
        return "nothing"
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def quote_some(values: Sequence[object]) -> str:
    shown = ", ".join(map(quote, values[:_LONGEST_LIST]))
    return shown if len(values) <= _LONGEST_LIST else f"{shown} and {len(values) - _LONGEST_LIST:,} more"
