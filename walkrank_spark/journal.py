"""What a run says about itself: notices, progress and the time that each phase took."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

logger = logging.getLogger("walkrank")

PHASES = ("start", "load", "solve", "write")
SECONDS_BETWEEN_TICKS = 0.1
WARNING = "WARNING: "


class Journal:
    """Keeps what the summary reports, and passes it to the `walkrank` logger unless `quiet`."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self.logger = logger
        self.reword: Callable[[str], str] = str
        """Fits a message to its reader, who may know the options as keywords and not as flags."""
        self.notices: list[str] = []
        self.skipped_rows = self.filtered_rows = 0
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self.last_step = time.monotonic()

    @property
    def shows_progress(self) -> bool:
        return not self.quiet and self.logger.isEnabledFor(logging.INFO)

    def notice(self, message: str) -> None:
        """Tell the user, once, of something that may change how they read the result."""
        if (message := self.reword(message)) not in self.notices:
            self.notices.append(message)
            if not self.quiet:
                self.logger.warning("%s", message)

    def warn(self, message: str) -> None:
        """A notice that the result is probably not what the user wanted."""
        self.notice(WARNING + message)

    def progress(self, message: str, done: float | None = None) -> None:
        """Report a stage of the work. `done`, from 0 to 1, marks a step of a loop and fills the bar."""
        self._log(message, done)

    def tick(self, message: str, done: float) -> None:
        """Report a step that may come many times a second, and from any thread. Few of them are passed on."""
        if time.monotonic() - self.last_step >= SECONDS_BETWEEN_TICKS:
            self._log(message, done)

    def progress_through(self, steps: Sequence[tuple[str, float]]) -> None:
        """Report steps of a loop that are over. Only the last says where the run is now."""
        for step in steps[:-1]:
            self._log(*step)
        self.progress(*steps[-1])

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - began

    def _log(self, message: str, done: float | None) -> None:
        self.last_step = time.monotonic()
        if self.shows_progress:
            self.logger.info("%s", self.reword(message), extra={"done": done})
