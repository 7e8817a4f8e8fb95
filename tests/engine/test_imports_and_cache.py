"""What importing costs, and what happens when nothing is cached."""

import os
import subprocess
import sys

import pytest
from numba import types

from udiscp_gym.engine._runtime import jit

# A one-line rule goes through the same cache as the engine, and compiles in a moment.
COMPILE_ONE_RULE = """
from numba import types
from udiscp_gym.engine._runtime.jit import kernel, rule

@rule
def double(number):
    return 2 * number

print(kernel(double, types.int64(types.int64))(21))
"""


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)


def test_importing_the_package_pulls_in_nothing_heavy():
    loaded = set(python("-c", "import sys, udiscp_gym; print(*sys.modules)").stdout.split())
    assert "udiscp_gym" in loaded
    assert not loaded & {"torch", "numba", "matplotlib", "dask", "pettingzoo", "udiscp_policies"}


@pytest.mark.skipif(os.environ.get("NUMBA_DISABLE_JIT") == "1", reason="nothing is compiled")
def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(COMPILE_ONE_RULE)
    first, second = (python(script, UDISCP_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert first.stdout == second.stdout == "42\n"
    assert "compiling" in first.stderr
    assert second.stderr == ""


def test_a_cache_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("UDISCP_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path)
    assert jit._cache_folder("digest") == tmp_path / "__pycache__" / "digest"
    monkeypatch.setattr(jit, "_cache_folder", lambda digest: None)
    monkeypatch.setattr(jit, "_digest", lambda folder: "")
    assert jit.kernel(jit.rule(lambda number: 2 * number), types.int64(types.int64))(21) == 42
