"""Turns a file into text, whatever its encoding and line endings."""

import codecs
import stat
from pathlib import Path

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import quote
from udiscp_gym.documents.limits import MAX_FILE_BYTES, MAX_LINES, check_limit

_BYTE_ORDER_MARKS = (  # UTF-32's begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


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


def decode(content: bytes, encoding: str | None, notes: list[str], fallback: str = "cp1252") -> str:
    """The text, with plain line feeds and no byte-order mark."""
    stated = encoding or _evident_encoding(content)
    try:
        text = content.decode(stated or "utf-8")
    except UnicodeError as error:
        if stated:
            raise _undecodable(content, stated, error) from error
        text = _decode_legacy(content, fallback)
        notes.append(
            "The text is not UTF-8, so it was read as Windows-1252. If names look wrong, set encoding."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x00\x1a")  # joined files repeat the mark
    if "\x00" in text:
        raise InputError("this is neither text nor an Excel workbook: it holds NUL bytes")
    check_limit("lines", text.count("\n"), MAX_LINES)
    return text


def check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quote(name)}. Try utf-8, cp1252, cp1250 or mac-roman") from None


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, each separator and digit has a zero byte, always on the same side.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise _undecodable(content, "UTF-8 or Windows-1252", error) from error


def _undecodable(content: bytes, encoding: str, error: UnicodeError) -> InputError:
    line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    return InputError(f"line {line}: this is not {encoding} text. Set encoding, or save the file as UTF-8")
