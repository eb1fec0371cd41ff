"""A graph as a table of edges, and vectors as tables of `id` and `value`.

Spark estimates a join's size as the product of its sides', and a cut keeps that estimate. Joining two vectors
again and again squares it each time, until planning alone takes minutes (SPARK-39834). So here vectors meet by union
and aggregate, whose estimates add.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.expressions import AtDestination, Expr, Reduction, Sum, Vector, Weight, ends, leaves
from walkrank_spark.engines.graph import Facts, Lookup, Step, Transition
from walkrank_spark.engines.spark.cluster import Cluster
from walkrank_spark.engines.spark.graph import SparkGraph
from walkrank_spark.engines.spark.labels import Labels
from walkrank_spark.engines.spark.read.inputs import read_values
from walkrank_spark.engines.spark.shuffle.frames import union
from walkrank_spark.engines.spark.sql.formulas import aggregate, literal, to_sql
from walkrank_spark.engines.spark.sql.layout import Layout
from walkrank_spark.io.values import ValueSource

Translate = Callable[[Expr], str]


@dataclass(frozen=True, eq=False)
class SqlVector(Vector):
    table: DataFrame
    """A cut with `id` and `value` among its columns."""


class SqlGraph(SparkGraph):
    kernels = None

    def __init__(
        self,
        cluster: Cluster,
        layout: Layout,
        facts: Facts,
        out_degree: SqlVector,
        labels: Labels,
        edges: DataFrame,
        held: tuple[object, ...],
    ) -> None:
        super().__init__(cluster, layout.partitions, facts, out_degree, labels)
        self.layout = layout
        self.edges = edges
        """`src`, `dst` and `weight`, each pair once, partitioned as `layout` says."""
        self.vertices = out_degree.table.select("id")
        self._held = held

    def frame(self, columns: Mapping[str, Expr]) -> DataFrame:
        table, sql = self._at_vertices(*columns.values())
        return table.selectExpr("id", *(f"{sql(formula)} AS `{name}`" for name, formula in columns.items()))

    def store(self, formula: Expr) -> Vector:
        return formula if isinstance(formula, Vector) else SqlVector(self.cut(self.frame({"value": formula})))

    def noise(self, seed: int) -> Vector:
        return SqlVector(self.cut(self.vertices.selectExpr("id", f"xxhash64({seed:d}L, id) / {2.0**63:.1f}D AS value")))

    def id_hashes(self) -> Vector:
        hashes = "CAST(crc32(CAST(CAST(id AS STRING) AS BINARY)) AS DOUBLE) AS value"
        return SqlVector(self.cut(self.vertices.selectExpr("id", hashes)))

    def measure(self, *reductions: Reduction) -> list[float]:
        return self._fold(reductions, *self._at_vertices(*(each.term for each in reductions)))

    def measure_edges(self, *reductions: Reduction) -> list[float]:
        return self._fold(reductions, *self.at_edges(*(each.term for each in reductions)))

    def collect_edges(self, *formulas: Expr) -> np.ndarray:
        edges, sql = self.at_edges(*formulas)
        with self.cluster.planning(self.partitions):
            return np.array(edges.selectExpr(*map(sql, formulas)).collect(), float).reshape(-1, len(formulas)).T

    def _fold_out_edges(self, reduction: Reduction) -> Vector:
        edges, sql = self.at_edges(reduction.term)
        terms = edges.selectExpr("src AS id", f"{sql(reduction.term)} AS term")
        with_dead_ends = terms.union(self.vertices.selectExpr("id", "NULL"))
        return SqlVector(self.cut(with_dead_ends.groupBy("id").agg(F.expr(f"{aggregate(reduction, 'term')} AS value"))))

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        products = {frozenset((a, b)): Sum(a * b) for a in left for b in right}
        values = dict(zip(products, self.measure(*products.values()), strict=True))
        return np.array([[values[frozenset((a, b))] for b in right] for a in left])

    def walk(self, transition: Transition) -> Step:
        from walkrank_spark.engines.spark.sql.walk import SqlWalk

        return SqlWalk(self, transition).step

    def lookup(self, values: ValueSource, missing: float = 0.0) -> Lookup:
        given = read_values(self.cluster, values)
        own = self.vertices.selectExpr("CAST(id AS STRING) AS key", "id", "NULL AS value")
        matched = self.cut(
            own.union(given.selectExpr("CAST(id AS STRING)", "NULL", "value"))
            .groupBy("key")
            .agg(F.max("id").alias("id"), F.sum("value").alias("value"), F.count("value").alias("repeats"))
        )
        found, unknown, example, most_repeats = self.aggregates(
            matched,
            "count_if(id IS NOT NULL AND value IS NOT NULL)",
            "count_if(id IS NULL)",
            "min(IF(id IS NULL, key, NULL))",
            "max(IF(id IS NULL, 0, repeats))",
        )
        vector = matched.where("id IS NOT NULL").selectExpr("id", f"coalesce(value, {literal(missing)}) AS value")
        return Lookup(SqlVector(self.cut(vector)), found, unknown, example, most_repeats)

    def _at_vertices(self, *formulas: Expr) -> tuple[DataFrame, Translate]:
        table, columns = self._side_by_side(leaves(*formulas), "id", "v")
        return table, lambda formula: to_sql(formula, columns.__getitem__)

    def at_edges(self, *formulas: Expr) -> tuple[DataFrame, Translate]:
        table, columns = self.edges, {}
        at_sources, at_destinations = ends(*formulas)
        if at_sources:
            values, columns["src"] = self._side_by_side(at_sources, "src", "src")
            table = self.layout.join(table, values)
        if at_destinations:
            values, columns["dst"] = self._side_by_side(at_destinations, "dst", "dst")
            table = table.join(values.hint("shuffle_hash"), "dst", "inner")

        def column(leaf: Expr) -> str:
            if isinstance(leaf, Weight):
                return "weight"
            return columns["dst"][leaf.vector] if isinstance(leaf, AtDestination) else columns["src"][leaf]

        return table, lambda formula: to_sql(formula, column)

    def _side_by_side(self, vectors: Iterable[Any], key: str, prefix: str) -> tuple[DataFrame, dict[Any, str]]:
        """One table with the ids as `key`, and the name of each vector's column there."""
        columns = {vector: f"{prefix}{k}" for k, vector in enumerate(dict.fromkeys(vectors))}
        if not columns:
            return self.vertices.toDF(key), columns
        if len(columns) == 1:
            ((vector, name),) = columns.items()
            return vector.table.selectExpr(f"id AS {key}", f"value AS {name}"), columns
        parts = (vector.table.selectExpr(f"id AS {key}", f"{k} AS k", "value") for k, vector in enumerate(columns))
        picks = (F.expr(f"max(IF(k = {k}, value, NULL)) AS {name}") for k, name in enumerate(columns.values()))
        return union(parts).groupBy(key).agg(*picks), columns

    def _fold(self, reductions: Sequence[Reduction], table: DataFrame, sql: Translate) -> list[float]:
        return self.aggregates(table, *(aggregate(each, sql(each.term)) for each in reductions))

    def aggregates(self, table: DataFrame, *aggregates: str) -> list[Any]:
        with self.cluster.planning(self.partitions, self.facts.vertices):
            return list(table.selectExpr(*aggregates).collect()[0])

    def keep(self, table: DataFrame) -> DataFrame:
        with self.cluster.planning(self.partitions, self.facts.vertices):
            return self.cluster.keep(table)

    def cut(self, table: DataFrame, eager: bool = True) -> DataFrame:
        with self.cluster.planning(self.partitions, self.facts.vertices):
            return self.cluster.cut(table, eager)
