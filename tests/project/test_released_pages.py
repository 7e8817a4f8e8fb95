"""The code of every page and notebook of release 0.1.0 still runs. Only its budgets are cut."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.project.pages import runnable
from udiscp_training.cli import main

RELEASE = Path(__file__).parent / "release"
COMMAND = re.compile(r"^(udiscp .*)$", re.MULTILINE)
SMALLER = {
    r"(episodes[ =:] ?)\d{3,}\b(?! if)": r"\g<1>100",
    r"seed=1\)\.learn\(10_000\)": "seed=1, n_steps=64).learn(64)",
    r"hands=10_000": "hands=500",
    r"--steps 16384": "--steps 1024 --games 32",
    r"--steps 32768": "--steps 2048",
    r"steps=16_384": "steps=1024, games=32",
}


def run_in_this_process(script):
    """Starting Python for each command would take longer than the commands do."""
    for part in COMMAND.split(script.replace("\\\n", " ")):
        if COMMAND.fullmatch(part):
            assert main(shlex.split(part, comments=True)[1:]) == 0, part
        else:
            subprocess.run(["bash", "-euc", part], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(RELEASE.glob("*.txt")), ids=lambda page: page.stem)
def test_a_released_page_runs(page, tmp_path, monkeypatch):
    (tmp_path / "examples").mkdir()
    shutil.copy(RELEASE / "sweep.yaml", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("UDISCP_QUICK", "1")
    blocks, namespace = runnable(page), {"__name__": "page"}
    assert blocks
    for language, code in blocks:
        for pattern, smaller in SMALLER.items():
            code = re.sub(pattern, smaller, code)
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        else:
            run_in_this_process(code)
