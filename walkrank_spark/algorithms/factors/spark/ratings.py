"""Ratings on Spark: numbered, merged, and split into a training and a test set."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.algorithms.factors.spark.predictions import count_where
from walkrank_spark.algorithms.factors.training import Counts, check_magnitude, check_split, no_ratings, notice_repeats
from walkrank_spark.engines.spark.common.transforms import in_order, merge_repeats
from walkrank_spark.engines.spark.read.input_frames import read_graph
from walkrank_spark.engines.spark.read.uploading import Loaded
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.io.formats.spark.spark_tables import count_rows
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.policies import Repeats


def read_rows(cluster: Cluster, source: EdgeSource) -> Loaded:
    edges = read_graph(cluster, source).edges
    if not edges.rows:
        raise no_ratings(source.label)
    return edges


class SparkRatings:
    users: FrameHandle
    """`id` and `number`, which counts from 0 in the order of the ids, as on one machine. So does `items`."""
    seen: FrameHandle
    """`user` and `item` as numbers, `rating` and `held_out`. `train` and `test` have the first three."""

    def __init__(
        self, cluster: Cluster, source: EdgeSource, test: EdgeSource | None, holdout: float | None, seed: int
    ) -> None:
        self.cluster = cluster
        given = read_rows(cluster, source)
        self.partitions = cluster.partitions_for(given.rows, least_rows=40_000, most_rows=2_000_000)
        tests = None if test is None else read_rows(cluster, test)
        with cluster.sql_settings(self.partitions):
            merged = cluster.materialize(merge_repeats(given.frame, Repeats.ONCE).drop("error"))
            self.users, users = self._numbered(merged.frame.select(F.col("src").alias("id")))
            self.items, items = self._numbered(merged.frame.select(F.col("dst").alias("id")))
            draw = F.pmod(F.xxhash64("user", "item", F.lit(str(seed))), F.lit(1 << 30)) / (1 << 30)
            self.seen = cluster.materialize(
                self._as_numbers(merged.frame).withColumn("held_out", draw < (holdout or 0))
            )
            self.train = self.seen.derive(self.seen.frame.where("NOT held_out").drop("held_out"))
            self.test = self.seen.derive(self.seen.frame.where("held_out").drop("held_out"))

            self.distinct, held_out, self.mean, largest = self.seen.frame.agg(
                F.count("*"),
                count_where(F.col("held_out")),
                F.avg(F.when(~F.col("held_out"), F.col("rating"))),
                F.max(F.abs("rating")),
            ).collect()[0]
            check_magnitude(source.label, largest)
            if test is not None and tests is not None:
                self.test = cluster.materialize(self._as_numbers(tests.frame))
                check_magnitude(test.label, self.test.frame.agg(F.max(F.abs("rating"))).collect()[0][0])
        notice_repeats(cluster.journal, source.label, given.rows - self.distinct)
        self.counts = Counts(users, items, self.distinct - held_out, held_out if tests is None else tests.rows)
        check_split(self.counts, holdout)

    def _numbered(self, ids: DataFrame) -> tuple[FrameHandle, int]:
        ordered = in_order(self.cluster, self.partitions, ids.distinct(), F.col("id"))
        # ALS takes only 32-bit numbers.
        numbered = self.cluster.materialize(ordered.frame.select("id", F.col("number").cast("int")))
        return numbered, count_rows(numbered.frame)

    def _as_numbers(self, rows: DataFrame) -> DataFrame:
        """An id that has no number becomes null. Ids are compared as text, so that 7 is "7" but not "007"."""
        for end, name, side in (("src", "user", self.users), ("dst", "item", self.items)):
            numbers = side.frame.select(F.col("id").cast("string").alias(end), F.col("number").alias(name))
            rows = rows.withColumn(end, F.col(end).cast("string")).join(numbers, end, "left")
        return rows.select("user", "item", F.col("weight").alias("rating"))
