"""Shares a kernel call among threads. The pool belongs to one process, so that a fork makes its own."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

_SMALLEST_PART = 128  # games; less is not worth waking a thread
_PARTS_PER_THREAD = 8


@functools.cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="udiscp")


def share(work: Callable[[Any], int], games: Any, threads: int) -> int:
    """The sum of `work` over parts of `games`. Threads take parts as they go, so a slow one takes fewer."""
    n_parts = min(_PARTS_PER_THREAD * threads, len(games) // _SMALLEST_PART)
    if n_parts < 2 or threads == 1:
        return work(games)
    parts = np.array_split(games, n_parts)
    untaken = iter(parts)

    def take_parts() -> int:
        return sum(map(work, untaken))

    futures = [_pool(os.getpid(), threads - 1).submit(take_parts) for _ in range(min(threads, n_parts) - 1)]
    try:
        total = take_parts()
    finally:  # even after Ctrl-C, no thread may go on writing to the games
        parts.clear()
        totals = [future.result() for future in futures]
    return total + sum(totals)
