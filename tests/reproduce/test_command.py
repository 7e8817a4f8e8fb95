import csv
import json
import multiprocessing
import os
import threading
from functools import partial

import pytest

from udiscp_gym import InputError
from udiscp_gym.base import storage
from udiscp_training.cli import main
from udiscp_training.studies.reproduce import experiment, results
from udiscp_training.studies.reproduce.grid import Grid
from udiscp_training.support.pool import as_finished

PART = ["--agents", "10,4", "--slots", "10", "--tightness", "0.1", "0.3", "--solvers", "syncbtu,syncbt"]
QUICK = ["--episodes", "12", "--half-solvable-problems", "8", "--workers", "1"]


def saved(folder):
    return storage.load_json(folder / "results.json", results.FORMAT, results.VERSION)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_a_part_of_the_grid_gives_results_and_a_report(tmp_path, capsys):
    assert main(["reproduce", *PART, *QUICK, "--out", str(tmp_path), "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    assert output == {**saved(tmp_path), "report": str(tmp_path / "report.html")}
    assert output["complete"] and (len(output["cells"]), len(output["half_solvable"])) == (8, 49)
    assert [cell["published_loss"] for cell in output["cells"]] == [None] * 4 + [0.7, 0.7, 3.8, 2.8]
    assert [bool(claim["verdicts"]) for claim in output["claims"]] == [True, False, True, True]
    losses = [float(row["privacy_loss"]) for row in table(tmp_path / "results.csv")]
    assert losses == [cell["privacy_loss"] for cell in output["cells"]]
    first_cell = table(tmp_path / "episodes.csv")[:12]
    assert sum(float(row["privacy_loss"]) for row in first_cell) / 12 == pytest.approx(losses[0])
    page = (tmp_path / "report.html").read_text()
    for part in ("Savaux", "table-claim-4", "figure-loss-syncbt", "figure-half-solvable", "--agents 10,4"):
        assert part in page


def test_one_episode_gives_no_interval_and_no_verdict(tmp_path, capsys):
    cell = ["--agents", "3", "--slots", "2", "--tightness", "1", "--solvers", "dsa,dsau", "--episodes", "1"]
    assert (
        main(["reproduce", *cell, "--half-solvable-problems", "0", "--workers", "1", "--out", str(tmp_path)])
        == 0
    )
    assert "not tested" in capsys.readouterr().out
    assert set(saved(tmp_path)["claims"][0]["verdicts"].values()) == {"undecided"}
    assert saved(tmp_path)["cells"][0]["privacy_loss_interval"] is None


@pytest.mark.slow
def test_two_processes_measure_what_one_does(tmp_path):
    grid = Grid((3, 4), (5,), (0.3,), ("abtu", "dsa"), episodes=10, half_solvable_problems=0)
    tables = []
    for workers in (1, 2):
        experiment.reproduce(grid, tmp_path / str(workers), workers)
        rows = table(tmp_path / str(workers) / "results.csv")
        tables.append([{name: row[name] for name in row if "seconds" not in name} for row in rows])
    assert len(tables[0]) == 4 and tables[0] == tables[1]


def test_ctrl_c_leaves_what_was_finished(tmp_path, monkeypatch):
    def three_runs(calls, workers):
        yield from (call() for call in calls[:3])
        raise KeyboardInterrupt

    monkeypatch.setattr(experiment, "as_finished", three_runs)
    assert main(["reproduce", *PART, *QUICK, "--out", str(tmp_path)]) == 130
    assert not saved(tmp_path)["complete"]
    assert len(saved(tmp_path)["cells"]) == len(table(tmp_path / "results.csv")) == 3


def wait_for_ever():
    threading.Event().wait()


def test_busy_workers_stop_with_the_run():
    before = set(multiprocessing.active_children())
    finished = as_finished([wait_for_ever, os.getpid, wait_for_ever, wait_for_ever], 2)
    assert next(finished) != os.getpid()
    finished.close()
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_that_dies_is_reported():
    with pytest.raises(InputError, match="worker process died"):
        list(as_finished([partial(os._exit, 1)], 2))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--solvers", "adoptuu"], "Did you mean 'adoptu'"),
        (["--tightness", "30"], "tightness must be a number from 0 to 1"),
        (["--agents", "ten"], "--agents: invalid int value"),
        (["--agents", ","], "at least one value"),
        (["--slots", "0"], "n_slots must be"),
        (["--candidate", "randm"], "Did you mean 'random'"),
        (["--episodes", "0"], "episodes must be"),
        (["--seed", "-1"], "seed must be"),
        (["--workers", "0"], "workers must be"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, capsys, words, message):
    assert main(["reproduce", *words, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_an_earlier_run_is_kept(tmp_path, capsys):
    (tmp_path / "results.json").write_text("mine")
    assert main(["reproduce", *PART, *QUICK, "--out", str(tmp_path)]) == 2
    assert (tmp_path / "results.json").read_text() == "mine"
