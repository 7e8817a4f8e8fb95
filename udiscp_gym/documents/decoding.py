"""Turns a file into text, whatever its encoding and line endings."""

import math
import stat
from pathlib import Path

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import failing_as
from udiscp_gym.documents.limits import MAX_FILE_BYTES, MAX_LINES, check_limit

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_WESTERN = ["cp1252", "latin_1"]


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("not a regular file")  # opening a pipe could wait for ever
        check_limit("bytes in a file", status.st_size, MAX_FILE_BYTES)
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with plain line feeds and no byte-order mark."""
    with failing_as(f"this is not {encoding or 'readable'} text. Set encoding, or save the file as UTF-8"):
        text = content.decode(encoding) if encoding else _likeliest_text(content, notes)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x00\x1a")  # joined files repeat the mark
    if "\x00" in text:
        raise InputError("this is neither text nor an Excel workbook: it holds NUL bytes")
    check_limit("lines", text.count("\n"), MAX_LINES)
    return text


def _likeliest_text(content: bytes, notes: list[str]) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(content, cp_isolation=_UNICODE + _WESTERN, threshold=math.inf)
    # The library ranks valid UTF-8 lower if its names are in several scripts.
    best = min(matches, key=lambda match: match.encoding != "utf_8" or "\0" in str(match))
    if best.encoding in _WESTERN:
        notes.append(
            "The text is not UTF-8, so it was read as Windows-1252. If names look wrong, set encoding."
        )
    return str(best)


def without_fence(text: str) -> str:
    """Text copied from a README or a chat often keeps its Markdown fence. Line numbers stay the same."""
    if not text.startswith("```"):
        return text
    inside, _, closing = text.partition("\n")[2].rstrip().rpartition("\n")
    return f"\n{inside}\n" if closing == "```" else text
