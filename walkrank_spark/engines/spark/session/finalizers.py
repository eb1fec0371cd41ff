"""Frees what a run or a dropped object held on Spark.

A finalizer may run in the middle of another call to Java or to a Connect server, where a call of its own would corrupt
the connection or deadlock. So it only hands the work to a thread.
"""

from __future__ import annotations

import atexit
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from queue import SimpleQueue

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from walkrank_spark.io.fs.choice import is_connect

SPARK_ERRORS = (Py4JError, PySparkException)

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


@contextmanager
def unless_ended(session: SparkSession) -> Iterator[None]:
    """Around tidying up, which has no point in a session that was stopped or has died."""
    try:
        yield
    except (*SPARK_ERRORS, OSError):
        pass
    except AttributeError:
        # pyspark sets its handle on Java to None when it stops, and then calls that.
        if is_connect(session) or session.sparkContext._jsc is not None:
            raise


def tidy_up(session: SparkSession, steps: Sequence[Callable[[], object]]) -> None:
    """Take every step, even after one has failed."""

    def take(step: Callable[[], object]) -> None:
        with unless_ended(session):
            step()

    with ExitStack() as stack:
        for step in reversed(steps):
            stack.callback(take, step)
