"""Frees what a dropped object held on Spark.

A finalizer may run in the middle of another call to Java or to a Connect server, where a call of its own would corrupt
the connection or deadlock. So it only hands the work to a thread.
"""

from __future__ import annotations

import atexit
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

_due: SimpleQueue[Callable[[], object]] = SimpleQueue()
_freeing = threading.Lock()


def when_dropped(owner: object, free: Callable[[], object]) -> None:
    _start()
    weakref.finalize(owner, _due.put, free).atexit = False


@cache
def _start() -> None:
    threading.Thread(target=_free_forever, name="walkrank-finalizers", daemon=True).start()
    # Spark complains of a job that is running when the driver ends.
    atexit.register(_freeing.acquire, timeout=15)


def _free_forever() -> None:
    while True:
        free = _due.get()
        # The session may have been stopped since.
        with _freeing, suppress(Exception):
            free()
        del free
