"""Stands for a user's `module:attribute` in a job's key, so that an edit to it runs the job again."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from udiscp_gym.base import named_code
from udiscp_gym.base.fingerprints import fingerprint


def code_digests(*arguments: Any) -> dict[str, str]:
    """For each name of code among these values, however deep."""
    return {name: _digest(name) for name in named_code.names_in(arguments)}


def _digest(name: str) -> str:
    """Of the module, of those beside it that it uses, and of the data that the object holds."""
    digest = hashlib.sha256(fingerprint(named_code.load(name, "code")).encode())
    for _, path in sorted(_sources(sys.modules[name.partition(":")[0]]).items()):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]


def _sources(first: ModuleType) -> dict[str, Path]:
    package, found, pending = first.__name__.partition(".")[0], {}, [first]
    home = _root(first)
    is_installed = home is None or home.name in ("site-packages", "dist-packages")
    for module in pending:  # it grows as we go
        is_near = module.__name__.partition(".")[0] == package or (not is_installed and _root(module) == home)
        if module.__name__ in found or not is_near or not getattr(module, "__file__", None):
            continue
        found[module.__name__] = Path(str(module.__file__))
        pending += filter(None, map(sys.modules.get, _imported_names(found[module.__name__], module)))
    return found


def _root(module: ModuleType) -> Path | None:
    """The folder on the import path in which it was found."""
    file = getattr(module, "__file__", None)
    return Path(file).parents[module.__name__.count(".") + hasattr(module, "__path__")] if file else None


def _imported_names(path: Path, module: ModuleType) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())) if path.suffix == ".py" else ():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.__package__)
            yield from (source, *(f"{source}.{alias.name}" for alias in node.names))
