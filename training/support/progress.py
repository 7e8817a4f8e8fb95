"""Progress and warnings, which go to standard error."""

import sys
import threading
from typing import Any

from tqdm import tqdm

from udiscp_gym.base.text import printable

tqdm.set_lock(threading.RLock())  # its default lock is a semaphore, which a stopped worker would leak


def bar(total: int, label: str, unit: str, show: bool = True, **more: Any) -> tqdm:
    """It appears once the work has lasted a second, and updates seldom when it is written to a log."""
    interval = 0.2 if sys.stderr.isatty() else 15.0
    options = {"delay": 1.0, "mininterval": interval, "maxinterval": 60.0, "unit_scale": total > 9999, **more}
    if not sys.stderr.isatty():
        options["position"] = 0  # a log cannot move its cursor
    return tqdm(total=total, desc=printable(label), unit=unit, disable=not show, **options)


def say(message: str) -> None:
    tqdm.write(printable(message), file=sys.stderr)
