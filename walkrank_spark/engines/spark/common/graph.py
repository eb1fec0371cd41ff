"""What the two Spark engines share: turning vectors into tables."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from pyspark.sql import functions as F

from walkrank_spark.engines.expressions import Expr, Vector
from walkrank_spark.engines.graph import Facts, Graph, Plan
from walkrank_spark.engines.spark.common.labels import Labels
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.write.rows import Rows


class SparkGraph(Graph):
    plan = Plan.PARTITIONED
    partitions: int

    def __init__(self, cluster: Cluster, partitions: int, facts: Facts, out_degree: Vector, labels: Labels) -> None:
        self.cluster = cluster
        self.partitions = partitions
        self.facts = facts
        self.out_degree = out_degree
        self.labels, self.keys = labels, labels.keys

    @abstractmethod
    def frame(self, columns: Mapping[str, Expr]) -> FrameHandle:
        """`id` and the given columns."""

    def histogram(self, keys: Sequence[Expr], values: Sequence[Expr]) -> list[tuple[float, ...]]:
        by = {f"key{place}": key for place, key in enumerate(keys)}
        of = {f"value{place}": value for place, value in enumerate(values)}
        vertices = self.frame(by | of)
        bins = vertices.frame.groupBy(*map(F.floor, by)).agg(F.count("*"), *map(F.avg, of))
        with self.cluster.sql_settings(self.partitions):
            return sorted(map(tuple, bins.collect()))

    def _first_key(self, marks: Expr) -> str:
        marked = self.frame({"mark": marks})
        with self.cluster.sql_settings(self.partitions):
            return marked.frame.where("mark = 1").select(F.min("id")).collect()[0][0]

    def table(self, columns: Mapping[str, Expr]) -> Rows:
        with self.cluster.sql_settings(self.partitions):
            planned = self.frame(columns)
            return SparkRows(self.cluster, self.cluster.materialize(planned.frame))

    def ranking(self, columns: Mapping[str, Expr]) -> Rows:
        return self.labels.ranking(self.cluster, self.partitions, self.frame(columns))
