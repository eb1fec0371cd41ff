"""A graph as a table of edges, and vectors as tables of `id` and `value`.

Spark estimates a join's size as the product of its sides', and a checkpoint keeps that estimate. Joining two vectors
again and again squares it each time, until planning alone takes minutes (SPARK-39834). So here vectors meet by union
and aggregate, whose estimates add.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.expressions import AtDestination, Expr, Vector, Weight, ends, leaves
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle.record_frames import union
from walkrank_spark.engines.spark.sql.layout import SALTS_PER_PARTITION, EdgeLayout
from walkrank_spark.engines.spark.sql.translation import to_sql

Translate = Callable[[Expr], str]
"""Writes a formula as SQL over the columns of the table that it comes with."""


@dataclass(frozen=True, eq=False)
class SqlVector(Vector):
    handle: FrameHandle

    @property
    def table(self) -> DataFrame:
        """Materialized, with `id` and `value` among its columns."""
        return self.handle.frame


def handles_in(*formulas: Expr) -> list[FrameHandle]:
    """Of the vectors that the formulas read."""
    return [vector.handle for vectors in ends(*formulas) for vector in vectors if isinstance(vector, SqlVector)]


class Relations:
    def __init__(
        self,
        cluster: Cluster,
        layout: EdgeLayout,
        edges: FrameHandle,
        out_degree: SqlVector,
        vertex_count: int,
        group: str,
    ) -> None:
        self.cluster = cluster
        self.layout = layout
        self.edges = edges
        """`src`, `dst` and `weight`, each pair once, partitioned as `layout` says."""
        self.out_degree = out_degree
        self.vertices = out_degree.table.select("id")
        self._vertex_count = vertex_count
        self.group = group
        """The group of an `id`, in SQL, if there are groups."""

    def select(self, columns: Mapping[str, Expr]) -> DataFrame:
        """`id` and these formulas."""
        table, sql = self.at_vertices(*columns.values())
        return table.selectExpr("id", *(f"{sql(formula)} AS `{name}`" for name, formula in columns.items()))

    def vector(self, table: DataFrame, eager: bool = True) -> SqlVector:
        return SqlVector(self.materialize(table, eager))

    def at_vertices(self, *formulas: Expr) -> tuple[DataFrame, Translate]:
        table, columns = self._side_by_side(leaves(*formulas), "id", "v")
        return table, lambda formula: to_sql(formula, columns.__getitem__)

    def at_edges(self, *formulas: Expr) -> tuple[DataFrame, Translate]:
        table, columns = self.edges.frame, {}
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

    def with_group_folds(self, table: DataFrame, folds: Sequence[tuple[str, str]]) -> DataFrame:
        """Add `fold0`, `fold1` and so on: each an aggregate function of a term, over the group of the row's `id`.

        The key is salted, so that a huge group is shared among all tasks.
        """
        salt = f"pmod(hash(id), {SALTS_PER_PARTITION * self.layout.partitions - 1}) AS salt"
        keyed = table.selectExpr("*", f"{self.group} AS key", salt)
        parts = keyed.groupBy("key", "salt").agg(
            *(F.expr(f"{f}({term}) AS part{k}") for k, (f, term) in enumerate(folds))
        )
        wholes = (f"{f}(part{k}) OVER (PARTITION BY key) AS fold{k}" for k, (f, _) in enumerate(folds))
        # Under new names, since Spark 3.5 cannot always tell the two sides of a self-join apart.
        folded = parts.selectExpr("key AS of_key", "salt AS of_salt", *wholes)
        return keyed.join(folded.hint("shuffle_hash"), F.expr("key = of_key AND salt = of_salt"))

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

    def aggregates(self, table: DataFrame, *aggregates: str) -> list[Any]:
        with self.cluster.sql_settings(self.layout.partitions, self._vertex_count):
            return list(table.selectExpr(*aggregates).collect()[0])

    def persist(self, table: FrameHandle) -> FrameHandle:
        with self.cluster.sql_settings(self.layout.partitions, self._vertex_count):
            return self.cluster.persist(table)

    def with_statistics(self, table: FrameHandle) -> FrameHandle:
        """A join multiplies Spark's estimates of its sides' sizes. Caching its result gives that its true size."""
        cached = self.persist(table)
        self.aggregates(cached.frame, "count(*)")
        return cached

    def materialize(self, table: DataFrame, eager: bool = True) -> FrameHandle:
        with self.cluster.sql_settings(self.layout.partitions, self._vertex_count):
            return self.cluster.materialize(table, eager)
