"""Names a run's jobs in the Spark UI, and cancels them if the run is interrupted."""

from __future__ import annotations

import os
from contextlib import suppress
from itertools import islice

from pyspark.sql import SparkSession

from walkrank_spark.engines.spark.session.finalizers import SPARK_ERRORS, unless_ended
from walkrank_spark.io.fs.choice import is_connect

NAMING_PROPERTIES = ("spark.job.description", "callSite.short")


class JobTags:
    """Names and tags belong to the calling thread, and `restore` gives it back the ones that it had."""

    def __init__(self, session: SparkSession, command: str) -> None:
        self._session = session
        self._title = f"walkrank {command}"
        self._tag = f"walkrank-{command}-{os.urandom(4).hex()}"
        # A Connect client cannot describe its jobs, so there the tag is all that the UI shows.
        self._context = None if is_connect(session) else session.sparkContext
        if self._context is None:
            with suppress(*SPARK_ERRORS):
                session.addTag(self._tag)
        else:
            self._theirs = {key: self._context.getLocalProperty(key) for key in NAMING_PROPERTIES}
            self._context.addJobTag(self._tag)

    def name(self, stage: str) -> None:
        if self._context is not None:
            for key in NAMING_PROPERTIES:
                self._context.setLocalProperty(key, f"{self._title}: {stage}")

    def tasks(self) -> tuple[int, int]:
        """How many tasks of the running stages have ended, and how many there are. A Connect client is not told."""
        ended = total = 0
        if self._context is not None:
            tracker = self._context.statusTracker()
            # Newest first. Each item of a Java array costs a call, so the jobs of long ago are not looked at.
            ours = islice(self._context._jsc.sc().statusTracker().getJobIdsForTag(self._tag), 2)
            for job in filter(None, map(tracker.getJobInfo, ours)):
                for stage in filter(None, map(tracker.getStageInfo, job.stageIds)):
                    if stage.numActiveTasks:
                        ended, total = ended + stage.numCompletedTasks, total + stage.numTasks
        return ended, total

    def cancel(self) -> None:
        with unless_ended(self._session):
            if self._context is None:
                self._session.interruptTag(self._tag)
            else:
                self._context.cancelJobsWithTag(self._tag)

    def restore(self) -> None:
        with unless_ended(self._session):
            if self._context is None:
                self._session.removeTag(self._tag)
            else:
                self._context.removeJobTag(self._tag)
                for key, value in self._theirs.items():
                    self._context.setLocalProperty(key, value)  # type: ignore[arg-type]
