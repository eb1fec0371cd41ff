"""Small transforms that everything on Spark shares."""

from __future__ import annotations

import itertools

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import ROW_BITS, FrameHandle
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.policies import Repeats
from walkrank_spark.rounding import EPSILON, EXACT_INTEGERS, TINY


def both_ways(edges: DataFrame) -> DataFrame:
    """Each edge in both directions, and a self-loop once, in one scan."""
    forth, back = "named_struct('src', src, 'dst', dst)", "named_struct('src', dst, 'dst', src)"
    return edges.selectExpr(f"inline(IF(src = dst, array({forth}), array({forth}, {back})))", *edges.columns[2:])


def merge_repeats(edges: DataFrame, repeats: Repeats) -> DataFrame:
    """Each pair once, with its `weight`; and if the rows have weights, the `error` that rounding can have added."""
    pair = [name for name in edges.columns if name != "weight"]
    merge = F.sum if repeats is Repeats.SUM else F.avg
    if "weight" not in edges.columns:
        return edges.groupBy(*pair).agg(merge(F.lit(1.0)).alias("weight"))
    is_exact = F.expr(f"count(*) = 1 OR (every(weight = rint(weight)) AND sum(abs(weight)) < {EXACT_INTEGERS}D)")
    error = EPSILON * merge(F.abs("weight")) * F.count("*") + TINY
    error = F.when(is_exact, 0.0).otherwise(error)
    return edges.groupBy(*pair).agg(merge("weight").alias("weight"), error.alias("error"))


def merging_error(merged: DataFrame) -> MergingError:
    """Of what `merge_repeats` gave."""
    if "error" not in merged.columns:
        return MergingError()
    relative = F.least(F.col("error") / F.greatest(F.abs("weight"), F.lit(TINY)), F.lit(1.0))
    largest = merged.select(F.max(relative), F.max("error")).collect()[0]
    return MergingError.largest([(largest[0] or 0.0, largest[1] or 0.0)])


def in_order(cluster: Cluster, partitions: int, frame: DataFrame, *order: Column) -> FrameHandle:
    """The rows sorted, with their `number` from 0. A window would number them too, but on one executor."""
    with cluster.sql_settings(partitions):
        if partitions == 1:
            ranges = frame.coalesce(1)
        else:
            unsorted = cluster.materialize(frame)  # Choosing the ranges reads it once more.
            ranges = unsorted.frame.repartitionByRange(partitions, *order)
        rows = cluster.materialize(
            ranges.sortWithinPartitions(*order).withColumn("number", F.monotonically_increasing_id())
        )
        if partitions == 1:
            return rows
        partition = f"CAST(shiftright(number, {ROW_BITS}) AS INT)"
        counts = dict(map(tuple, rows.frame.groupBy(F.expr(partition)).count().collect()))
    starts = itertools.accumulate((counts.get(part, 0) for part in range(partitions)), initial=0)
    number = f"array({', '.join(map(str, starts))})[{partition}] + number % {1 << ROW_BITS}"
    return rows.derive(rows.frame.withColumn("number", F.expr(number)))
