"""Shares work among the cores of one machine, and reports its progress."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from walkrank_spark.journal import Journal

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Span = tuple[int, int]
"""A range of rows or edges: the first, and the one after the last."""

STRIPE_COST = 1 << 19
ROW_COST = 4
"""Starting a row costs about as much as this many edges."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Cancelled(Exception):
    """Ends a thread's item, since another's has failed or was interrupted."""


class ThreadPool:
    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self._executor = ThreadPoolExecutor(max(1, self.threads - 1), "walkrank")
        self._is_cancelled = False

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Do the work for each item, and return the outcomes in order.

        Threads take items from one queue, and the caller is one of them: a future for each item would cost as
        much as a pass over a small graph.
        """
        outcomes: list[Any] = [None] * len(items)
        pending = list(reversed(range(len(items))))
        helpers: list[Future[None]] = []
        self._is_cancelled = False

        def drain() -> None:
            try:
                while not self._is_cancelled and (position := _pop(pending)) is not None:
                    outcomes[position] = work(items[position])
            except BaseException as error:
                self._is_cancelled = True
                if not isinstance(error, _Cancelled):
                    raise

        try:
            helpers.extend(self._executor.submit(drain) for _ in range(min(self.threads, len(items)) - 1))
            drain()
            for helper in helpers:
                helper.result()
        except BaseException:
            self._is_cancelled = True
            wait(helpers)
            raise
        return outcomes

    def raise_if_cancelled(self) -> None:
        """For an item of `map` that takes long. Only the main thread hears Ctrl-C."""
        if self._is_cancelled:
            raise _Cancelled

    def close(self) -> None:
        self._executor.shutdown()


def _pop(pending: list[int]) -> int | None:
    try:
        return pending.pop()
    except IndexError:
        return None


def spans(size: int, longest: int = 1 << 16) -> list[Span]:
    """Equal ranges that cover 0 to `size`."""
    count = _power_of_two(size / longest)
    return _between([size * part // count for part in range(count + 1)])


def stripes(offsets: np.ndarray, cost: int = STRIPE_COST) -> list[Span]:
    """Ranges of compressed rows that take about equal time.

    They do not depend on the number of threads, so neither does the order of any sum.
    """
    effort = offsets + ROW_COST * np.arange(len(offsets))
    marks = np.linspace(0, effort[-1], _power_of_two(effort[-1] / cost) + 1)
    return _between(np.searchsorted(effort, marks).tolist())


def _power_of_two(at_least: float) -> int:
    return 1 << int(at_least).bit_length()


def _between(bounds: list[int]) -> list[Span]:
    return [(first, stop) for first, stop in pairwise(bounds) if first < stop]


class Progress:
    """`total` is in any unit that takes about equal time, and `describe` puts an amount of it in words."""

    def __init__(self, total: float, describe: Callable[[float], str], pool: ThreadPool, journal: Journal) -> None:
        self._total, self._describe, self._pool, self._journal = total, describe, pool, journal
        self._done = 0.0
        self._lock = threading.Lock()

    def advance(self, amount: float) -> None:
        """Call this many times a second, since it is also where a thread learns that the work has been given up."""
        self._pool.raise_if_cancelled()
        with self._lock:
            self._done = min(self._done + amount, self._total)
            self._journal.tick(self._describe(self._done), self._done / (self._total or 1))
