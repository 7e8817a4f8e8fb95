"""Runs calls in worker processes that end with their parent, however it ends."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from udiscp_gym import InputError


def as_finished(calls: Sequence[Callable[[], Any]], workers: int) -> Generator[Any, None, None]:
    """The calls' results, in no fixed order. Closing the generator stops the workers at once."""
    if workers == 1:
        yield from (call() for call in calls)
        return
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _follow_parent, (lifeline,))
    try:
        for future in as_completed([pool.submit(call) for call in calls]):
            yield future.result()
    except BrokenProcessPool as error:
        raise InputError("a worker process died, perhaps for lack of memory") from error
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()


def _follow_parent(lifeline: Any) -> None:
    def exit_when_cut() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_when_cut, daemon=True).start()
