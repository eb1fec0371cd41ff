"""Loads an input into tables of edges and vertices."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.graph import Facts, no_vertices
from walkrank_spark.engines.spark.cluster import Cluster
from walkrank_spark.engines.spark.frames import both_ways, merge_repeats, merging_error, size_of
from walkrank_spark.engines.spark.hubs import find_hubs
from walkrank_spark.engines.spark.labels import Labels
from walkrank_spark.engines.spark.read.inputs import read_graph
from walkrank_spark.engines.spark.sql.graph import SqlGraph, SqlVector
from walkrank_spark.engines.spark.sql.layout import Layout, in_stepping_order
from walkrank_spark.io.edges import EdgeSource

PARTITION_ROWS = 10_000_000


class SqlEngine:
    name = "spark-sql"

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster

    def load(self, source: EdgeSource, repeats: str) -> SqlGraph:
        cluster = self.cluster
        frames = read_graph(cluster, source)
        rows = both_ways(frames.edges) if source.undirected else frames.edges
        ways = 1 + source.undirected
        partitions = cluster.partitions_for(ways * size_of(frames, cluster), most_rows=PARTITION_ROWS)
        hubs = find_hubs(
            cluster, ways * frames.rows, partitions, lambda share: rows.select("src").sample(None, share, 0)
        )
        layout = Layout(partitions, hubs)
        with cluster.planning(partitions, groups=ways * frames.rows):
            edges = cluster.keep(in_stepping_order(merge_repeats(layout.partition(rows), repeats)))
            vertices = cluster.cut(_degrees(edges, frames.vertices), eager=False)
            count, edge_count, most_out, weighted = vertices.selectExpr(
                "count(*)", "sum(value)", "max(value)", "max(weighted)"
            ).collect()[0]
            error = merging_error(edges).after(source.merging_error)
        if count == 0:
            raise no_vertices(source)
        # Spark adds one number after another, so a sum over the vertices is as long as they are many.
        longest_sum = 2 * count + int(most_out)
        facts = Facts(count, int(edge_count), weighted, source.undirected, longest_sum, error)
        return SqlGraph(
            cluster, layout, facts, SqlVector(vertices), Labels(frames), edges.drop("error"), (edges, *frames.held)
        )

    def close(self) -> None:
        self.cluster.close()


def _degrees(edges: DataFrame, listed: DataFrame | None) -> DataFrame:
    """`id`, its out-degree as `value`, and whether it has an out-edge whose weight is not 1."""
    mentions = edges.selectExpr("stack(2, src, 1D, weight != 1, dst, 0D, false) AS (id, value, weighted)")
    if listed is not None:
        mentions = mentions.union(listed.selectExpr("id", "0D", "false"))
    return mentions.groupBy("id").agg(F.sum("value").alias("value"), F.max("weighted").alias("weighted"))
