"""The ways to materialize a frame's rows: in the executors' cache, or in files."""

from __future__ import annotations

import itertools
import os
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.session.finalizers import tidy_up
from walkrank_spark.engines.spark.session.partitioning import partition_keys
from walkrank_spark.io.fs.choice import file_system, is_connect
from walkrank_spark.io.fs.places import SCRATCH_RUN_PREFIX, join, spark_path, write_path

ROW_BITS = 33
"""monotonically_increasing_id has the row's position in this many low bits, and the partition above them."""
PATIENCE_SECONDS = 6
"""How long to wait for executors to clean up. They may be gone, or busy with other work."""


@dataclass(frozen=True, eq=False)
class FrameHandle:
    """A DataFrame, and the handles of what it reads.

    Materialized rows are freed once their handle is gone. A DataFrame alone does not keep them, so whatever outlives
    a function is passed on as a handle.
    """

    frame: DataFrame
    parents: tuple[FrameHandle, ...] = ()

    def derive(self, frame: DataFrame, *others: FrameHandle) -> FrameHandle:
        """For a frame that reads this one, and any others."""
        return FrameHandle(frame, (self, *others))


class Materialized(NamedTuple):
    frame: DataFrame
    free: Callable[[], object] = lambda: None


class ExecutorCache:
    """Fast, but the rows die with their executor."""

    def __init__(self, session: SparkSession) -> None:
        self._session = session
        self._is_closing = False

    def materialize(self, frame: DataFrame, eager: bool, replicated: bool) -> Materialized:
        if is_connect(frame.sparkSession):
            return _checkpoint_on_server(frame, StorageLevel.MEMORY_AND_DISK_2 if replicated else None)
        checkpointed = frame.localCheckpoint(eager=False)
        rdd = checkpointed._jdf.queryExecution().logical().rdd()
        if replicated:
            rdd.persist(frame.sparkSession.sparkContext._getJavaStorageLevel(StorageLevel.MEMORY_AND_DISK_2))

        def free() -> None:
            # Through the context, since RDD.unpersist warns of every local checkpoint.
            rdd.context().unpersistRDD(rdd.id(), self._is_closing)

        try:
            if eager:
                rdd.count()
        except BaseException:
            free()
            raise
        return Materialized(checkpointed, free)

    def persist(self, frame: DataFrame) -> Materialized:
        # Spark has one entry for equal plans, so one run's release would otherwise free another's rows.
        token = F.lit(os.urandom(8).hex())
        cached = frame.where(token == token).persist()
        return Materialized(cached.select("*"), lambda: cached.unpersist(blocking=self._is_closing))

    def close(self, remaining: Sequence[Callable[[], object]]) -> None:
        """Waits for the executors, since a driver that ends before they answer prints a stack trace for each block."""
        self._is_closing = True
        (freeing := threading.Thread(target=tidy_up, args=(self._session, remaining), daemon=True)).start()
        freeing.join(PATIENCE_SECONDS)


def _checkpoint_on_server(frame: DataFrame, level: StorageLevel | None) -> Materialized:
    """Always eager, since a Connect server's collect fills a lazy checkpoint but leaves its lineage to grow."""
    from pyspark.sql.connect.plan import RemoveRemoteCachedRelation

    checkpointed = frame.localCheckpoint(True, level)
    client, relation = frame.sparkSession.client, vars(checkpointed)["_plan"]
    removal = RemoveRemoteCachedRelation(relation).command(client)
    # With a session, the relation's finalizer would call the server from wherever the garbage collector happens to
    # run. Inside another call that is a deadlock (SPARK-55020), and the call has no deadline (SPARK-58846).
    relation._spark_session = None
    return Materialized(checkpointed, lambda: client.is_closed or client.execute_command(removal))


class ScratchFiles:
    """Needs neither `persist` nor `checkpoint`, and outlives any executor. It is always eager."""

    def __init__(self, session: SparkSession, place: str) -> None:
        self._session = session
        self._folder = join(write_path(place), SCRATCH_RUN_PREFIX + os.urandom(8).hex())
        self._fs = file_system(place, session)
        self._serial = itertools.count()

    def materialize(self, frame: DataFrame, eager: bool = True, replicated: bool = False) -> Materialized:
        place = join(self._folder, str(next(self._serial)))
        # Parquet and the readers are particular about names, and some of these are the user's.
        plain = frame.toDF(*(f"c{at}" for at in range(len(frame.columns))))
        numbered = plain.withColumn("position", F.monotonically_increasing_id())
        numbered.write.option("parquet.enable.dictionary", False).parquet(place)
        reader = self._session.read.schema(numbered.schema)
        read = reader.option("ignoreMissingFiles", False).parquet(spark_path(place, literal=True))
        checkpointed = self._as_written(read).drop("position").toDF(*frame.columns)
        return Materialized(checkpointed, partial(self._fs.remove, place))

    def persist(self, frame: DataFrame) -> Materialized:
        return self.materialize(frame)

    def close(self, remaining: Sequence[Callable[[], object]]) -> None:
        self._fs.remove(self._folder)

    def _as_written(self, read: DataFrame) -> DataFrame:
        """Every row back in its partition and its place there, which a scan alone would not give."""
        numbers = (re.match(r"part-(\d+)", path.rpartition("/")[2]) for path in read.inputFiles())
        partitions = 1 + max((int(number[1]) for number in numbers if number), default=0)
        if partitions == 1:
            return read.coalesce(1).sortWithinPartitions("position")
        written_in = F.expr(f"CAST(shiftright(position, {ROW_BITS}) AS INT) % {partitions}")
        key = F.get(partition_keys(self._session, partitions), written_in)
        return read.repartition(partitions, key).sortWithinPartitions("position")
