"""Text for people to read, in which users' own text stays text."""

import unicodedata

_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_CONTROL_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")


def printable(text: object) -> str:
    """One line in which escapes, line breaks and direction overrides are spelled out."""
    return "".join(
        char.encode("unicode_escape").decode()
        if char in _REORDERING or unicodedata.category(char) in _CONTROL_CATEGORIES
        else char
        for char in str(text)
    )


def spreadsheet_cell(value: object) -> object:
    """A CSV cell that no spreadsheet takes for a formula. Numbers pass unchanged."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def counted(count: int, one: str, many: str = "") -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {many or one + 's'}"
