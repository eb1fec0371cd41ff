"""An input as the edges of a graph: where every load into DataFrames starts."""

from __future__ import annotations

from pyspark.sql import DataFrame

from walkrank_spark.engines.spark.common.labels import Labels
from walkrank_spark.engines.spark.common.transforms import both_ways
from walkrank_spark.engines.spark.read.input_frames import read_graph
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.io.formats.spark.spark_tables import count_rows
from walkrank_spark.io.sources.edges import EdgeSource


class GraphInput:
    def __init__(self, cluster: Cluster, source: EdgeSource) -> None:
        self._cluster = cluster
        edges, vertices = read_graph(cluster, source)
        self.edges = edges.derive(both_ways(edges.frame)) if source.undirected else edges
        """`src`, `dst` and any `weight`. An undirected edge is there both ways, and repeats are not yet merged."""
        self.rows = edges.rows * (1 + source.undirected)
        self.listed = vertices.listed
        self.labels = Labels(vertices)
        if not source.keeps_self_loops:
            # Their vertices stay.
            ids = edges.frame.where("src = dst").selectExpr("src AS id")
            listed = self.listed
            self.listed = edges.derive(ids.union(listed.frame.select("id")), listed) if listed else edges.derive(ids)
            self.edges = self.edges.derive(self.edges.frame.where("src != dst"))
        self._ways = 1 + source.undirected

    def partitions(self, most_rows: int) -> int:
        """For the edges and the listed vertices together."""
        rows = self.rows
        if self.listed:
            with self._cluster.sql_settings(self._cluster.cores):
                rows += self._ways * count_rows(self.listed.frame)
        return self._cluster.partitions_for(rows, most_rows=most_rows)

    def vertices(self, ends: DataFrame) -> DataFrame:
        """`id`, once for each of these ends of edges and each listed vertex."""
        return (ends.union(self.listed.frame.select("id")) if self.listed else ends).distinct()
