"""Ranks within groups. A window over each group would bring all of a huge one to one task."""

from __future__ import annotations

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from walkrank_spark.engines.graph import Limit
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.session.partitioning import partition_keys
from walkrank_spark.io.formats.spark.spark_tables import by_position


def ranked_in_groups(cluster: Cluster, partitions: int, ordered: FrameHandle, keys: Sequence[str]) -> FrameHandle:
    """Rows as `in_order` gave them, sorted by these keys first, with a `number` that counts from 0 in each group."""
    rows, start = ordered.frame.withColumn("part", F.spark_partition_id()), list[Column]()
    with cluster.sql_settings(partitions):
        if partitions > 1:
            # Few groups can reach from one partition into the next.
            spans = rows.groupBy(*keys).agg(F.min("number"), F.max("number"), F.min("part") < F.max("part"))
            for *_, first, last, _ in spans.where(spans[-1]).collect():
                start.append(F.when(F.col("number").between(first, last), first))
        landed = rows.withColumn("part", F.get(partition_keys(cluster.session, partitions), "part"))
        within = Window.partitionBy("part", *keys)
        number = F.col("number") - F.coalesce(*start, F.min("number").over(within))
        ranked = landed.repartition(partitions, "part").withColumn("within", number).sortWithinPartitions("number")
        return cluster.materialize(ranked.drop("part", "number").withColumnRenamed("within", "number"))


def limited(cluster: Cluster, ranking: FrameHandle, limit: Limit) -> FrameHandle:
    rows, count = by_position(ranking.frame), min(limit.rows, 2**62)
    keys, rank = rows.columns[: limit.key_columns], f"c{limit.key_columns + 2}"
    if not limit.is_bottom:
        return ranking.derive(rows.where(F.col(rank) <= count).toDF(*ranking.frame.columns))
    with cluster.sql_settings(cluster.cores):
        last = _last_ranks(rows, keys, rank, count)
        same_row = [rows[name].eqNullSafe(last[f"of_{name}"]) for name in (*keys, rank)]
        lowest_first = rows.join(last, same_row, "left_semi").orderBy(*keys, F.col(rank).desc())
        return cluster.materialize(lowest_first.toDF(*ranking.frame.columns))


def _last_ranks(rows: DataFrame, keys: Sequence[str], rank: str, count: int) -> DataFrame:
    sizes = rows.groupBy(*keys).agg(F.max(rank).alias("size"))
    ranks = F.sequence(F.greatest(F.col("size") - (count - 1), F.lit(1)), F.col("size"))
    return sizes.select(*keys, F.explode(ranks)).toDF(*(f"of_{name}" for name in (*keys, rank)))
