"""Takes in what others write to standard error: Java, Python's warnings, and libraries in any language."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Callable

END = b"\0walkrank: end of capture\n"
SECONDS_TO_DRAIN = 1.0
LEVELS = {"FATAL": "error", "ERROR": "error", "INFO": "info", "DEBUG": "info"}


class Capture:
    """Puts a pipe in place of the stream, and hands each line to `report` with a level."""

    def __init__(self, report: Callable[[str, str], None]) -> None:
        self._report = report
        self._drained = threading.Event()
        self._is_stopped = False
        sys.stderr.flush()
        self.real_stderr = os.fdopen(os.dup(2), "w")
        reader, self._writer = os.pipe()
        os.dup2(self._writer, 2)
        threading.Thread(target=self._read, args=(reader,), name="walkrank-stderr", daemon=True).start()

    @staticmethod
    def is_possible() -> bool:
        """Not if a program that calls us has put an object of its own in the stream's place."""
        try:
            return sys.stderr.fileno() == 2
        except (AttributeError, OSError, ValueError):
            return False

    def stop(self, for_good: bool) -> None:
        """Report all that has been written. `for_good` keeps even the process's exit from adding a line."""
        if self._is_stopped:
            return
        self._is_stopped = True
        sys.stderr.flush()
        os.dup2(os.open(os.devnull, os.O_WRONLY) if for_good else self.real_stderr.fileno(), 2)
        # Java keeps the pipe open, so its end would never come.
        os.write(self._writer, END)
        os.close(self._writer)
        self._drained.wait(SECONDS_TO_DRAIN)
        self._drained.set()

    def _read(self, reader: int) -> None:
        with os.fdopen(reader, "rb") as lines:
            for line in lines:
                text = line.removesuffix(END).decode(errors="backslashreplace").rstrip()
                if text and not self._drained.is_set():
                    level = re.search(rf"\b({'|'.join(LEVELS)})\b", text[:40])
                    self._report(LEVELS[level[1]] if level else "warning", text)
                if line.endswith(END):
                    self._drained.set()
