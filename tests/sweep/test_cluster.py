"""A real scheduler and two worker processes, on loopback."""

import functools
import os
import signal
import socket
import subprocess
import sys
import time
from collections import Counter

import psutil
import pytest

from tests.sweep.helpers import TINY_TRAINING, finish, prepare, rows, sweep_in, table, write_config
from udiscp_gym import InputError
from udiscp_training.studies.sweep import jobs

distributed = pytest.importorskip("distributed")

from udiscp_training.studies.sweep import cluster  # noqa: E402

MANY = {"seeds": list(range(6))}
_RUN = jobs.EvaluateJob.run


@pytest.fixture(scope="module")
def running():
    with cluster.local_cluster(2) as local, distributed.Client(local, set_as_default=False) as client:
        yield local, client


@pytest.fixture
def client(running):
    client = running[1]
    client.wait_for_workers(2)
    yield client
    client.wait_for_workers(2)
    client.run(before_each_job, lambda job: None)


@pytest.fixture
def executor(client):
    return functools.partial(cluster.on_scheduler, client.scheduler.address)


@pytest.fixture(scope="module")
def serial_table(tmp_path_factory):
    return table(sweep_in(tmp_path_factory.mktemp("serial"), **MANY))


def before_each_job(action):
    """Runs in a worker."""
    jobs.EvaluateJob.run = lambda job: action(job) or _RUN(job)


def die(_=None):
    os.kill(os.getpid(), signal.SIGKILL)


def wait_until(condition):
    deadline = time.monotonic() + 600  # only so that a fault cannot hang the suite
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
def test_the_table_and_the_policies_equal_a_serial_runs(tmp_path, client, executor):
    serial = sweep_in(tmp_path, train={"learned": TINY_TRAINING}, seeds=[3])
    parallel = finish(prepare(tmp_path / "sweep.yaml", tmp_path / "parallel"), executor)
    assert not parallel.failures and table(parallel) == table(serial)
    for name in filter(None, (row["policy_file"] for row in rows(serial))):
        assert (parallel.store.folder / name).read_bytes() == (serial.store.folder / name).read_bytes()
    pids = {int(row["evaluation_worker"].split(":")[-1]) for row in rows(parallel, "timings.csv")}
    assert pids <= set(client.run(os.getpid).values())


def test_nothing_listens_beyond_loopback(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    listening = [c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert set(listening) == {cluster.LOOPBACK}


@pytest.mark.slow
def test_killing_the_driver_loses_nothing_and_repeats_no_finished_job(
    tmp_path, client, executor, serial_table
):
    started, gate, out = tmp_path / "started", tmp_path / "gate", tmp_path / "out"

    def note_and_hold_the_later_ones(job):
        with started.open("a") as file:
            file.write(f"{job.key}\n")
        if len(started.read_text().split()) > 5:
            wait_until(gate.exists)

    client.run(before_each_job, note_and_hold_the_later_ones)
    path = write_config(tmp_path, **MANY)
    words = ["sweep", str(path), "--out", str(out), "--scheduler", client.scheduler.address]
    with subprocess.Popen([sys.executable, "-m", "udiscp_training", *words]) as driver:
        try:
            wait_until(lambda: driver.poll() is not None or len(list(out.glob("jobs/*.json"))) >= 4)
        finally:
            driver.kill()
    gate.touch()
    finished = [file.stem for file in out.glob("jobs/*.json")]
    assert driver.returncode == -signal.SIGKILL and 4 <= len(finished) <= 5
    again = finish(prepare(path, out), executor)
    assert (again.jobs_run, table(again)) == (12 - len(finished), serial_table)
    times_started = Counter(started.read_text().split())
    assert {times_started[key] for key in finished} == {1}


@pytest.mark.slow
def test_killing_a_worker_in_mid_job_loses_nothing(tmp_path, client, executor, serial_table):
    victim, pid = min(client.run(os.getpid).items())
    client.run(before_each_job, die, workers=[victim])
    sweep = finish(prepare(write_config(tmp_path, **MANY), tmp_path / "out"), executor)
    assert table(sweep) == serial_table
    wait_until(lambda: not psutil.pid_exists(pid))


@pytest.mark.slow
def test_a_job_that_kills_every_worker_fails_alone(tmp_path, running, client, executor, monkeypatch):
    class Fatal(distributed.WorkerPlugin):  # a plugin, so that a restarted worker has it too
        def setup(self, worker):
            before_each_job(lambda job: (job.player, job.seed) == ("syncbt", 0) and die())

    monkeypatch.setattr(running[0].scheduler, "allowed_failures", 0)
    client.register_plugin(Fatal(), name="fatal")
    try:
        sweep = finish(prepare(write_config(tmp_path, **MANY), tmp_path / "out"), executor)
    finally:
        client.unregister_worker_plugin("fatal")
    assert [row["status"] for row in rows(sweep)] == ["failed"] + ["done"] * 11
    assert "workers died" in next(iter(sweep.failures.values()))


def test_an_absent_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind((cluster.LOOPBACK, 0))
        executor = functools.partial(cluster.on_scheduler, "tcp://{}:{}".format(*reserved.getsockname()))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            prepare(write_config(tmp_path), tmp_path / "out").run(executor)


def test_a_scheduler_that_stops_is_a_clear_error(tmp_path, monkeypatch):
    submit = cluster._submit
    with cluster.local_cluster(0) as doomed:

        def submit_and_stop(client, job):
            future = submit(client, job)
            doomed.close()
            return future

        monkeypatch.setattr(cluster, "_submit", submit_and_stop)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
        sweep = prepare(write_config(tmp_path, policies=["quit"], seeds=[0]), tmp_path / "out")
        with pytest.raises(InputError, match="connection to the scheduler was lost"):
            sweep.run(functools.partial(cluster.on_scheduler, doomed.scheduler_address))
