"""Gives each block a partition of its own, and has Spark run its tasks on the same executor every time.

Spark prefers the executor that has cached a task's first input. So a row for each block is cached, and the records
are joined to it from the right. A union would not do: it prefers a host, and a host may have several executors.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.session.partitioning import partition_keys
from walkrank_spark.engines.spark.shuffle.record_frames import Records, one_piece_each, union
from walkrank_spark.engines.spark.shuffle.runner import MARKER

JOIN_SETTINGS = {
    # All of a block's records match one row, and past this many the join keeps them where they can spill.
    "spark.sql.sortMergeJoinExec.buffer.in.memory.threshold": "128",
    # Past this, Spark shuffles both sides of a join in one partition, and so parts the task from its cached row.
    "spark.sql.maxSinglePartitionBytes": str(2**63 - 1),
}


class Placement:
    def __init__(self, cluster: Cluster, blocks: int, pins: bool) -> None:
        self._cluster = cluster
        self._blocks = blocks
        self._pins = pins
        self._is_placed = False
        self.settings = JOIN_SETTINGS if pins else {}

    def deliver(self, inputs: Sequence[Records], pinned: bool, only: Sequence[int] | None = None) -> DataFrame:
        """The records in the partitions of their blocks. Every block, or `only` these, has at least one."""
        pinned = pinned and self._pins
        frames = [each.frame for each in inputs]
        if not frames and not pinned:
            return self._markers
        if not frames and self._is_placed:
            return self._cached_markers.frame
        if not any(each.has_markers for each in inputs):
            frames.append(self._markers)
        records = union(frames)
        if only is not None:
            records = records.where(f"block IN ({', '.join(map(str, only))})")
        if not pinned:
            return records.coalesce(1) if self._blocks == 1 else self._by_block(records)
        records = self._by_block(records)
        if self._blocks == 1:
            # No task could hold so many pieces. This only caps Spark's estimate of the size, which has no bound.
            records = records.limit(2**31 - 1)
        if self._is_placed:
            return self._keys.join(records.hint("merge"), "key")
        # The first job is a large one, so Spark balances it. Its tasks fill the cache, and so place their blocks.
        self._is_placed = True
        return records.join(self._keys.hint("shuffle_hash"), "key")

    def by_sender(self, records: DataFrame) -> DataFrame:
        """The records in the partitions that they are in, by way of a shuffle."""
        return records.repartition(self._blocks, F.get(self._keys_by_block, "sender"))

    @cached_property
    def _markers(self) -> DataFrame:
        numbers = self._cluster.session.range(0, self._blocks, 1, self._blocks)
        return one_piece_each(numbers, MARKER, block="CAST(id AS INT)")

    @cached_property
    def _cached_markers(self) -> FrameHandle:
        return self._cluster.persist(FrameHandle(self._by_block(self._markers)))

    @cached_property
    def _keys(self) -> DataFrame:
        return self._cached_markers.frame.select("key")

    def _by_block(self, records: DataFrame) -> DataFrame:
        return records.withColumn("key", self._key).repartition(self._blocks, "key")

    @cached_property
    def _key(self) -> Column:
        return F.get(self._keys_by_block, "block")

    @cached_property
    def _keys_by_block(self) -> Column:
        return partition_keys(self._cluster.session, self._blocks)
