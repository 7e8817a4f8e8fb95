"""Tells apart functions and objects that share a name, in the same way in every process."""

import functools
import hashlib
import types
from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

_DEPTH = 8  # objects may refer to each other in a circle


def fingerprint(thing: Any) -> str:
    """It follows the code, and the plain data that a function closes over or an object holds."""
    return hashlib.sha256(repr(_essence(thing, _DEPTH, set())).encode()).hexdigest()[:12]


def _essence(thing: Any, depth: int, seen: set[int]) -> Any:
    if thing is None or isinstance(thing, Number | str | bytes):
        return thing
    if isinstance(thing, type | types.ModuleType | types.BuiltinFunctionType):
        return thing.__name__
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, set | frozenset):  # their order differs between processes
        return sorted(repr(_essence(entry, depth - 1, seen)) for entry in thing)
    if depth <= 0 or (callable(thing) and id(thing) in seen):
        return type(thing).__name__
    if callable(thing):
        seen.add(id(thing))
    return type(thing).__name__, [_essence(part, depth - 1, seen) for part in _parts(thing)]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, types.CodeType):
        return [thing.co_code, *thing.co_names, *thing.co_consts]
    if isinstance(thing, types.FunctionType):
        cells: Any = thing.__closure__ or ()
        held = [cell.cell_contents for cell in cells if cell > types.CellType()]  # it is not empty
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *held]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, list | tuple):
        return list(thing)
    entries = thing if isinstance(thing, Mapping) else getattr(thing, "__dict__", {})
    return [part for entry in entries.items() for part in entry]
