"""The `Graph` interface, with each formula and each fold written as SQL."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.expressions import Expr, Reduction, Sum, Vector
from walkrank_spark.engines.graph import Facts, Lookup, Step, Transition
from walkrank_spark.engines.spark.common.graph import SparkGraph
from walkrank_spark.engines.spark.common.labels import Labels
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.sql.relations import Relations, Translate, handles_in
from walkrank_spark.engines.spark.sql.step import GroupedSqlStep, SqlStep
from walkrank_spark.engines.spark.sql.translation import AGGREGATES, aggregate, literal
from walkrank_spark.io.sources.values import ValueSource


class SqlGraph(SparkGraph):
    kernels = None

    def __init__(self, relations: Relations, facts: Facts, labels: Labels) -> None:
        super().__init__(relations.cluster, relations.layout.partitions, facts, relations.out_degree, labels)
        self.relations = relations

    def frame(self, columns: Mapping[str, Expr]) -> FrameHandle:
        return self.relations.out_degree.handle.derive(self.relations.select(columns), *handles_in(*columns.values()))

    def store(self, formula: Expr) -> Vector:
        if isinstance(formula, Vector):
            return formula
        return self.relations.vector(self.relations.select({"value": formula}))

    def noise(self, seed: int) -> Vector:
        return self._of_ids(f"xxhash64({seed:d}L, id) / {2.0**63:.1f}D")

    def id_hashes(self) -> Vector:
        return self._of_ids("CAST(crc32(CAST(CAST(id AS STRING) AS BINARY)) AS DOUBLE)")

    def measure(self, *reductions: Reduction) -> list[float]:
        return self._fold(reductions, *self.relations.at_vertices(*(each.term for each in reductions)))

    def measure_edges(self, *reductions: Reduction) -> list[float]:
        return self._fold(reductions, *self.relations.at_edges(*(each.term for each in reductions)))

    def collect_edges(self, *formulas: Expr) -> np.ndarray:
        edges, sql = self.relations.at_edges(*formulas)
        with self.cluster.sql_settings(self.partitions):
            return np.array(edges.selectExpr(*map(sql, formulas)).collect(), float).reshape(-1, len(formulas)).T

    def _fold_out_edges(self, reduction: Reduction) -> Vector:
        edges, sql = self.relations.at_edges(reduction.term)
        terms = edges.selectExpr("src AS id", f"{sql(reduction.term)} AS term")
        with_dead_ends = terms.union(self.relations.vertices.selectExpr("id", "NULL"))
        folded = with_dead_ends.groupBy("id").agg(F.expr(f"{aggregate(reduction, 'term')} AS value"))
        return self.relations.vector(folded)

    def _fold_groups(self, reductions: Sequence[Reduction]) -> list[Expr]:
        relations = self.relations
        table, sql = relations.at_vertices(*(each.term for each in reductions))
        folded = relations.with_group_folds(table, [(AGGREGATES[each.function], sql(each.term)) for each in reductions])
        names = [f"fold{k}" for k in range(len(reductions))]
        kept = relations.with_statistics(FrameHandle(folded.select("id", *names)))
        return [relations.vector(kept.frame.selectExpr("id", f"{name} AS value")) for name in names]

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        products = {frozenset((a, b)): Sum(a * b) for a in left for b in right}
        values = dict(zip(products, self.measure(*products.values()), strict=True))
        return np.array([[values[frozenset((a, b))] for b in right] for a in left])

    def walk(self, transition: Transition) -> Step:
        return (SqlStep if self.facts.groups is None else GroupedSqlStep)(self.relations, transition.simplified())

    def lookup(self, values: ValueSource, missing: float = 0.0) -> Lookup:
        given = self.labels.values(self.cluster, values)
        own = self.relations.vertices.selectExpr("CAST(id AS STRING) AS key", "id", "NULL AS value")
        matched = self.relations.materialize(
            own.union(given.frame.selectExpr("CAST(id AS STRING)", "NULL", "value"))
            .groupBy("key")
            .agg(F.max("id").alias("id"), F.sum("value").alias("value"), F.count("value").alias("repeats"))
        )
        found, unknown, example, most_repeats = self.relations.aggregates(
            matched.frame,
            "count_if(id IS NOT NULL AND value IS NOT NULL)",
            "count_if(id IS NULL)",
            "min(IF(id IS NULL, key, NULL))",
            "max(IF(id IS NULL, 0, repeats))",
        )
        vector = matched.frame.where("id IS NOT NULL").selectExpr("id", f"coalesce(value, {literal(missing)}) AS value")
        return Lookup(self.relations.vector(vector), found, unknown, example, most_repeats)

    def _of_ids(self, value: str) -> Vector:
        return self.relations.vector(self.relations.vertices.selectExpr("id", f"{value} AS value"))

    def _fold(self, reductions: Sequence[Reduction], table: DataFrame, sql: Translate) -> list[float]:
        return self.relations.aggregates(table, *(aggregate(each, sql(each.term)) for each in reductions))
