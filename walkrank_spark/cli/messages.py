"""Shows a run's progress and notices on standard error."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from walkrank_spark.io.fs.places import printable
from walkrank_spark.journal import WARNING, logger
from walkrank_spark.words import duration

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def showing_messages() -> Iterator[LogLines]:
    handler = Bar() if sys.stderr.isatty() else LogLines()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield handler
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)
        handler.close()


class Pace:
    """Tells the time that a loop has left, from its pace so far."""

    LEAST_SECONDS = 0.5

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._latest = 0.0

    def time_left(self, done: float, now: float) -> str | None:
        if self._first is None or done < self._latest - 0.2:  # Another loop has begun.
            self._first = (done, now)
        self._latest = done
        gained, seconds = done - self._first[0], now - self._first[1]
        if gained <= 0 or done >= 1 or seconds < self.LEAST_SECONDS:
            return None
        return f"about {duration(seconds * (1 - done) / gained)} left"


class LogLines(logging.Handler):
    """A line for each message, but at most one a second for the steps of a loop, and none for one that stands still."""

    SECONDS_BETWEEN_STEPS = 1.0

    def __init__(self) -> None:
        super().__init__()
        self._last_line = time.monotonic()
        self._last_step: tuple[str, float] | None = None
        self._pace = Pace()

    def emit(self, record: logging.LogRecord) -> None:
        message, done, now = printable(record.getMessage()), getattr(record, "done", None), time.monotonic()
        if done is None:
            self._pace = Pace()
            is_routine_notice = record.levelno >= logging.WARNING and not message.startswith(WARNING)
            self.line(f"notice: {message}" if is_routine_notice else message)
            return
        left = self._pace.time_left(done, now)
        if now - self._last_line >= self.SECONDS_BETWEEN_STEPS and (message, done) != self._last_step:
            self._last_step = (message, done)
            self.step(message, done, left)

    def line(self, message: str) -> None:
        print(f"walkrank: {message}", file=sys.stderr, flush=True)
        self._last_line = time.monotonic()

    def step(self, message: str, done: float, left: str | None) -> None:
        self.line(f"{message} ({done:.0%}, {left})" if left else message)

    def clear(self) -> None:
        """Make room for other output."""


class Bar(LogLines):
    """Shows a loop as a bar, once it has run long enough to need one."""

    SECONDS_BETWEEN_STEPS = 0.2

    def __init__(self) -> None:
        super().__init__()
        self._progress: Progress | None = None

    def line(self, message: str) -> None:
        self.clear()
        super().line(message)

    def step(self, message: str, done: float, left: str | None) -> None:
        if self._progress is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
            self._progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._progress.add_task("", total=1)
            self._progress.start()
        description = f"{left}; {message}" if left else message
        self._progress.update(self._progress.task_ids[0], completed=min(done, 0.999), description=description)

    def close(self) -> None:
        self.clear()
        super().close()

    def clear(self) -> None:
        if self._progress is not None:
            self._progress.stop()
            self._progress = None
