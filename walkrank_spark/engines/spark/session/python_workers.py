"""Runs a function of ours in Spark's Python workers, and leaves each worker ready for its next task."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import cache, partial
from types import FrameType
from zipimport import zipimporter

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

BatchFunction = Callable[[Iterator[pa.RecordBatch]], Iterator[pa.RecordBatch]]


def map_batches(frame: DataFrame, function: BatchFunction, schema: StructType | str) -> DataFrame:
    return frame.mapInArrow(partial(_run, function), schema)


def _run(function: BatchFunction, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    on_unix_socket = os.environ.get("PYTHON_UNIX_DOMAIN_ENABLED", "").lower() == "true"
    if on_unix_socket and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGPIPE, _end_if_dismissed)
    yield from function(batches)
    # pyspark's own work between two tasks would otherwise take longer than a step.
    _forget_zip_importers()
    _freeze_modules(len(sys.modules))


def _end_if_dismissed(number: int, frame: FrameType | None) -> None:
    """Java dismisses a worker by closing its socket: after an idle minute, at shutdown, or to abandon a task. pyspark
    answers even then. TCP lets that pass, but on a Unix socket it fails, and the user is shown a traceback.
    """
    # Within a task, which may be a user's, a broken pipe is an error like any other.
    if not any(each.f_code.co_filename.endswith("pyspark/worker.py") for each, _ in traceback.walk_stack(frame)):
        os._exit(1)


def _forget_zip_importers() -> None:
    """pyspark may invalidate the import caches before each task, and before Python 3.13 every cached importer of a
    zip or a jar then reads that archive's directory again. An importer that is needed is simply made anew.
    """
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimporter):
            del sys.path_importer_cache[path]


@cache
def _freeze_modules(count: int) -> None:
    """pyspark collects garbage after each task, and would walk all that pandas and PyArrow have loaded. This runs
    only when the count of modules is new, since a cycle that is frozen is never freed.
    """
    gc.collect()
    gc.freeze()
