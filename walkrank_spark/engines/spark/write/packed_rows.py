"""A finished table that is still in packed records, where its rows cost the JVM nothing."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path

import pyarrow as pa
from pyspark.sql.pandas.types import from_arrow_schema

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle import record_frames
from walkrank_spark.engines.spark.shuffle.codec import MISSED
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.shuffle.row_records import RECORD_BYTES, name_at, table_batches, write_rows
from walkrank_spark.engines.spark.write.folders import check_parts
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.columns import empty_batch
from walkrank_spark.io.write.rows import Rows

COLLECTED_BYTES = 16 * RECORD_BYTES


class PackedRows(SparkRows):
    """The first `count` rows of what `table_records` made. `row_bytes` is the mean size of one."""

    count: int

    def __init__(self, cluster: Cluster, records: Records, schema: pa.Schema, count: int, row_bytes: int) -> None:
        self.cluster = cluster
        self._records = records
        self._schema = schema
        self.count = count
        self._row_bytes = row_bytes
        self._is_replicated = False

    @cached_property
    def handle(self) -> FrameHandle:  # type: ignore[override]
        unpack, schema = partial(table_batches, limit=self.count), from_arrow_schema(self._schema)
        return record_frames.to_rows(
            self.cluster, self._between(0, self.count), unpack, schema, replicated=self._is_replicated
        )

    @property
    def _columns(self) -> list[str]:
        return self._schema.names

    def first(self, count: int) -> Rows:
        if count >= self.count:
            return self
        return self._with(self._records, count, self._is_replicated)

    def replicated(self) -> Rows:
        return self._with(
            record_frames.materialized(self.cluster, self._between(0, self.count), replicated=True), self.count, True
        )

    def batches(self) -> Iterator[pa.RecordBatch]:
        if self.count == 0:
            yield empty_batch(self._schema)
        rows = max(1, COLLECTED_BYTES // self._row_bytes)
        for start in range(0, self.count, rows):
            records = record_frames.collected(self._between(start, min(start + rows, self.count)).frame)
            yield from table_batches(records, self.count)

    def write_parts(self, folder: Path) -> None:
        folder.mkdir()
        write = partial(write_rows, os.fspath(folder), self.count)
        check_parts(
            folder,
            record_frames.reports_of(self.cluster, record_frames.transformed(self._between(0, self.count), write)),
        )
        (folder / "_SUCCESS").touch()

    def _between(self, start: int, stop: int) -> Records:
        """The records whose first rows are in this range."""
        wanted = f"name >= '{name_at(start)}' AND name < '{name_at(stop)}' OR name = '{MISSED}'"
        return Records(self._records.source.where(wanted), self._records.parents)

    def _with(self, records: Records, count: int, is_replicated: bool) -> PackedRows:
        rows = PackedRows(self.cluster, records, self._schema, count, self._row_bytes)
        rows._is_replicated = is_replicated
        return rows
