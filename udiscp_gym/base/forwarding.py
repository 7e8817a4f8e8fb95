"""Keeps old import paths working: an old name gives the very module that now holds the code."""

import importlib
import sys
from collections.abc import Mapping
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, package: str, moved: Mapping[str, str]) -> None:
        self.moved = {f"{package}.{old}": f"{package}.{new}" for old, new in moved.items()}

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        parent, _, child = fullname.rpartition(".")
        if fullname in self.moved:
            return ModuleSpec(fullname, self, loader_state=self.moved[fullname])
        if parent in self.moved:
            return ModuleSpec(fullname, self, loader_state=f"{self.moved[parent]}.{child}")
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def forward(package: str, moved: Mapping[str, str]) -> None:
    """`moved` maps old names to new ones, both within `package`."""
    sys.meta_path.insert(0, _Forwarder(package, moved))
