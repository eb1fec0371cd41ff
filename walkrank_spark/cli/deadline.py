"""Ends the process if a signal has not stopped it in time, as inside a library's long call.

That is no worse than a kill, which the outputs and the snapshots survive.
"""

from __future__ import annotations

import os
import signal
import sys
import threading

from walkrank_spark.kernels.selector import IS_COMPILED
from walkrank_spark.log_lines import INTERRUPTED

STOPPING = (signal.SIGINT, signal.SIGTERM)
SECONDS = 1.2
CLEAR_BAR = "\r\x1b[2K\x1b[?25h"


class Deadline:
    def __init__(self, is_enforced: bool) -> None:
        self._signals: int | None = None
        self._messages: int | None = None
        if not is_enforced or threading.current_thread() is not threading.main_thread() or sys.stderr is None:
            return
        if not IS_COMPILED:
            return  # Only a driver of Spark runs without compiled code.
        from walkrank_spark.kernels.deadline import enforce

        heard, self._signals = os.pipe()
        self._messages = os.dup(2)
        os.set_blocking(self._signals, False)
        # Python's own handler writes there at once, while ours must wait for the main thread.
        signal.set_wakeup_fd(self._signals, warn_on_full_buffer=False)
        message = f"{CLEAR_BAR * os.isatty(2)}walkrank: {INTERRUPTED}\n".encode()
        threading.Thread(target=enforce, args=(heard, STOPPING, SECONDS, self._messages, message), daemon=True).start()

    def speak_json(self) -> None:
        """A line of text would break the log."""
        self.mute()

    def mute(self) -> None:
        """The user has been told already."""
        if self._messages is not None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._messages)

    def lift(self) -> None:
        if self._signals is not None:
            signal.set_wakeup_fd(-1)
            os.close(self._signals)
            self._signals = None
