"""Runs a function of ours in Spark's Python workers, and has such a worker end quietly when Java dismisses it."""

from __future__ import annotations

import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

BatchFunction = Callable[[Iterator[pa.RecordBatch]], Iterator[pa.RecordBatch]]


def map_batches(frame: DataFrame, function: BatchFunction, schema: StructType | str) -> DataFrame:
    return frame.mapInArrow(partial(_run, function), schema)


def _run(function: BatchFunction, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Java dismisses a worker by closing its socket: after an idle minute, at shutdown, or to abandon a task. pyspark
    answers even then. TCP lets that pass, but on a Unix socket it fails, and the user is shown a traceback.
    """
    on_unix_socket = os.environ.get("PYTHON_UNIX_DOMAIN_ENABLED", "").lower() == "true"
    if on_unix_socket and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGPIPE, _end_if_dismissed)
    return function(batches)


def _end_if_dismissed(number: int, frame: FrameType | None) -> None:
    # Within a task, which may be a user's, a broken pipe is an error like any other.
    if not any(each.f_code.co_filename.endswith("pyspark/worker.py") for each, _ in traceback.walk_stack(frame)):
        os._exit(1)
