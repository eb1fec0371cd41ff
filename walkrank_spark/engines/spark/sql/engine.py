"""Loads an input into tables of edges and vertices."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.graph import Facts
from walkrank_spark.engines.input_errors import no_vertices
from walkrank_spark.engines.spark.common.engine import SparkEngine
from walkrank_spark.engines.spark.common.graph_input import GraphInput
from walkrank_spark.engines.spark.common.hubs import find_hubs
from walkrank_spark.engines.spark.common.transforms import merge_repeats, merging_error
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.sql.graph import SqlGraph
from walkrank_spark.engines.spark.sql.layout import EdgeLayout, in_stepping_order
from walkrank_spark.engines.spark.sql.relations import Relations, SqlVector
from walkrank_spark.io.keys.composite import SEPARATOR
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.policies import EngineName, Repeats

PARTITION_ROWS = 10_000_000


class SqlEngine(SparkEngine):
    name = EngineName.SPARK_SQL

    def load(self, source: EdgeSource, repeats: Repeats) -> SqlGraph:
        cluster, given = self.cluster, GraphInput(self.cluster, source)
        rows, partitions = given.edges.frame, given.partitions(most_rows=PARTITION_ROWS)
        hubs = find_hubs(cluster, given.rows, partitions, lambda share: rows.select("src").sample(None, share, 0))
        layout, cells = EdgeLayout(partitions, hubs), len(given.labels.keys.leading)
        group = f"substring_index(id, '{SEPARATOR}', {cells})"
        with cluster.sql_settings(partitions, groups=given.rows):
            merged = merge_repeats(layout.partition(rows), repeats)
            edges = cluster.persist(given.edges.derive(in_stepping_order(merged)))
            degrees = cluster.materialize(_out_degrees(edges.frame, given.listed), eager=False)
            count, edge_count, most_out, weighted, groups = degrees.frame.selectExpr(
                "count(*)", "sum(value)", "max(value)", "max(weighted)", f"count(DISTINCT {group})" if cells else "1"
            ).collect()[0]
            error = merging_error(edges.frame).after(source.merging_error)
        if count == 0:
            raise no_vertices(source)
        # Spark adds one number after another, so a sum over the vertices is as long as they are many.
        longest_sum = 2 * count + int(most_out)
        facts = Facts(
            count, int(edge_count), weighted, source.undirected, longest_sum, error, groups if cells else None
        )
        relations = Relations(
            cluster, layout, edges.derive(edges.frame.drop("error")), SqlVector(degrees), count, group
        )
        return SqlGraph(relations, facts, given.labels)


def _out_degrees(edges: DataFrame, listed: FrameHandle | None) -> DataFrame:
    """`id`, its out-degree as `value`, and whether it has an out-edge whose weight is not 1."""
    mentions = edges.selectExpr("stack(2, src, 1D, weight != 1, dst, 0D, false) AS (id, value, weighted)")
    if listed is not None:
        mentions = mentions.union(listed.frame.selectExpr("id", "0D", "false"))
    return mentions.groupBy("id").agg(F.sum("value").alias("value"), F.max("weighted").alias("weighted"))
