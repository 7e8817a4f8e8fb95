"""The sweep folder and the results files that release 0.1.0 wrote."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from udiscp_training.cli import main

STORED = Path(__file__).parent / "release" / "stored"
SMALL = "--steps 512 --games 16 --width 4 --episodes 50 --protocol syncbt --agents 3 --slots 4"
COMMANDS = {
    "benchmark": SMALL,
    "frontier": f"{SMALL} --rewards 10",
    "reproduce": "--agents 3 --slots 4 --tightness 0.3 --solvers syncbt,syncbtu --episodes 5 "
    "--half-solvable-problems 0 --workers 1",
}


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_a_sweeps_folder_carries_on_with_no_job_run_again(tmp_path, capsys):
    shutil.copytree(STORED / "sweep", tmp_path, dirs_exist_ok=True)
    assert (
        main(["sweep", str(tmp_path / "sweep.yaml"), "--out", str(tmp_path / "out"), "--serial", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["jobs_run"] == 0
    assert table(tmp_path / "out" / "results.csv") == table(STORED / "sweep" / "out" / "results.csv")
    assert not (tmp_path / "out" / "earlier").exists()


def missing(old, new, path=""):
    """What a reader of the old file would not find in the new one. Training has changed, and nothing else."""
    if isinstance(old, dict):
        return [
            gap
            for key in old
            for gap in (missing(old[key], new[key], f"{path}/{key}") if key in new else [f"{path}/{key}"])
        ]
    if isinstance(old, list) and len(old) == len(new):
        return [gap for pair in zip(old, new, strict=True) for gap in missing(*pair, path)]
    may_differ = any(word in path for word in ("learned", "training", "seconds", "release"))
    return [] if may_differ or new == (pytest.approx(old) if isinstance(old, float) else old) else [path]


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_todays_results_file_has_every_key_and_figure_of_the_old_one(command, tmp_path):
    assert main([command, *COMMANDS[command].split(), "--out", str(tmp_path / "out")]) == 0
    old, new = (
        json.loads((folder / "results.json").read_text()) for folder in (STORED / command, tmp_path / "out")
    )
    assert not missing(old, new)
    for file in (STORED / command).glob("*.csv"):
        columns = list(table(file)[0])
        assert list(table(tmp_path / "out" / file.name)[0])[: len(columns)] == columns
