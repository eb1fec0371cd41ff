"""Runs a command's body again when Spark has lost part of its work."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from walkrank_spark.engines.spark.session.failures import cause_of, is_loss, lacks_package
from walkrank_spark.errors import WalkrankError
from walkrank_spark.runtime.run import Run

RESTARTS = 5
"""How many in a row may get no further than the one before, before the cluster counts as lost."""

T = TypeVar("T")


def until_done(run: Run, attempt: Callable[[], T], inputs: Iterable[object]) -> T:
    """Cached rows cannot be computed again, so the graph is rebuilt. A solver then finds its newest snapshot."""
    restarts, reached, shipped = 0, 0, False
    while True:
        try:
            return attempt()
        except Exception as error:
            if run.cluster is None:
                raise
            if run.snapshots and run.snapshots.passes > reached:
                restarts, reached = 0, run.snapshots.passes
            needs_package = lacks_package(error) and not shipped
            if not (needs_package or is_loss(error)):
                raise
            if any(map(_is_read_once, inputs)):
                if needs_package:
                    raise
                raise WalkrankError(
                    "Spark lost an executor, and a pipe or an iterator cannot be read again. Give a file or a table."
                ) from error
            if needs_package:
                run.cluster.ship_package()
                shipped = True
            elif (restarts := restarts + 1) > RESTARTS:
                raise WalkrankError(
                    f"Spark lost executors {restarts} times in a row: {cause_of(error).rstrip('.')}. If they ran out "
                    "of memory, give more --partitions. With --checkpoint or --scratch, a loss undoes less work."
                ) from error
            else:
                onward = f"goes on after pass {reached}" if reached else "starts again"
                run.journal.notice(f"Spark lost an executor, so the graph is rebuilt and the run {onward}.")
        run.start_over()
        if run.loaded and not needs_package:
            run.loaded._rebuild()


def _is_read_once(source: object) -> bool:
    if isinstance(source, str | Path):
        try:
            return str(source) == "-" or Path(source).is_fifo()
        except OSError:
            return False
    return isinstance(source, Iterator)
