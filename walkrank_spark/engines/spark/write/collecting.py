"""Brings a DataFrame's rows to the driver, in order and a bounded number at a time."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path

import pyarrow as pa
from pyarrow.parquet import ParquetFile
from pyspark.sql import DataFrame, Row

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.io.formats.spark.spark_tables import arrow_type, by_position

FEW_ROWS = 20_000
BATCH_ROWS = 1 << 16


def batches_of(cluster: Cluster, data: DataFrame) -> Iterator[pa.RecordBatch]:
    schema = pa.schema([(field.name, arrow_type(field.dataType)) for field in data.schema])
    few = data.take(FEW_ROWS + 1)
    if len(few) <= FEW_ROWS:
        yield _batch(few, schema)
    elif cluster.is_one_machine:
        yield from _through_files(cluster, data, schema)
    else:
        rows = data.toLocalIterator(prefetchPartitions=True)
        while some := list(islice(rows, BATCH_ROWS)):
            yield _batch(some, schema)


def _through_files(cluster: Cluster, data: DataFrame, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """Many times faster than rows that pass through Python."""
    with tempfile.TemporaryDirectory(dir=cluster.scratch) as folder:
        writer = by_position(data).write.option("parquet.enable.dictionary", False).option("maxRecordsPerFile", 0)
        writer.parquet(f"file:{folder}/rows", compression="none")
        for part in sorted(Path(folder).glob("rows/part-*"), key=lambda part: int(part.name.split("-")[1])):
            with ParquetFile(part, coerce_int96_timestamp_unit="us") as reader:
                for batch in reader.iter_batches(BATCH_ROWS):
                    yield pa.RecordBatch.from_arrays(batch.columns, schema=schema)


def _batch(rows: Sequence[Row], schema: pa.Schema) -> pa.RecordBatch:
    columns = [pa.array([_plain(row[at], field.type) for row in rows], field.type) for at, field in enumerate(schema)]
    return pa.RecordBatch.from_arrays(columns, schema=schema)


def _plain(value: object, kind: pa.DataType) -> object:
    if isinstance(value, datetime) and getattr(kind, "tz", None):
        # Spark gives an instant as this machine's time, with no zone, and Arrow would take that for UTC.
        return value.astimezone()
    return value.asDict(recursive=True) if isinstance(value, Row) else value
