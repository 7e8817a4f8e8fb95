"""Tells a file's format from its content."""

import re
from typing import Any

from udiscp_gym.base.errors import InputError

DOCUMENT = "document"  # JSON or YAML: ours or pyDCOP's, which shows once it is parsed

ZIP_SIGNATURE = b"PK\x03\x04"

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEAD_CHARACTERS = 200_000
_FLAGS = re.IGNORECASE | re.MULTILINE
_SIGNATURES = {
    "icalendar": re.compile(r"^[ \t]*+BEGIN:VCALENDAR[ \t]*+$", _FLAGS),
    "preflib": re.compile(r"^[ \t]*+#[ \t]*+NUMBER ALTERNATIVES[ \t]*+:", _FLAGS),
    "csplib": re.compile(r"^[ \t]*+NumberOfMeetings[ \t]*+=", _FLAGS),
}
_JSON_START = re.compile(r'\{\s*"')
_DOCUMENT_KEY = re.compile(
    r"""^[ {]*+["']?(format|version|slots|agents|objective|domains|variables|constraints)["']? *+:""",
    re.MULTILINE,
)
# For a file whose content says nothing, the suffix picks the reader that explains what is wrong.
_BY_SUFFIX = {".json": DOCUMENT, ".yaml": DOCUMENT, ".yml": DOCUMENT, ".ics": "icalendar", ".cat": "preflib"}
_POLL_ANSWER = re.compile(r"[,;\t] *+\"?(?:yes|no|ok|0|1)\"? *+[,;\t]", re.IGNORECASE)


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_SIGNATURE, _XLS_SIGNATURE))


def recognise(text: str, suffix: str) -> str:
    head = text.lstrip()[:_HEAD_CHARACTERS]
    if not head:
        raise InputError("the file is empty")
    keys = set(_DOCUMENT_KEY.findall(head + "\n" + text[-_HEAD_CHARACTERS:]))
    if _JSON_START.match(head) or len(keys) > 1:
        return DOCUMENT
    for name, signature in _SIGNATURES.items():
        if signature.search(head):
            return name
    if re.match(r"<(\?xml|!doctype|html|table)", head, re.IGNORECASE):
        raise InputError("HTML and XML are not supported. Save the poll as CSV or XLSX")
    if head.startswith("%PDF"):
        raise InputError("PDF is not supported. Export the poll as CSV or XLSX")
    if _DOCUMENT_KEY.match(head) or not _POLL_ANSWER.search(head):
        return _BY_SUFFIX.get(suffix.lower(), "poll")
    return "poll"


def recognise_document(document: Any) -> str:
    is_pydcop = (
        isinstance(document, dict) and "format" not in document and {"domains", "variables"} & document.keys()
    )
    return "pydcop" if is_pydcop else "udiscp"
