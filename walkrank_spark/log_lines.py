"""A run's messages as the lines of a log: how often they come, and their form in JSON."""

from __future__ import annotations

import json
import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from typing import TextIO

from walkrank_spark.errors import WalkrankError
from walkrank_spark.journal import WARNING, logger
from walkrank_spark.words import duration

INTERRUPTED = "interrupted"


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
        message, done, now = record.getMessage(), getattr(record, "done", None), time.monotonic()
        if done is None:
            self._pace, self._last_line = Pace(), now
            is_notice = record.levelno >= logging.WARNING
            self.line("warning" if message.startswith(WARNING) else "notice" if is_notice else "info", message)
            return
        left = self._pace.time_left(done, now)
        if now - self._last_line >= self.SECONDS_BETWEEN_STEPS and (message, done) != self._last_step:
            self._last_step, self._last_line = (message, done), now
            self.step(message, done, left)

    def line(self, level: str, message: str) -> None:
        raise NotImplementedError

    def step(self, message: str, done: float, left: str | None) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Make room for other output."""


class JsonLines(LogLines):
    """Each line is one object. Without a `stream` of its own, it goes to whatever is standard error at the time."""

    def __init__(self, stream: TextIO | None = None) -> None:
        super().__init__()
        self.stream = stream

    def line(self, level: str, message: str, **fields: object) -> None:
        self._write(json_line(level, message, **fields))

    def step(self, message: str, done: float, left: str | None) -> None:
        self.line("info", message, done=round(float(done), 4), **({"time_left": left} if left else {}))

    def end(self, exit_code: int, message: str, **fields: object) -> None:
        self._write(last_json_line(exit_code, message, **fields))

    def _write(self, line: str) -> None:
        # A log that nobody reads any more must not fail the run.
        with suppress(OSError, ValueError):
            print(line, end="", file=self.stream or sys.stderr, flush=True)


@contextmanager
def json_log(command: str, redact: Callable[[str], str]) -> Iterator[logging.Logger]:
    """For one call from Python: a logger that shares nothing with another call, and a last line however it ends."""
    log, lines = logging.Logger(logger.name, logging.INFO), JsonLines()
    log.addHandler(lines)
    try:
        yield log
    except WalkrankError as error:
        lines.end(error.exit_code, str(error))
        raise
    except KeyboardInterrupt:
        lines.end(128 + signal.SIGINT, INTERRUPTED)
        raise
    except Exception as error:
        lines.end(1, redact(f"{type(error).__name__}: {error}"))
        raise
    lines.end(0, f"{command} finished")


def json_line(level: str, message: str, **fields: object) -> str:
    """In ASCII, so that no encoding and no control character can break it."""
    now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
    return json.dumps({"time": now, "level": level, "message": message} | fields) + "\n"


def last_json_line(exit_code: int, message: str, **fields: object) -> str:
    status = "ok" if exit_code == 0 else INTERRUPTED if exit_code > 128 else "failed"
    return json_line("error" if exit_code else "info", message, **fields, status=status, exit_code=exit_code)
