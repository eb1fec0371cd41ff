"""A graph on Spark whose vertices are numbered in the order of their ids, as on the local engine.

A walker who jumps anywhere needs such numbers, and they make a tie break the same way on both engines.
"""

from __future__ import annotations

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.answers import no_queries
from walkrank_spark.engines.graph import Facts, no_vertices, unknown_ids
from walkrank_spark.engines.spark.cluster import Cluster
from walkrank_spark.engines.spark.frames import both_ways, in_order, merge_repeats, merging_error, size_of
from walkrank_spark.engines.spark.labels import Labels
from walkrank_spark.engines.spark.read.inputs import read_graph, read_values
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.edges import EdgeSource
from walkrank_spark.io.values import ValueSource

PARTITION_ROWS = 4_000_000
MOST_VERTICES = 2**31 - 1


class NumberedGraph:
    is_local = False

    def __init__(self, cluster: Cluster, source: EdgeSource, repeats: str) -> None:
        self.cluster = cluster
        frames = read_graph(cluster, source)
        size = size_of(frames, cluster) * (1 + source.undirected)
        self.partitions = cluster.partitions_for(size, most_rows=PARTITION_ROWS)
        self._labels = Labels(frames)
        self._held: list[DataFrame] = []
        rows = both_ways(frames.edges) if source.undirected else frames.edges
        with cluster.planning(self.partitions):
            merged = cluster.cut(merge_repeats(rows, repeats))
            self._vertices = self._numbered(_vertices(merged, frames.vertices), F.col("id"))
            count = self._vertices.count()
            if count == 0:
                raise no_vertices(source)
            if count > MOST_VERTICES:
                raise WalkrankError(f"The graph has {count:,} vertices, and this command takes {MOST_VERTICES:,}.")
            self.edges = cluster.cut(self._by_number(self._by_number(merged, "src"), "dst"), eager=False)
            """`src` and `dst` as numbers, and `weight`; each pair once."""
            edges, weighted, self.largest_weight = self.edges.selectExpr(
                "count(*)", "coalesce(max(weight != 1), false)", "coalesce(max(weight), 0D)"
            ).collect()[0]
            error = merging_error(merged).after(source.merging_error)
        self.facts = Facts(count, edges, weighted, source.undirected, 2 * count, error)

    def ends(self) -> tuple[int, int]:
        """How many vertices are the source of an edge that a walker can take, and how many the destination."""
        with self.cluster.planning(self.partitions):
            sources, targets = self.edges.where("weight > 0").select(*map(F.countDistinct, ("src", "dst"))).collect()[0]
        return sources, targets

    def queries(self, source: ValueSource | None) -> tuple[DataFrame, int]:
        """Each query once, as its `vertex` and its `number` among the queries; and how many. None is every vertex."""
        if source is None:
            return self._vertices.selectExpr("CAST(number AS INT) AS vertex", "number"), self.facts.vertices
        wanted, known = read_values(self.cluster, source), self._vertices
        kind = "bigint" if dict(wanted.dtypes)["id"] == dict(known.dtypes)["id"] == "bigint" else "string"
        key = F.col("id").cast(kind).alias("id")
        with self.cluster.planning(self.partitions):
            matched = self.cluster.cut(
                wanted.select(key).distinct().join(known.select(key, "number"), "id", "left"), eager=False
            )
            count, found, example = matched.selectExpr(
                "count(*)", "count(number)", "min(IF(number IS NULL, CAST(id AS STRING), NULL))"
            ).collect()[0]
        if found < count:
            raise unknown_ids(source.label, example, count - found)
        if count == 0:
            raise no_queries(source.label)
        return self._numbered(matched.selectExpr("CAST(number AS INT) AS vertex"), F.col("vertex")), count

    def ranking(self, scores: DataFrame) -> SparkRows:
        """From `id` as a number, `score` and more columns, a table as `Graph.ranking` gives it."""
        return self._labels.ranking(self.cluster, self.partitions, self._with_ids(scores))

    def answers(self, answers: DataFrame, first: Sequence[Column] = ()) -> SparkRows:
        """Put ids for the numbers in `query` and `id`, and sort by any `first` keys, the query and `rank`."""
        labels, names = self._labels, self._vertices.selectExpr("number AS query", "id AS query_id")
        named = labels.attach(self._with_ids(answers).join(names, "query", "inner"))
        with self.cluster.planning(self.partitions):
            named = self.cluster.cut(named, eager=self.partitions > 1)
            ordered = self.cluster.cut(named.orderBy(*first, "query", "rank"))
        columns = (labels.ids("query_id").alias("query"), labels.ids(), *map(F.col, answers.columns[2:]))
        return SparkRows(self.cluster, ordered.select(*columns, *labels.carried()), ordered)

    def _numbered(self, frame: DataFrame, key: Column) -> DataFrame:
        rows, cut = in_order(self.cluster, self.partitions, frame, key)
        self._held.append(cut)
        return rows

    def _by_number(self, edges: DataFrame, end: str) -> DataFrame:
        numbers = self._vertices.selectExpr(f"id AS {end}", "CAST(number AS INT) AS number")
        return edges.join(numbers, end, "inner").withColumn(end, F.col("number")).select("src", "dst", "weight")

    def _with_ids(self, rows: DataFrame) -> DataFrame:
        return rows.withColumnRenamed("id", "number").join(self._vertices, "number", "inner").drop("number")


def _vertices(edges: DataFrame, listed: DataFrame | None) -> DataFrame:
    ids = edges.selectExpr("explode(array(src, dst)) AS id")
    return (ids if listed is None else ids.union(listed.select("id"))).distinct()
