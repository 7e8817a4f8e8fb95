"""Release 0.1.0 as a peer. It is taken from git, and each side then runs in a process of its own."""

import functools
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from typing import Any

from benchmarks.peer_setup import PeerUnavailableError
from benchmarks.rates import Measure
from udiscp_training.reports import Table

COMMIT = "c12162e"
ROOT = Path(__file__).parents[1]


@functools.cache
def _environment(scratch: Path, is_old: bool) -> dict[str, str]:
    if not is_old:
        return os.environ | {"PYTHONPATH": str(ROOT)}
    packed = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=False)
    if packed.returncode:
        raise PeerUnavailableError(f"git does not have {COMMIT} here")
    old = scratch / "release"
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        for member in archive:
            if not member.name.startswith("benchmarks"):  # both sides are measured by today's
                archive.extract(member, old)
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (old, old / ".mypy-path", ROOT)))}


@functools.cache
def _server(scratch: Path, is_old: bool) -> Any:
    command = [sys.executable, "-m", "benchmarks.peers.either_release"]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server: Any = subprocess.Popen(command, cwd=scratch, env=_environment(scratch, is_old), **pipes)
    if (server.stdout.readline().strip() == "0.1.0") != is_old:
        raise PeerUnavailableError("the wrong release was imported")
    return server


def rate(measure: str, scratch: Path, is_old: bool) -> Measure:
    def ask() -> float:
        server = _server(scratch, is_old)
        print(measure, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    return ask


def _udiscp(scratch: Path, is_old: bool, *words: str) -> tuple[Any, float, float]:
    """Its result, its wall time, and the processor time of it and its workers."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "udiscp_training", *words, "--json"]
    done = subprocess.run(
        command, cwd=scratch, env=_environment(scratch, is_old), capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(done.stdout), time.perf_counter() - start, sum(after[:2]) - sum(before[:2])


def _learned(results: Any, protocol: str) -> float:
    return results["protocols"][protocol]["policies"]["learned"]["utility"]


def commands(scratch: Path) -> Table:
    """With a warm cache. Utilities are paired with those of `pretrained`, or of the old release's policy."""
    rows: list[list[Any]] = []
    _udiscp(scratch, True, "benchmark", "--steps", "1024", "--games", "32", "--episodes", "10")
    _udiscp(scratch, False, "benchmark")
    (old, old_wall, _), (new, new_wall, _) = (
        _udiscp(scratch, is_old, "benchmark") for is_old in (True, False)
    )
    changes = ", ".join(
        f"{name} {_learned(new, name) - _learned(old, name):+.2f}" for name in old["protocols"]
    )
    rows.append(["benchmark, wall time", new_wall, old_wall, old_wall / new_wall, changes])
    old_time = _udiscp(scratch, True, "train", "--out", "old")[2]
    scoring = ("--episodes", "100000")
    shipped = _udiscp(scratch, False, "evaluate", "pretrained", *scoring)[0]["utility"]
    for seed in "012":
        new_time = _udiscp(scratch, False, "train", "--quick", "--seed", seed, "--out", f"new-{seed}")[2]
        change = _udiscp(scratch, False, "evaluate", f"new-{seed}", *scoring)[0]["utility"] - shipped
        rows.append(
            [
                f"train --quick --seed {seed}, processor time",
                new_time,
                old_time,
                old_time / new_time,
                f"{change:+.2f}",
            ]
        )
    note = "The release's train has its defaults. Utility is beside its learned rows, or beside pretrained."
    return Table(
        "commands",
        "Commands, in seconds",
        ["command", "ours", "release 0.1.0", "times faster", "utility"],
        rows,
        note,
    )
