"""A graph on Spark, with numbered vertices. A walker who teleports needs such numbers."""

from __future__ import annotations

import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.graph import Facts
from walkrank_spark.engines.input_errors import check_known, no_vertices, overflowing_repeats
from walkrank_spark.engines.spark.common.graph_input import GraphInput
from walkrank_spark.engines.spark.common.transforms import in_order, merge_repeats, merging_error
from walkrank_spark.engines.spark.read.input_frames import read_values
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.walks.supersteps import Replicas, Supersteps
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.engines.walks.answers import no_queries
from walkrank_spark.engines.walks.walk_graph import Grouping, Queries, TaskReport, WalkGraph, Work
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.formats.spark.spark_tables import count_rows
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal
from walkrank_spark.policies import Repeats

PARTITION_ROWS = 4_000_000
MOST_VERTICES = 2**31 - 1
TASK_BUDGET = 1 << 30
"""What one task may hold, unless the caller says otherwise."""
BYTES_PER_ROW = 48
"""What an edge or a vertex costs a task while it sorts them."""
ANSWERS = "query int, id int, score double, rank bigint"


class SparkWalkGraph(WalkGraph):
    def __init__(self, cluster: Cluster, source: EdgeSource, repeats: Repeats, budget: int | None) -> None:
        self.cluster, given = cluster, GraphInput(cluster, source)
        self.partitions = given.partitions(most_rows=PARTITION_ROWS)
        self._labels = given.labels
        self._budget = budget or TASK_BUDGET
        with cluster.sql_settings(self.partitions):
            merged = cluster.materialize(merge_repeats(given.edges.frame, repeats))
            ids = given.vertices(merged.frame.selectExpr("explode(array(src, dst)) AS id"))
            self._vertices = in_order(cluster, self.partitions, ids, *given.labels.in_order_of_ids())
            count = count_rows(self._vertices.frame)
            if count == 0:
                raise no_vertices(source)
            if count > MOST_VERTICES:
                raise WalkrankError(f"The graph has {count:,} vertices, and this command takes {MOST_VERTICES:,}.")
            self._edges = cluster.materialize(self._by_number(self._by_number(merged.frame, "src"), "dst"), eager=False)
            """`src` and `dst` as numbers, and `weight`; each pair once."""
            edges, weighted, largest_weight = self._edges.frame.selectExpr(
                "count(*)", "coalesce(max(weight != 1), false)", "coalesce(max(weight), 0D)"
            ).collect()[0]
            error = merging_error(merged.frame).after(source.merging_error)
        if largest_weight == math.inf:
            raise overflowing_repeats()
        self.facts = Facts(count, edges, weighted, source.undirected, 2 * count, error)
        self.copy_bytes = BYTES_PER_ROW * (edges + count)

    @property
    def budget(self) -> int:
        return self._budget

    def count_ends(self) -> tuple[int, int]:
        links = self._edges.frame.where("weight > 0")
        with self.cluster.sql_settings(self.partitions):
            sources, destinations = links.select(*map(F.countDistinct, ("src", "dst"))).collect()[0]
        return sources, destinations

    def queries(self, source: ValueSource | None) -> Queries:
        """A handle of each query's `vertex`, and its `number` among the queries."""
        known = self._vertices.frame
        if source is None:
            everyone = known.selectExpr("CAST(number AS INT) AS vertex", "number")
            return Queries(self.facts.vertices, self._vertices.derive(everyone))
        wanted = read_values(self.cluster, source)
        kind = "bigint" if dict(wanted.frame.dtypes)["id"] == dict(known.dtypes)["id"] == "bigint" else "string"
        key = F.col("id").cast(kind).alias("id")
        with self.cluster.sql_settings(self.partitions):
            joined = wanted.frame.select(key).distinct().join(known.select(key, "number"), "id", "left")
            matched = self.cluster.materialize(joined, eager=False)
            count, found, example = matched.frame.selectExpr(
                "count(*)", "count(number)", "min(IF(number IS NULL, CAST(id AS STRING), NULL))"
            ).collect()[0]
        check_known(source, example, count - found)
        if found == 0:
            raise no_queries(source.label)
        vertices = matched.frame.where("number IS NOT NULL").selectExpr("CAST(number AS INT) AS vertex")
        return Queries(found, in_order(self.cluster, self.partitions, vertices, F.col("vertex")))

    def answer(
        self, work: Work, queries: Queries, journal: Journal, least_share: int | None, grouping: Grouping | None = None
    ) -> tuple[Rows, list[TaskReport]]:
        cluster, tasks = self.cluster, 1
        if least_share is not None:
            tasks = cluster.requested_partitions or min(cluster.cores, math.ceil(queries.size / least_share))
        replicas = Replicas(cluster, self._edges.frame, self.facts, min(tasks, queries.size))
        answers, reports = replicas.answer(work, queries.vertices.frame, ANSWERS + ", `group` int" * bool(grouping))
        return self.with_ids(answers, grouping), reports

    def partitioned(self, blocks: int) -> Supersteps:
        return Supersteps(self.cluster, self._edges.frame, self.facts, blocks)

    def ranking(self, scores: FrameHandle) -> Rows:
        """From `id` as a number, `score` and more columns, a table as `Graph.ranking` gives it."""
        return self._labels.ranking(self.cluster, self.partitions, scores.derive(self._by_id(scores.frame)))

    def with_ids(self, answers: FrameHandle, grouping: Grouping | None = None) -> Rows:
        """Put ids for the numbers in `query` and `id`, and sort by any `group`, the query and `rank`."""
        labels, names = self._labels, self._vertices.frame.selectExpr("number AS query", "id AS query_id")
        joined = labels.attach(self._by_id(answers.frame).join(names, "query", "inner"))
        with self.cluster.sql_settings(self.partitions):
            named = self.cluster.materialize(joined, eager=self.partitions > 1)
            ordered = self.cluster.materialize(named.frame.orderBy(*["group"] * bool(grouping), "query", "rank"))
        columns = [labels.ids("query_id").alias("query"), labels.ids(), F.col("score"), F.col("rank")]
        if grouping:
            columns.append(F.get(F.array(*map(F.lit, grouping.labels)), "group").alias(grouping.column))
        return SparkRows(self.cluster, ordered.derive(ordered.frame.select(*columns, *labels.carried())))

    def _by_number(self, edges: DataFrame, end: str) -> DataFrame:
        numbers = self._vertices.frame.selectExpr(f"id AS {end}", "CAST(number AS INT) AS number")
        return edges.join(numbers, end, "inner").withColumn(end, F.col("number")).select("src", "dst", "weight")

    def _by_id(self, rows: DataFrame) -> DataFrame:
        return rows.withColumnRenamed("id", "number").join(self._vertices.frame, "number", "inner").drop("number")
