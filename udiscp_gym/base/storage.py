"""Atomic writes, and the versioned JSON envelope that every stored format uses."""

import json
import os
import re
import uuid
from pathlib import Path
from typing import Any

from udiscp_gym.base.errors import InputError

PathLike = str | os.PathLike[str]
MAX_JSON_BYTES = 256 * 2**20


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """After a kill, `path` holds either its old content or all of the new."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from error


def is_draft(path: Path) -> bool:
    """Whether a `write_atomically` that was killed may have left it."""
    return bool(re.fullmatch(r"\.[0-9a-f]{32}\.tmp", path.name))


def stamp(kind: str, version: int, body: dict[str, Any]) -> dict[str, Any]:
    return {"format": f"udiscp-{kind}", "version": version, **body}


def check_stamp(document: Any, kind: str, version: int, place: object) -> dict[str, Any]:
    """Returns the document if it is of this kind, and of this version or an earlier one."""
    if not isinstance(document, dict) or document.get("format") != f"udiscp-{kind}":
        raise InputError(f'{place} is not a udiscp {kind} file: it lacks "format": "udiscp-{kind}"')
    found = document.get("version")
    if type(found) is not int or found < 1:
        raise InputError(f'{place}: "version" must be a whole number from 1 to {version}')
    if found > version:
        raise InputError(
            f"{place} has {kind} format version {found}, and this release reads up to {version}: "
            "upgrade udiscp-gym"
        )
    return document


def save_json(path: PathLike, kind: str, version: int, body: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(stamp(kind, version, body), indent=1, allow_nan=False) + "\n")


def load_json(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_JSON_BYTES:
                raise InputError(f"{path} is larger than the limit of {MAX_JSON_BYTES // 2**20} MiB")
            content = file.read(MAX_JSON_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from error
    return check_stamp(document, kind, version, path)
