"""How functions are compiled, cached and called by address. All of it also runs with NUMBA_DISABLE_JIT=1."""

import contextlib
import functools
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic

Function = Callable[..., Any]

ENABLED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_PACKAGE = Path(__file__).resolve().parents[2]
# Nothing compiled allocates, so reference counting is switched off.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
_callbacks: dict[int, Any] = {}  # by address; holding them keeps their machine code alive


def rule(function: Function) -> Function:
    """Compiles a function that only compiled code calls."""
    made: Any = numba.njit(**_OPTIONS, **_INNER)(function)
    made._is_rule = True
    return made


def is_rule(candidate: Any) -> bool:
    return getattr(candidate, "_is_rule", False) is True


@functools.cache
def kernel(function: Function, signature: Any) -> Function:
    """An entry point into a `rule`, cached on disk. It releases the GIL, and trusts its arguments' types."""
    if not ENABLED:
        return np.errstate(over="ignore")(function)  # the random streams wrap around on purpose
    source = inspect.unwrap(function)
    with _compiling(source) as cache:
        dispatcher = numba.njit(signature, cache=cache, nogil=True, **_OPTIONS)(source)
    _callbacks[id(dispatcher)] = dispatcher
    return dispatcher.get_overload(signature)


@functools.cache
def address_of(function: Function, signature: Any) -> int:
    """Compiles a `rule` on its own, so that kernels can call it without being compiled again."""
    if not ENABLED:
        _callbacks[id(function)] = function
        return id(function)
    source = inspect.unwrap(function)
    with _compiling(source) as cache:
        callback: Any = numba.cfunc(signature, cache=cache, **_OPTIONS)(source)
    _callbacks[callback.address] = callback
    return int(callback.address)


def caller(signature: Any) -> Function:
    """Makes `call(address, arguments)`, for addresses that `address_of` gave for this signature."""
    if not ENABLED:
        return lambda address, arguments: _callbacks[address](*arguments)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        argument_types = [context.get_value_type(kind) for kind in signature.args]
        function_type = ir.FunctionType(context.get_value_type(signature.return_type), argument_types)
        arguments = [builder.extract_value(values[1], index) for index in range(len(argument_types))]
        return builder.call(builder.inttoptr(values[0], function_type.as_pointer()), arguments)

    def call(typing_context: Any, address: Any, arguments: Any) -> Any:
        return signature.return_type(types.int64, types.Tuple(signature.args)), generate

    return intrinsic(call)


@functools.cache
def _digest(folder: Path) -> str:
    """Numba notices only edits to a function's own file, so the cache is keyed on all that it may call."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())  # type: ignore[attr-defined]
    called = {
        _PACKAGE / "game/layout.py",
        _PACKAGE / "game/codes.py",
        *_PACKAGE.glob("engine/**/*.py"),
        *folder.glob("*.py"),
    }
    for content in sorted(path.read_bytes() for path in called if path.is_file()):
        digest.update(content)
    return digest.hexdigest()[:16]


def _cache_folder(digest: str) -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("UDISCP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    # No shared temporary folder: cached files are machine code, which another user could replace.
    for root in (chosen or Path(home, "udiscp-gym"), _PACKAGE / "__pycache__"):
        with contextlib.suppress(OSError):
            folder = Path(root, digest)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _Notice(event.Listener):
    shown = False

    def on_start(self, _: Any) -> None:
        if not _Notice.shown:
            _Notice.shown = True
            print("udiscp-gym: compiling the engine; later runs load it from a cache.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def _compiling(function: Function) -> Iterator[bool]:
    """Points Numba at our cache folder for one function. Yields whether there is such a folder."""
    source = Path(inspect.getfile(function))
    folder = _cache_folder(_digest(source.parent)) if source.is_file() else None
    config: Any = numba.config
    previous = config.CACHE_DIR, config.LOOP_VECTORIZE
    config.CACHE_DIR, config.LOOP_VECTORIZE = str(folder or ""), 0  # our loops are too short to gain from it
    try:
        with event.install_listener("numba:compile", _Notice()):
            yield folder is not None
    finally:
        config.CACHE_DIR, config.LOOP_VECTORIZE = previous
