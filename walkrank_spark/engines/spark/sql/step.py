"""One step of a walk in SQL: join the scores to the edges, and add up by destination.

For PageRank, `scale` is damping / out-degree and an edge's `entry` is its weight. For the Power Walk, `scale` is one
over the column sum of β^weight, and `entry` is β^weight − 1. Edges and scores are partitioned alike, so only the
partial sums are shuffled. A step's result carries the vertices' terms along, which spares the next a third join.
"""

from __future__ import annotations

import itertools
import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.expressions import Constant, Expr, Vector, Weight
from walkrank_spark.engines.graph import Change, Transition
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.sql.layout import in_reading_order, in_stepping_order
from walkrank_spark.engines.spark.sql.relations import Relations, SqlVector, handles_in
from walkrank_spark.engines.spark.sql.translation import literal

STEPS_BETWEEN_STATISTICS = 5
NORMS = ("sum(abs(value - old))", "sum((value - old) * (value - old))", "max(abs(value - old))")


class SqlStep:
    def __init__(self, relations: Relations, transition: Transition) -> None:
        self._relations = relations
        self._terms = {"diagonal": Constant(0.0), **transition.terms}
        self._mass_sums = [f"sum(value * share{k})" for k in range(len(transition.rank_ones))]
        """What each rank-one term collects from a vector: the mass that restarts, or leaves a dead end."""
        self._edges, self._entry = self._edges_with(transition.entry)
        self._latest: tuple[SqlVector, list[float]] | None = None
        self._steps = itertools.count(1)

    def __call__(self, before: Vector) -> tuple[Vector, Change]:
        scores, masses = self._latest if self._latest and self._latest[0] is before else self._with_terms(before)

        # Each vertex divides its score among its out-edges.
        outflow = scores.table.selectExpr("id AS src", "value * scale AS outflow")
        # Join that to the edges, and add up what each destination receives.
        along_edges = self._relations.layout.join(self._edges.frame, outflow)
        inflow = along_edges.groupBy("dst").agg(F.expr(f"sum({self._entry} * outflow) AS inflow"))
        # Add the mass that teleports.
        inflow, teleported = self._with_teleports(inflow, scores.table, masses)
        stepped = scores.table.join(inflow.hint("shuffle_hash"), F.expr("id = dst"), "left").selectExpr(
            "id", f"coalesce(inflow, 0){teleported} + diagonal * value AS value", "value AS old", *self._terms
        )
        # Checkpoint the new scores, so that the plan does not grow. The same job measures the change.
        planned = self._with_statistics(scores.handle.derive(stepped))
        after = self._relations.vector(planned.frame, eager=False)
        l1, squares, largest, *masses = self._measure(after.table)

        self._latest = (after, masses)
        return after, Change(l1, math.sqrt(squares), largest)

    def _with_teleports(self, inflow: DataFrame, scores: DataFrame, masses: list[float]) -> tuple[DataFrame, str]:
        return inflow, "".join(f" + {literal(mass)} * target{k}" for k, mass in enumerate(masses))

    def _measure(self, after: DataFrame) -> list[float]:
        return self._relations.aggregates(after, *NORMS, *self._mass_sums)

    def _edges_with(self, entry: Expr) -> tuple[FrameHandle, str]:
        """The edges, partitioned for the join, and the entry of each as SQL."""
        relations = self._relations
        edges, sql = relations.at_edges(entry)
        if isinstance(entry, Constant | Weight):
            return relations.edges, sql(entry)
        entries = relations.layout.partition(edges.selectExpr("src", "dst", f"{sql(entry)} AS entry"))
        return relations.persist(relations.edges.derive(in_stepping_order(entries), *handles_in(entry))), "entry"

    def _with_terms(self, vector: Vector) -> tuple[SqlVector, list[float]]:
        """A vector that the last step did not make, in the form of one that it did."""
        relations = self._relations
        table = relations.select({"value": vector, **self._terms}).repartition(relations.layout.partitions, "id")
        scores = relations.vector(in_reading_order(table), eager=False)
        return scores, relations.aggregates(scores.table, *self._mass_sums)

    def _with_statistics(self, stepped: FrameHandle) -> FrameHandle:
        """A step squares Spark's estimate of the vector's size, so that is put right now and then."""
        return stepped if next(self._steps) % STEPS_BETWEEN_STATISTICS else self._relations.with_statistics(stepped)


class GroupedSqlStep(SqlStep):
    """Each group has masses of its own. They are too many for the driver, so they join the inflow."""

    def _with_teleports(self, inflow: DataFrame, scores: DataFrame, masses: list[float]) -> tuple[DataFrame, str]:
        terms = range(len(self._mass_sums))
        pooled = self._relations.with_group_folds(scores, [("sum", f"value * share{k}") for k in terms])
        teleports = pooled.selectExpr("id", " + ".join(f"fold{k} * target{k}" for k in terms))
        return inflow.union(teleports).groupBy("dst").agg(F.sum("inflow").alias("inflow")), ""

    def _measure(self, after: DataFrame) -> list[float]:
        norms = (F.expr(f"{norm} AS norm{k}") for k, norm in enumerate(NORMS))
        by_group = after.groupBy(F.expr(self._relations.group)).agg(*norms)
        return self._relations.aggregates(by_group, *(f"max(norm{k})" for k in range(len(NORMS))))
