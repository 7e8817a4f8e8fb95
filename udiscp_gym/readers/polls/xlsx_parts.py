"""Unzips an XLSX workbook, and holds its XML to the limits before openpyxl's slow parse."""

import io
import re
import zipfile

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at, quote
from udiscp_gym.documents import limits
from udiscp_gym.documents.limits import check_limit
from udiscp_gym.readers.positions import column_number

LAST_EXCEL_ROW = 2**20

# These match XML as spreadsheets write it. Whatever they miss meets the same limits in the parse.
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"[^<>]*+><(?:v|is><t[^<>]*+)>[^<]')
_TEXT = re.compile(rb'<(?:t(?: [^<>]*+)?|c (?![^<>]*t="s")[^<>]*+><v)>([^<]++)')  # t="s" points to a text


def checked_parts(content: bytes) -> dict[str, bytes]:
    parts = _unzip(content)
    n_elements = sum(part.count(b"<") - part.count(b"</") for part in parts.values())
    check_limit("XML elements", n_elements, limits.MAX_XML_ELEMENTS)
    for part in parts.values():
        _check_rows(part)
        _check_width(part)
        check_limit("different cell texts", len(set(_TEXT.findall(part))), limits.MAX_DISTINCT_CELLS)
    return parts


def _unzip(content: bytes) -> dict[str, bytes]:
    check_limit("parts in a workbook", content.count(b"PK\x01\x02"), limits.MAX_ZIP_MEMBERS)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("a ZIP file, but not an XLSX workbook. Unpack it, or save it as XLSX or CSV")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("the workbook is compressed by a method that XLSX does not allow")
        check_limit("unzipped bytes", sum(member.file_size for member in members), limits.MAX_UNZIPPED_BYTES)
        return {member.filename: _unzip_member(archive, member) for member in members}


def _unzip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Inflates one byte more than is declared, which shows a false size before openpyxl trusts it."""
    declared = member.file_size
    member.file_size += 1
    with archive.open(member) as file:
        part = file.read(declared + 1)
    if len(part) != declared:
        raise InputError(f"the workbook is damaged: {quote(member.filename)} is not of its stated size")
    return part


def _check_rows(part: bytes) -> None:
    if part.count(b"</row>") > limits.MAX_SHEET_ROWS:
        n_filled = sum(b"</v>" in row or b"</is>" in row for row in part.split(b"</row>", LAST_EXCEL_ROW))
        check_limit("rows in an XLSX sheet", n_filled, limits.MAX_SHEET_ROWS)


def _check_width(part: bytes) -> None:
    """Names the cell furthest to the right, since one stray entry is the usual cause."""
    cells = _FILLED_CELL.findall(part)
    if not cells:
        return
    row_by_column = dict(cells)
    width, column = max((column_number(letters.decode()), letters) for letters in row_by_column)
    with at(f"cell {(column + row_by_column[column]).decode()}"):
        check_limit("columns in a sheet", width, limits.MAX_SHEET_COLUMNS)
        check_limit("cells (rows × columns)", len({row for _, row in cells}) * width, limits.MAX_CELLS)
