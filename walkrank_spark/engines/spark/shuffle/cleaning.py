"""Removes a run's state from the executors' disks. Spark does so when they end, but a session may last for days."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from functools import partial

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.job_tags import JobTags
from walkrank_spark.engines.spark.session.materializing import PATIENCE_SECONDS
from walkrank_spark.engines.spark.session.python_workers import map_batches
from walkrank_spark.engines.spark.shuffle.record_frames import SCHEMA, statuses
from walkrank_spark.engines.spark.shuffle.runner import remove_folder, run_map
from walkrank_spark.engines.spark.shuffle.state_files import StateFolder
from walkrank_spark.io.fs.choice import is_connect


class Cleaner:
    def __init__(self, cluster: Cluster, folder: StateFolder, is_speculative: bool) -> None:
        self._cluster = cluster
        self._folder = folder
        self._is_speculative = is_speculative
        self._addresses: set[str | None] = set()
        self._is_in_job = False

    def job_began(self) -> None:
        self._is_in_job = True

    def job_ended(self, addresses: Iterable[str | None]) -> None:
        self._addresses.update(addresses)
        self._is_in_job = False

    def remove_folders(self) -> None:
        """No task can be sent to a given executor. But Spark offers tasks in turn, to all that are free."""
        session, reached = self._cluster.session, set[str | None]()
        jobs = JobTags(session, "clean up")
        task = partial(run_map, partial(remove_folder, self._folder, self._has_stragglers))
        deadline, finished = time.monotonic() + PATIENCE_SECONDS, threading.Event()

        def give_up() -> None:
            while not finished.wait(max(0.2, deadline - time.monotonic())):
                jobs.cancel()

        threading.Thread(target=give_up, daemon=True).start()
        try:
            executors = self._executor_count()
            count = max(self._cluster.cores, len(self._addresses), executors or 0)
            while not (reached and self._has_all(reached, executors)) and time.monotonic() < deadline:
                found = statuses(map_batches(session.range(0, count, 1, count), task, SCHEMA))
                reached.update(status.report for status in found)
        finally:
            finished.set()
            jobs.restore()

    def _has_all(self, reached: set[str | None], executors: int | None) -> bool:
        if len(reached) == executors:
            return True
        return self._addresses <= reached and not (executors and self._has_stragglers)

    @property
    def _has_stragglers(self) -> bool:
        """An attempt that was cancelled, or lost to a speculative one, has not told where it ran, and may still run."""
        return self._is_in_job or self._is_speculative

    def _executor_count(self) -> int | None:
        if is_connect(session := self._cluster.session):
            return None
        # The driver is among them.
        return session.sparkContext._jsc.sc().getExecutorMemoryStatus().size() - 1
