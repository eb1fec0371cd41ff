"""The ways to keep a frame's rows: in the executors' cache, or in files."""

from __future__ import annotations

import itertools
import os
import re
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.failures import tidy_up
from walkrank_spark.engines.spark.partitioning import partition_keys
from walkrank_spark.io.fs import file_system, is_connect
from walkrank_spark.io.fs.places import join, spark_path, write_path

ROW_BITS = 33
"""monotonically_increasing_id has the row's position in this many low bits, and the partition above them."""
PATIENCE_SECONDS = 6
"""How long to wait for executors to clean up. They may be gone, or busy with other work."""


class Cut(NamedTuple):
    frame: DataFrame
    free: Callable[[], object] = lambda: None


class CachedCuts:
    """Fast, but the rows die with their executor."""

    def __init__(self, session: SparkSession) -> None:
        self._session = session
        self._is_closing = False

    def cut(self, frame: DataFrame, eager: bool, twice: bool) -> Cut:
        if is_connect(frame.sparkSession):
            return _cut_on_server(frame, StorageLevel.MEMORY_AND_DISK_2 if twice else None)
        kept = frame.localCheckpoint(eager=False)
        rdd = kept._jdf.queryExecution().logical().rdd()
        if twice:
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
        return Cut(kept, free)

    def keep(self, frame: DataFrame) -> Cut:
        # Spark has one entry for equal plans, so one run's release would otherwise free another's rows.
        token = F.lit(os.urandom(8).hex())
        cached = frame.where(token == token).persist()
        return Cut(cached.select("*"), lambda: cached.unpersist(blocking=self._is_closing))

    def close(self, remaining: Sequence[Callable[[], object]]) -> None:
        """Waits for the executors, since a driver that ends before they answer prints a stack trace for each block."""
        self._is_closing = True
        (freeing := threading.Thread(target=tidy_up, args=(self._session, remaining), daemon=True)).start()
        freeing.join(PATIENCE_SECONDS)


def _cut_on_server(frame: DataFrame, level: StorageLevel | None) -> Cut:
    """Always eager, since a Connect server's collect fills a lazy checkpoint but leaves its lineage to grow."""
    from pyspark.sql.connect.plan import RemoveRemoteCachedRelation

    kept = frame.localCheckpoint(True, level)
    client, relation = frame.sparkSession.client, vars(kept)["_plan"]
    removal = RemoveRemoteCachedRelation(relation).command(client)
    # With a session, the relation's finalizer would call the server from wherever the garbage collector happens to
    # run. Inside another call that is a deadlock (SPARK-55020), and the call has no deadline (SPARK-58846).
    relation._spark_session = None
    return Cut(kept, lambda: client.is_closed or client.execute_command(removal))


class WrittenCuts:
    """Needs neither `persist` nor `checkpoint`, and outlives any executor. Every cut is eager."""

    def __init__(self, session: SparkSession, place: str) -> None:
        self._session = session
        self._folder = join(write_path(place), f"walkrank-run-{os.urandom(8).hex()}")
        self._fs = file_system(place, session)
        self._serial = itertools.count()

    def cut(self, frame: DataFrame, eager: bool = True, twice: bool = False) -> Cut:
        place = join(self._folder, str(next(self._serial)))
        # Parquet and the readers are particular about names, and some of these are the user's.
        plain = frame.toDF(*(f"c{at}" for at in range(len(frame.columns))))
        numbered = plain.withColumn("position", F.monotonically_increasing_id())
        numbered.write.option("parquet.enable.dictionary", False).parquet(place)
        reader = self._session.read.schema(numbered.schema)
        read = reader.option("ignoreMissingFiles", False).parquet(spark_path(place, literal=True))
        kept = self._as_written(read).drop("position").toDF(*frame.columns)
        return Cut(kept, partial(self._fs.remove, place))

    def keep(self, frame: DataFrame) -> Cut:
        return self.cut(frame)

    def close(self, remaining: Sequence[Callable[[], object]]) -> None:
        self._fs.remove(self._folder)

    def _as_written(self, read: DataFrame) -> DataFrame:
        """Every row back in its partition and its place there, which a scan alone would not give."""
        numbers = (re.match(r"part-(\d+)", path.rpartition("/")[2]) for path in read.inputFiles())
        partitions = 1 + max((int(number[1]) for number in numbers if number), default=0)
        if partitions == 1:
            return read.coalesce(1).sortWithinPartitions("position")
        written_in = F.expr(f"CAST(shiftright(position, {ROW_BITS}) AS INT) % {partitions}")
        key = F.get(partition_keys(partitions), written_in)
        return read.repartition(partitions, key).sortWithinPartitions("position")
