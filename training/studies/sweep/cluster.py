"""Runs jobs on Dask: on a cluster of its own that listens on loopback alone, or on the user's scheduler."""

import contextlib
import logging
import math
import queue as queues
import time
import uuid
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

import udiscp_gym
from udiscp_gym import InputError
from udiscp_training.studies.sweep.driver import Finished
from udiscp_training.studies.sweep.jobs import Job, Outcome, perform
from udiscp_training.support import progress

try:
    import dask
    import distributed
except ImportError as error:
    raise InputError(
        "a parallel sweep needs Dask: pip install 'dask[distributed]', or run without it, with --serial"
    ) from error

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
_WORKER_VARIABLES = "distributed.nanny.pre-spawn-environ"
_BACKLOG = 32  # jobs sent beyond two for each thread; a job may hold a large problem, so not all go at once
_LOST = "the connection to the scheduler was lost. The finished jobs are saved: run the command again"


def on_local_cluster(workers: int, queue: deque[Job]) -> Finished:
    with local_cluster(min(workers, len(queue))) as cluster:
        yield from on_scheduler(cluster.scheduler_address, queue)


def local_cluster(workers: int) -> Any:
    # By default Dask's workers hand freed memory back at once, which slows training with page faults.
    variables = {**dask.config.get(_WORKER_VARIABLES), "MALLOC_TRIM_THRESHOLD_": None}
    with dask.config.set({_WORKER_VARIABLES: variables}):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",  # Dask opens this HTTP port even with no dashboard
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        )


def on_scheduler(address: str, queue: deque[Job]) -> Finished:
    """Dask runs a dead worker's jobs elsewhere, and gives up on a job that has seen several workers die.

    It then also gives up on those that were waiting behind it, so each gets one more turn, alone.
    """
    suspects: deque[Job] = deque()
    with _connected(address) as client:
        while queue or suspects:
            alone = not queue
            for job, outcome in _drain(client, deque([suspects.popleft()]) if alone else queue):
                if outcome is None and not alone:
                    suspects.append(job)
                else:
                    yield (
                        job,
                        outcome or Outcome({}, {}, error="its workers died, perhaps for lack of memory"),
                    )


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with contextlib.closing(client):
        if not _threads(client):
            progress.say(f"Waiting for workers to join {address}.")
        yield client


def _drain(client: Any, queue: deque[Job]) -> Iterator[tuple[Job, Outcome | None]]:
    running: dict[Any, Job] = {}
    done: queues.SimpleQueue[Any] = queues.SimpleQueue()
    room, counted_at = 0, -math.inf
    while queue or running:
        if time.monotonic() - counted_at > _POLL_SECONDS:  # workers come and go
            room, counted_at = 2 * _threads(client) + _BACKLOG, time.monotonic()
        while queue and len(running) < room:
            future = _submit(client, queue[0])
            running[future] = queue.popleft()
            future.add_done_callback(done.put)
        try:
            future = done.get(timeout=_POLL_SECONDS)
        except queues.Empty:
            continue
        yield running.pop(future), _outcome(future)


def _submit(client: Any, job: Job) -> Any:
    if client.status != "running":
        raise InputError(_LOST)
    key = f"udiscp-{uuid.uuid4().hex}"  # never an earlier driver's, whose failure Dask would hand back
    return client.submit(perform, job, udiscp_gym.__version__, key=key)


def _threads(client: Any) -> int:
    if client.status != "running":
        raise InputError(_LOST)
    try:
        return sum(client.nthreads().values())
    except (OSError, CancelledError) as error:
        raise InputError(_LOST) from error


def _outcome(future: Any) -> Outcome | None:
    """None if Dask gave up on it."""
    try:
        return future.result()
    except distributed.KilledWorker:
        return None
    except (OSError, CancelledError) as error:
        raise InputError(_LOST) from error
    except Exception as error:  # `perform` catches the job's own, so the worker could not start it
        return Outcome({}, {}, error=f"{type(error).__name__}: {error}")
    finally:
        future.release()
