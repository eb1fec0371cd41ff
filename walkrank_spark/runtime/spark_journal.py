"""A journal that Spark's UI follows, and that follows Spark's tasks."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from walkrank_spark.journal import Journal
from walkrank_spark.words import counted

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.session.job_tags import JobTags

SILENT_SECONDS = 3.0
"""After so long with no step of a loop, Spark's count of tasks stands in as the progress."""


class SparkJournal(Journal):
    """Also names Spark's jobs after the phase, and after the last word of progress."""

    jobs: JobTags | None = None
    _phase = "start"

    def follow(self, jobs: JobTags) -> None:
        self.jobs = jobs
        if self.shows_progress:
            threading.Thread(target=self._count_tasks, args=(jobs,), daemon=True).start()

    def progress(self, message: str, done: float | None = None) -> None:
        super().progress(message, done)
        if self.jobs and done is not None:
            self.jobs.name(f"{self._phase}, after {message}")

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        self._phase = phase
        if self.jobs:
            self.jobs.name(phase)
        with super().timing(phase):
            yield

    def stop_naming(self) -> None:
        if self.jobs:
            self.jobs.restore()
            self.jobs = None

    def _count_tasks(self, jobs: JobTags) -> None:
        own_step = None
        # If Spark fails, the run's own thread says so.
        with suppress(Exception):
            while self.jobs is jobs:
                if self.last_step == own_step or time.monotonic() - self.last_step > SILENT_SECONDS:
                    ended, total = jobs.tasks()
                    if total and self.jobs is jobs:
                        self.tick(f"{self._phase}: {ended:,} of {counted(total, 'task')} in this stage", ended / total)
                        own_step = self.last_step
                time.sleep(1)
