"""The files that keep compiled code. Each is named by what it was made from, and starts with its checksum."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import llvmlite
import numba
import numpy as np
from llvmlite import binding as llvm

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.storage import write_atomically
from udiscp_gym.engine._runtime.switches import CHECKING

_HERE = Path(__file__).resolve().parent
_PACKAGE = _HERE.parents[1]
# These modules shape all compiled code, so every key covers their sources.
COMPILER = ("arrays", "lowering", "machine")
_CHECKSUM_BYTES = 32


class Unkeepable(bytes):
    """Content that is good in this process only."""


@functools.cache
def _setting() -> bytes:
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    switches = (CHECKING, numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    sources = b"".join((_HERE / f"{name}.py").read_bytes() for name in COMPILER)
    return repr((versions, switches, llvm.get_process_triple())).encode() + sources


def key_of(*parts: object) -> str:
    return hashlib.sha256(_setting() + repr(parts).encode()).hexdigest()[:32]


def folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("UDISCP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    # No shared temporary folder: cached files are machine code, which another user could replace.
    for root in (chosen or Path(home, "udiscp-gym"), _PACKAGE / "__pycache__"):
        with contextlib.suppress(OSError):
            path = Path(root, "compiled")
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            return path
    return None


def read(key: str) -> bytes | None:
    """What is kept under `key`, unless it is missing or damaged."""
    with contextlib.suppress(OSError):
        if place := folder():
            stored = (place / key).read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(key, stored[_CHECKSUM_BYTES:]):
                return stored[_CHECKSUM_BYTES:]
    return None


def fetch(key: str, make: Callable[[], bytes]) -> bytes:
    """What is kept under `key`, or else what `make` returns. One process makes it while the others wait."""
    if (content := read(key)) is not None:
        return content
    if (place := folder()) is None:
        return make()
    from filelock import FileLock

    with contextlib.ExitStack() as locks:
        with contextlib.suppress(OSError, NotImplementedError):  # a full disk, or one without locks
            locks.enter_context(FileLock(place / f"{key}.lock"))
        if (content := read(key)) is None:
            content = make()
            if not isinstance(content, Unkeepable):
                with contextlib.suppress(InputError):
                    write_atomically(place / key, _checksum(key, content) + content)
        return content


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
