"""Bounds the time and memory that one file may take, whichever library is at work on it."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import psutil

from udiscp_gym.base.errors import InputError
from udiscp_gym.documents import limits

Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.02


class _Overrun(InputError):
    def __init__(self) -> None:
        super().__init__("stopped past its allowance")


class Allowance:
    """What is left for one file, whose reading may come in several stages."""

    def __init__(self, seconds: float) -> None:
        self._granted = self._seconds = seconds

    def spend(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Calls `work` in a thread of its own, since only a thread can be stopped on every system."""
        outcome: dict[str, Any] = {}

        def attempt() -> None:
            try:
                outcome["result"] = work(*arguments)
            except BaseException as error:
                outcome["error"] = error

        worker = threading.Thread(target=attempt, daemon=True)
        try:
            in_time = self._watch(worker)
        finally:  # after Ctrl-C too. A library may swallow the exception, so it is raised again
            while worker.is_alive() and not outcome:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(worker.ident or 0), ctypes.py_object(_Overrun)
                )
                worker.join(_SECONDS_BETWEEN_LOOKS)
        if not in_time:
            place = str(outcome.get("error")).rpartition(str(_Overrun()))[0]
            if self._seconds > 0:
                raise InputError(f"{place}past the limit of {limits.MAX_MEMORY_BYTES // 10**6} MB of memory")
            raise InputError(f"{place}past the limit of {self._granted:g} seconds. For more, set max_seconds")
        if "error" in outcome:
            raise outcome["error"]
        return outcome["result"]

    def _watch(self, worker: threading.Thread) -> bool:
        process, clock, processor = psutil.Process(), time.monotonic(), time.process_time()
        most_memory, seconds = process.memory_info().rss + limits.MAX_MEMORY_BYTES, self._seconds
        worker.start()
        while worker.is_alive() and self._seconds > 0 and process.memory_info().rss < most_memory:
            worker.join(_SECONDS_BETWEEN_LOOKS)
            # A busy machine runs up the clock, and other threads the processor's time; neither is the file's.
            self._seconds = seconds - min(time.monotonic() - clock, time.process_time() - processor)
        return not worker.is_alive()
