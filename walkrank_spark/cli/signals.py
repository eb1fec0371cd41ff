"""Turns Ctrl-C and SIGTERM into an orderly stop."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from walkrank_spark.cli.deadline import STOPPING, Deadline

ECHO_SECONDS = 2.0


class Stopped(KeyboardInterrupt):
    """A KeyboardInterrupt, since that is the one interruption after which py4j's connection is still of use."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


@contextmanager
def stopping_on_signals(deadline: Deadline) -> Iterator[None]:
    """The first signal raises `Stopped`, whatever error the interrupted library makes of it.

    Another that follows at once is the same request, come by way of both the process group and spark-submit.sh.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    ignored_until = 0.0

    def stop(number: int, _: object) -> None:
        nonlocal ignored_until
        if time.monotonic() >= ignored_until:
            ignored_until = time.monotonic() + ECHO_SECONDS
            received.append(number)
            if sys.modules.get("pyspark"):
                deadline.lift()  # Jobs, caches and scratch folders on a cluster would outlive this process.
            raise Stopped(number)

    def raise_again(lost: sys.UnraisableHookArgs) -> None:
        """Python drops what is raised inside a finalizer, and py4j runs many."""
        nonlocal ignored_until
        if isinstance(lost.exc_value, Stopped):
            ignored_until = 0.0
            threading.Timer(0.01, os.kill, (os.getpid(), received[0])).start()
        else:
            their_hook(lost)

    their_hook, sys.unraisablehook = sys.unraisablehook, raise_again
    theirs = {number: signal.signal(number, stop) for number in STOPPING if signal.getsignal(number) != signal.SIG_IGN}
    # py4j logs an interruption to the root logger, which without a handler would print the stack.
    silence = logging.NullHandler()
    logging.root.addHandler(silence)
    try:
        yield
    except BaseException as error:
        if received:
            raise Stopped(received[0]) from None
        if isinstance(error, KeyboardInterrupt):
            raise Stopped(signal.SIGINT) from None
        raise
    finally:
        logging.root.removeHandler(silence)
        sys.unraisablehook = their_hook
        for number, handler in theirs.items():
            signal.signal(number, handler)
