"""Lets a snapshot go to the disk while the next pass runs."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor


class BackgroundWriter:
    """Takes one write at a time, so that a slow disk holds the run back and nothing piles up in memory."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1, "walkrank-snapshots")
        self._pending: tuple[Future[None], Callable[[], None]] | None = None

    def start(self, write: Callable[[], None], then: Callable[[], None]) -> None:
        self.wait()
        self._pending = self._executor.submit(write), then

    def wait(self) -> None:
        """Raise what the last write raised, or else call its `then`, in this thread."""
        if self._pending is not None:
            (written, then), self._pending = self._pending, None
            written.result()
            then()

    def close(self) -> None:
        """Let any write end. The run has failed if there is one, so how it ends is of no more interest."""
        self._pending = None
        self._executor.shutdown()
