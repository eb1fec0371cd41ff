"""DataFrames of records, and the jobs on them that need no shuffle."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql.types import BinaryType, IntegerType, StringType, StructField, StructType

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.session.python_workers import map_batches
from walkrank_spark.engines.spark.shuffle import codec
from walkrank_spark.engines.spark.shuffle.records import Received
from walkrank_spark.engines.spark.shuffle.runner import MARKER, STATUS, Batches, MapTask, Status, run_map

_TYPES = {"name": StringType(), "data": BinaryType()}
# Not as text, which pyspark would have Java parse three times for every stage.
SCHEMA = StructType([StructField(name, _TYPES.get(name, IntegerType())) for name in codec.COLUMNS])
BATCH_ROWS = "spark.sql.execution.arrow.maxRecordsPerBatch"
SMALL_BATCHES = {BATCH_ROWS: str(codec.BATCH_ROWS)}


@dataclass(frozen=True, eq=False)
class Records:
    """Some of a frame's records. The materialized frames that it reads last as long as this handle."""

    source: DataFrame
    parents: tuple[FrameHandle, ...]
    names: tuple[str, ...] | None = None
    has_markers: bool = False
    """Whether there is a marker for every block."""

    @staticmethod
    def of(handle: FrameHandle) -> Records:
        return Records(handle.frame, (handle,))

    def named(self, *names: str) -> Records:
        return replace(self, names=names)

    @property
    def frame(self) -> DataFrame:
        if self.names is None:
            return self.source
        names = [*self.names, codec.MISSED, *[MARKER] * self.has_markers]
        return self.source.where(f"name IN ({', '.join(map(repr, names))})")


class Outcome(NamedTuple):
    records: Records
    reports: list[Any]
    """In the order of the partitions."""


def union(frames: Iterable[DataFrame]) -> DataFrame:
    return reduce(lambda ours, theirs: ours.union(theirs), frames)


def combined(*parts: Records) -> Records:
    return Records(union(part.frame for part in parts), tuple(each for part in parts for each in part.parents))


def one_piece_each(rows: DataFrame, name: str, block: str = "0", serial: str = "0", data: str = "X''") -> DataFrame:
    """A small record for each row, made in the JVM. The other arguments are expressions in SQL."""
    values = (block, f"'{name}'", "0", serial, "0", "1", data)
    return rows.selectExpr(*(f"{value} AS {column}" for value, column in zip(values, codec.COLUMNS, strict=True)))


def from_rows(cluster: Cluster, rows: DataFrame, task: MapTask, batch_rows: int | None = None) -> Outcome:
    """Turn each partition of an ordinary table into records. The table may be a user's, so it keeps their settings."""
    with cluster.scoped_settings({} if batch_rows is None else {BATCH_ROWS: str(batch_rows)}):
        kept = cluster.materialize(map_batches(rows, partial(run_map, task), SCHEMA), eager=False)
        return Outcome(Records.of(kept), [status.report for status in statuses(kept.frame)])


def transformed(records: Records, task: Callable[[Iterator[Received]], Iterable[Any]]) -> Records:
    """Plan a task on each partition of the records as it stands."""
    return Records(
        map_batches(records.frame, partial(run_map, lambda rows: task(codec.decode(rows))), SCHEMA), records.parents
    )


def reports_of(cluster: Cluster, records: Records) -> list[Any]:
    """Run what `transformed` planned, for its reports alone."""
    with cluster.scoped_settings(SMALL_BATCHES):
        return [status.report for status in statuses(records.source)]


def to_rows(
    cluster: Cluster,
    records: Records,
    task: Callable[[Iterator[Received]], Batches],
    schema: StructType | str,
    *,
    replicated: bool = False,
) -> FrameHandle:
    """Turn records into an ordinary table, partition by partition, and materialize it."""
    with cluster.scoped_settings(SMALL_BATCHES):
        return cluster.materialize(
            map_batches(records.frame, lambda rows: task(codec.decode(rows)), schema), replicated=replicated
        )


def materialized(cluster: Cluster, records: Records, *, replicated: bool = False) -> Records:
    """A copy that holds no other records."""
    kept = cluster.materialize(records.frame, replicated=replicated)
    return Records(kept.frame, (kept,), records.names, records.has_markers)


def collected(frame: DataFrame) -> list[Received]:
    return sorted(codec.assemble(frame.collect()), key=lambda record: (record.sender, record.serial))


def statuses(frame: DataFrame) -> list[Status]:
    return [pickle.loads(record.data) for record in collected(frame.where(f"name = '{STATUS}'"))]
