"""Sends rows from the driver to the executors, a bounded number at a time and without Python on their side."""

from __future__ import annotations

import gc
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, from_arrow_type

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle.record_frames import union
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.columns import empty_batch
from walkrank_spark.io.fs.places import spark_path
from walkrank_spark.io.schema.table import Columns
from walkrank_spark.io.write.writers import BARE_PARQUET, as_plain

PLAN_BYTES = 1 << 18
"""Up to this size, rows travel inside the plan, which costs no job."""
PIECE_BYTES = 32 << 20
TAKES_ARROW = hasattr(DataFrame, "toArrow")


@dataclass(frozen=True, eq=False)
class Loaded(FrameHandle):
    """Checked rows in the columns c0, c1 ..., with ids as `bigint` or `string`."""

    rows: int = field(kw_only=True)


def together(parts: Sequence[Loaded], id_columns: Sequence[int]) -> Loaded:
    """Parts as one. A column of ids is text if it is in any part."""
    parts = [part for part in parts if part.rows] or parts[:1]
    kinds = {
        f"c{column}": "string" if any(part.frame.dtypes[column][1] == "string" for part in parts) else "bigint"
        for column in id_columns
    }
    casts = {name: F.col(name).cast(kind) for name, kind in kinds.items()}
    frames = [part.frame.withColumns(casts) if casts else part.frame for part in parts]
    return Loaded(union(frames), tuple(parts), rows=sum(part.rows for part in parts))


def upload_batches(
    cluster: Cluster, batches: Iterable[Columns], empty: Sequence[pa.DataType], id_columns: Sequence[int]
) -> Loaded:
    """`empty` gives the columns' types in case there is no row."""
    tables = map(_table, batches)
    first = _take(tables, PLAN_BYTES)
    if not first:
        first = [_table(empty_batch(pa.schema([("", kind) for kind in empty])).columns)]
    is_small = sum(table.nbytes for table in first) < PLAN_BYTES
    if cluster.is_one_machine and not (is_small and TAKES_ARROW):
        parts = _through_files(cluster, chain(first, tables))
    elif is_small:
        parts = [Loaded(frame_of(cluster.session, table).coalesce(1), rows=len(table)) for table in _by_schema(first)]
    else:
        parts = list(_through_driver(cluster, chain(first, tables)))
    return together(parts, id_columns)


def frame_of(session: SparkSession, table: pa.Table) -> DataFrame:
    schema = from_arrow_schema(table.schema, prefer_timestamp_ntz=True)
    if not len(table):
        return session.range(0).select(*(F.lit(None).cast(each.dataType).alias(each.name) for each in schema))
    if TAKES_ARROW:
        return session.createDataFrame(table, schema)
    # Spark 3.5 takes Arrow data only by way of pandas, and only when asked to. Otherwise it runs Python in its tasks.
    key = "spark.sql.execution.arrow.pyspark.enabled"
    earlier = session.conf.get(key, None)
    session.conf.set(key, "true")
    try:
        return session.createDataFrame(table.to_pandas(integer_object_nulls=True), schema)
    finally:
        session.conf.unset(key) if earlier is None else session.conf.set(key, earlier)


def sent(cluster: Cluster, table: pa.Table) -> FrameHandle:
    """The rows as one partition on an executor, with no copy left in the driver's heap."""
    # Inside a plan, they would take five times the room.
    with cluster.scoped_settings({"spark.sql.execution.arrow.localRelationThreshold": "0"}):
        kept = cluster.materialize(frame_of(cluster.session, table).coalesce(1))
    # Java's objects last as long as py4j's proxies, which are in cycles.
    gc.collect()
    return kept


@contextmanager
def no_room() -> Iterator[None]:
    """Around writing the input to the scratch folder."""
    try:
        yield
    except OSError as error:
        raise WalkrankError(
            f"Could not convert the input for Spark: {error}. Point TMPDIR to a disk with room."
        ) from error


def _table(columns: Columns) -> pa.Table:
    return pa.Table.from_arrays(list(map(_for_spark, columns)), [f"c{column}" for column in range(len(columns))])


def _for_spark(column: Any) -> Any:
    """A column in a type that Spark has."""
    kind = column.type
    if pa.types.is_large_list(kind):
        return _for_spark(column.cast(pa.list_(kind.value_type)))
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    try:
        if pa.types.is_unsigned_integer(kind):
            return column.cast(pa.int64())
        if not (pa.types.is_null(kind) or pa.types.is_temporal(kind)) or pa.types.is_date32(kind):
            from_arrow_type(kind)
            return column
    except (TypeError, pa.ArrowInvalid):
        pass
    return as_plain(column).cast(pa.string())


def _take(tables: Iterator[pa.Table], size: int) -> list[pa.Table]:
    taken = []
    while size > 0 and (table := next(tables, None)) is not None:
        taken.append(table)
        size -= table.nbytes
    return taken


def _by_schema(tables: list[pa.Table]) -> list[pa.Table]:
    schemas = dict.fromkeys(table.schema for table in tables)
    return [pa.concat_tables([table for table in tables if table.schema == schema]) for schema in schemas]


def _through_files(cluster: Cluster, tables: Iterable[pa.Table]) -> list[Loaded]:
    """Bare Parquet in the scratch folder: one file for each schema, which Spark splits between its row groups."""
    writers: dict[pa.Schema, pq.ParquetWriter] = {}
    rows: dict[pa.Schema, int] = {}
    with no_room():
        folder = Path(tempfile.mkdtemp(dir=cluster.scratch))
        with ExitStack() as stack:
            for table in tables:
                if table.schema not in writers:
                    path = str(folder / f"{len(writers)}.parquet")
                    writers[table.schema] = stack.enter_context(pq.ParquetWriter(path, table.schema, **BARE_PARQUET))
                writers[table.schema].write_table(table, row_group_size=1 << 18)
                rows[table.schema] = rows.get(table.schema, 0) + len(table)
    return [
        Loaded(
            cluster.session.read.schema(from_arrow_schema(schema, prefer_timestamp_ntz=True)).parquet(
                spark_path(str(writer.where))
            ),
            rows=rows[schema],
        )
        for schema, writer in writers.items()
    ]


def _through_driver(cluster: Cluster, tables: Iterator[pa.Table]) -> Iterator[Loaded]:
    """Pieces that are materialized one by one, so that the driver can forget each."""
    while piece := _take(tables, PIECE_BYTES):
        for table in _by_schema(piece):
            kept = sent(cluster, table)
            yield Loaded(kept.frame, (kept,), rows=len(table))
