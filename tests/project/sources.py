"""Reads the source of the three packages: who imports whom, and which names each module uses."""

import ast
import functools

from tests.conftest import PACKAGES, ROOT


@functools.cache
def modules():
    """Import name -> syntax tree."""
    trees = {}
    for folder, package in PACKAGES.items():
        for path in (ROOT / folder).rglob("*.py"):
            name = ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts])
            trees[name.removesuffix(".__init__")] = ast.parse(path.read_text())
    return trees


def imports(tree, known=None):
    """(module, name or None) for every import: in functions and under TYPE_CHECKING too."""
    known = modules() if known is None else known
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield (inner, None) if inner in known else (node.module, alias.name)


def is_within(module, *packages):
    return any(module == package or module.startswith(f"{package}.") for package in packages)
