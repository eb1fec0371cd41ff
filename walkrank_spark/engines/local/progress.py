"""The progress of work that several threads share."""

from __future__ import annotations

import threading
from collections.abc import Callable

from walkrank_spark.engines.local.workers import Workers
from walkrank_spark.journal import Journal


class Progress:
    """`total` is in any unit that takes about equal time, and `describe` puts an amount of it in words."""

    def __init__(self, total: float, describe: Callable[[float], str], workers: Workers, journal: Journal) -> None:
        self._total, self._describe, self._workers, self._journal = total, describe, workers, journal
        self._done = 0.0
        self._lock = threading.Lock()

    def advance(self, amount: float) -> None:
        """Call this many times a second, since it is also where a thread learns that the work has been given up."""
        self._workers.raise_if_cancelled()
        with self._lock:
            self._done = min(self._done + amount, self._total)
            self._journal.tick(self._describe(self._done), self._done / (self._total or 1))
