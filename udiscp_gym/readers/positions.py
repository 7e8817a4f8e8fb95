"""Row numbers and column letters, as a spreadsheet shows them."""

import re
from string import ascii_uppercase

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote

_POSITION = r"\s*([0-9]{1,7}|[A-Z]{1,3})\s*"


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + ascii_uppercase[last]


def column_number(letters: str) -> int:
    return sum((ascii_uppercase.index(char) + 1) * 26**power for power, char in enumerate(reversed(letters)))


def parse_positions(what: str, option: str | None) -> list[range]:
    """The ranges in an option such as "1,4-6" or "B,H-J"."""
    ranges = []
    for entry in option.split(",") if option else ():
        match = re.fullmatch(f"{_POSITION}(?:-{_POSITION})?", entry.upper())
        ends = (
            [int(end) if end.isdigit() else column_number(end) for end in match.groups() if end]
            if match
            else []
        )
        if not ends or not 1 <= ends[0] <= ends[-1]:
            raise InputError(f"{what} must look like '2,5-7' or 'B,E-G', counted from 1, not {quote(entry)}")
        ranges.append(range(ends[0], ends[-1] + 1))
    return ranges
