"""Loading a file never runs code from it."""

import ast

import pytest

from tests.project.sources import imports, is_within, modules

PICKLERS = ("pickle", "_pickle", "cloudpickle", "dill", "joblib", "marshal", "shelve")
LOADERS = {"torch.load", "torch.jit.load", "yaml.load", "yaml.load_all", "yaml.unsafe_load", "yaml.full_load"}
SB3 = ("stable_baselines3", "sb3_contrib")
ALLOWED = {
    "udiscp_training.learning.sb3_models",  # behind --run-code-in-zip
}


def ways_to_run_code(tree):
    """The dangerous imports and calls, under whatever names they were imported."""
    full_names = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            full_names |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    yield from (module for module, _ in imports(tree) if is_within(module, *PICKLERS))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.Attribute):
            first, dot, rest = ast.unparse(node).partition(".")
            name = full_names.get(first, first) + dot + rest
            if name in {"eval", "exec", *LOADERS} or (is_within(name, *SB3) and name.endswith(".load")):
                yield name
        elif getattr(node, "arg", None) == "allow_pickle" and ast.unparse(node) != "allow_pickle=False":
            yield "allow_pickle"


@pytest.mark.parametrize(
    "code",
    [
        "import pickle",
        "from pickle import loads",
        "import cloudpickle as c",
        "import torch\ntorch.load(path)",
        "import torch as th\nth.load(path)",
        "from torch import load as read\nread(path)",
        "np.load(path, allow_pickle=True)",
        "np.load(path, allow_pickle=trusted)",
        "from stable_baselines3 import PPO\nPPO.load(path)",
        "import yaml\nyaml.unsafe_load(text)",
        "eval(text)",
    ],
)
def test_each_way_is_caught(code):
    assert list(ways_to_run_code(ast.parse(code)))


def test_safe_loading_is_not():
    assert not list(ways_to_run_code(ast.parse("np.load(path, allow_pickle=False)\nmodel.eval()")))


def test_nothing_evaluates_text_or_unpickles():
    found = {name: list(ways_to_run_code(tree)) for name, tree in modules().items() if name not in ALLOWED}
    assert not {name: ways for name, ways in found.items() if ways}
