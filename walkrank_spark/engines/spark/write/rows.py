"""A finished table on Spark."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write import catalog, delta_connector, folders
from walkrank_spark.engines.spark.write.collecting import batches_of
from walkrank_spark.engines.spark.write.folders import replace_uri
from walkrank_spark.io.formats.spark.spark_tables import by_position, plain_failures
from walkrank_spark.io.fs.atomic import is_stream, new_file, replacing, with_parents
from walkrank_spark.io.fs.choice import file_system
from walkrank_spark.io.fs.places import is_table, local_path
from walkrank_spark.io.fs.temporary import TemporaryPath
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.io.write.targets import check_target, layout_of, needs_spark, notice_shadowed
from walkrank_spark.io.write.writers import SINGLE_FILES, write_batches, write_parquet
from walkrank_spark.journal import Journal

MANY_ROWS = 1_000_000


class SparkRows(Rows):
    """Rows in the order of `data`'s partitions."""

    def __init__(self, cluster: Cluster, handle: FrameHandle) -> None:
        self.cluster = cluster
        self.handle = handle

    @property
    def data(self) -> DataFrame:
        return self.handle.frame

    @property
    def spark_session(self) -> SparkSession:
        return self.cluster.session

    @property
    def _columns(self) -> list[str]:
        return self.data.columns

    def frame(self) -> DataFrame:
        return self.data

    def frame_for_caller(self) -> DataFrame:
        return self.cluster.hand_out(self.handle)

    def first(self, count: int) -> Rows:
        # Spark sets memory aside for as many rows as are asked for.
        if count > MANY_ROWS and count >= self.data.count():
            return self
        # A limit alone may take its rows from any partitions.
        numbered = by_position(self.data).withColumn("position", F.monotonically_increasing_id())
        first = numbered.orderBy("position").limit(min(count, 2**31 - 1)).drop("position")
        return SparkRows(self.cluster, self.handle.derive(first.toDF(*self.data.columns)))

    def replicated(self) -> Rows:
        return SparkRows(self.cluster, self.cluster.materialize(self.data, replicated=True))

    def write_parquet(self, place: str) -> None:
        """Write a folder of Parquet files under any name, whole or not at all."""
        cluster, local = self.cluster, local_path(place)
        with plain_failures("write", place):
            if local is None:
                replace_uri(cluster.session, place, cluster.journal, partial(self.data.write.parquet, mode="overwrite"))
                return
            with with_parents(local), replacing(local) as draft:
                if cluster.reaches(place):
                    self.write_parts(draft)
                    return
                # Executors on other hosts would each write to a disk of their own.
                draft.mkdir()
                with (draft / "part-00000.parquet").open("wb") as stream:
                    write_parquet(self.batches(), stream)
                (draft / "_SUCCESS").touch()

    def write_parts(self, folder: Path) -> None:
        """Have the executors make a Parquet folder, at a path that they all mount."""
        self.data.write.parquet(f"file:{folder}")

    def batches(self) -> Iterator[pa.RecordBatch]:
        return batches_of(self.cluster, self.data)

    def write(
        self, path: str | os.PathLike[str], journal: Journal, *, raw_ids: bool, format: str | None = None
    ) -> None:
        place = os.fspath(path)
        check_target(place, format)
        if is_table(place):
            catalog.write_table(self.cluster, self.data, place)
            return
        layout = layout_of(place, format)
        if layout.is_folder and layout.format != "delta":
            notice_shadowed(place, self._columns, journal)
        if needs_spark(place):
            with plain_failures("write", place):
                check_target(place, format, self.spark_session)
                self._write_uri(place, layout.format, journal, raw_ids)
        elif layout.format == "parquet" and not is_stream(local_path(place) or place):
            self.write_parquet(place)
        else:
            super().write(place, journal, raw_ids=raw_ids, format=format)

    def _write_uri(self, place: str, format: str, journal: Journal, raw_ids: bool) -> None:
        if format == "delta":
            delta_connector.write_delta(self.data, place)
        elif format == "parquet":
            self.write_parquet(place)
        elif format in SINGLE_FILES:
            copy = TemporaryPath()
            with new_file(copy.path) as stream:
                write_batches(self.batches_to_write(journal), stream, format, journal, raw_ids=raw_ids)
            file_system(place, self.spark_session).upload(copy.path, place)
        else:
            folders.write_text_parts(self.data, place, format, journal, raw_ids=raw_ids)


def copied_to(cluster: Cluster, rows: Rows) -> Rows:
    """The same rows, which read nothing that another run holds."""
    if not isinstance(rows, SparkRows):
        return rows
    return SparkRows(cluster, cluster.materialize(rows.data, replicated=not cluster.has_local_master))
