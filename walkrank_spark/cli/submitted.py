"""The command line as a driver under spark-submit."""

from __future__ import annotations

import os
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from walkrank_spark.cli.main import main

if TYPE_CHECKING:
    from walkrank_spark.runtime.command import Command


def run_job(command: Command | str) -> NoReturn:
    """Call a command with this process's arguments as its input and options, and exit with its code."""
    if folder := os.environ.pop("WALKRANK_STREAMS", None):
        _attach(Path(folder))
    sys.exit(main([command if isinstance(command, str) else command.__name__, *sys.argv[1:]], ends_process=True))


def _attach(folder: Path) -> None:
    """Take the streams that spark-submit.sh laid out in place of the one pipe that spark-submit gives."""
    stop_pipe = os.open(folder / "stop", os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(stop_pipe, True)
    (folder / "attached").touch()
    threading.Thread(target=_stop_at_eof, args=(stop_pipe,), daemon=True).start()
    for number, mode in enumerate((os.O_RDONLY, os.O_WRONLY | os.O_NONBLOCK, os.O_WRONLY)):
        if (path := folder / str(number)).exists():
            stream = os.open(path, mode | os.O_NOCTTY)
            os.set_blocking(stream, True)
            os.dup2(stream, number)
            os.close(stream)


def _stop_at_eof(stop_pipe: int) -> None:
    """The script was told to stop, or was killed; a driver left running would keep its checkpoint folder."""
    os.read(stop_pipe, 1)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
