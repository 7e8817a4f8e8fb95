"""Finds the object that a name like `module:attribute` stands for. That runs the module's code."""

import functools
import importlib
import os
import re
import sys
from typing import Any

from udiscp_gym.base.errors import InputError

_NAME = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*:[^\W\d]\w*(\.[^\W\d]\w*)*")
_given: set[str] = set()


def names_code(text: object) -> bool:
    """Whether it has the form `module:attribute`. A path that exists wins."""
    return isinstance(text, str) and bool(_NAME.fullmatch(text)) and not os.path.exists(text)


def load(name: str, what: str) -> Any:
    """Only for a name that the user gave, never for one found in a stored file."""
    module, attribute = name.split(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that a stray file shadows no library
    if module not in sys.modules:
        importlib.invalidate_caches()
    try:
        found = functools.reduce(getattr, attribute.split("."), importlib.import_module(module))
    except Exception as error:
        raise InputError(f"cannot load the {what} {name}: {type(error).__name__}: {error}") from error
    _given.add(name)
    return found


def was_given(name: str) -> bool:
    """Whether the user has named it in this process. A stored file may then name it too."""
    return name in _given


def name_of(thing: Any) -> str:
    """`module:attribute` for a function or a class, and that of its class for any other object."""
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    return f"{named.__module__}:{named.__qualname__}"
