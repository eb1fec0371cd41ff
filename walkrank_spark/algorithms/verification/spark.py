"""The independent step on Spark, in plain joins and aggregates."""

from __future__ import annotations

from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.algorithms.verification.independent_step import StepOutcome
from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.spark.sql.graph import SqlGraph
from walkrank_spark.policies import Dangling


class JoinStep:
    """Of the graph it takes only the table of edges, and the ids that the scores were matched to."""

    def __init__(self, graph: Graph, scores: Expr) -> None:
        assert isinstance(graph, SqlGraph)
        self.relations = graph.relations
        self.n = graph.facts.vertices
        self.scores = scores

    def pagerank(self, damping: float, dangling: Dangling, restart: Expr) -> StepOutcome:
        relations, n = self.relations, self.n
        links, out = self._links()
        scores = relations.select({"score": self.scores, "restart": restart})
        checkpoint = relations.materialize(
            scores.join(out, "id", "left").withColumn("dangling_mass", F.expr("IF(out IS NULL, score, 0)"))
        )
        vertices = checkpoint.frame
        (dangling_mass,) = relations.aggregates(vertices, "sum(dangling_mass)")

        pushes = _from_sources(links, vertices)
        arrivals = pushes.groupBy(F.col("dst").alias("id")).agg(F.expr("sum(score * weight / out) AS arrived"))
        if dangling is Dangling.TELEPORT:
            from_dead_ends = dangling_mass * F.col("restart")
        elif dangling is Dangling.OTHERS and n > 1:
            from_dead_ends = (dangling_mass - F.col("dangling_mass")) / (n - 1)
        else:
            from_dead_ends = F.lit(dangling_mass / n)
        after = damping * (F.expr("coalesce(arrived, 0)") + from_dead_ends) + (1 - damping) * F.col("restart")
        residual, worst = self._compare(vertices.join(arrivals, "id", "left"), after)
        return StepOutcome(residual, worst, damping)

    def trust(self, damping: float, restart: Expr, scores: Expr) -> StepOutcome:
        relations, (links, out) = self.relations, self._links()
        given = relations.select({"score": self.scores, "restart": restart, "net": scores})
        pushes = _from_sources(links, given.join(out, "id", "inner"))
        arrivals = pushes.groupBy(F.col("dst").alias("id")).agg(
            F.expr("sum(score * greatest(weight, 0) / out) AS trusted"),
            F.expr("sum(score * greatest(-weight, 0) / out) AS distrusted"),
        )
        checkpoint = relations.materialize(given.join(arrivals, "id", "left").fillna(0.0, ["trusted", "distrusted"]))
        (followed,) = relations.aggregates(checkpoint.frame, "sum(trusted)")
        after = damping * F.col("trusted") + (1 - damping * followed) * F.col("restart")
        misfit = F.abs(F.col("score") - damping * F.col("distrusted") - F.col("net"))
        residual, worst = self._compare(checkpoint.frame, after, misfit=misfit)
        return StepOutcome(residual, worst, damping)

    def powerwalk(self, log_beta: float) -> StepOutcome:
        relations = self.relations
        edges = relations.edges.frame.select("src", "dst", (F.col("weight") * log_beta).alias("exponent"))
        # Each column of T is a softmax of weight · ln β, taken from its peak. No edge is the weight 0.
        peaks = edges.groupBy("src").agg(
            F.expr(f"{self.n} - count(*) AS unlinked"),
            F.expr(f"IF(count(*) < {self.n}, greatest(max(exponent), 0), max(exponent)) AS peak"),
        )
        powers = edges.join(peaks, "src", "inner").selectExpr(
            "src",
            "dst",
            "unlinked",
            "peak",
            "exp(exponent - peak) AS power",
            "IF(unlinked > 0, exp(-peak), 0) AS no_power",
        )
        columns = powers.groupBy(F.col("src").alias("id")).agg(
            F.expr("sum(power) + max(unlinked * no_power) AS total"),
            F.expr("max(no_power) AS no_power"),
            F.expr("max(peak) AS peak"),
            F.expr("max(unlinked) = 0 AS has_all_edges"),
        )
        checkpoint = relations.materialize(
            relations.select({"score": self.scores})
            .join(columns, "id", "left")
            .selectExpr(
                "id", "score", "total", "peak", "has_all_edges", f"coalesce(no_power / total, 1D / {self.n}) AS no_edge"
            )
        )
        vertices = checkpoint.frame
        background, least = relations.aggregates(vertices, "sum(no_edge * score)", "min(IF(has_all_edges, 1, no_edge))")

        pushes = _from_sources(powers.select("src", "dst", "power"), vertices)
        arrivals = pushes.groupBy(F.col("dst").alias("id")).agg(
            F.expr("sum((power / total - no_edge) * score) AS arrived"), F.expr("min(power / total) AS least_edge")
        )
        residual, worst, overlap, peak = self._compare(
            vertices.join(arrivals, "id", "left").withColumn("least", F.least("least_edge", F.lit(least))),
            background + F.expr("coalesce(arrived, 0)"),
            "sum(least)",
            "coalesce(max(abs(peak)), 0D)",
        )
        return StepOutcome(residual, worst, 1 - overlap, peak)

    def _links(self) -> tuple[DataFrame, DataFrame]:
        """The edges whose weight is not 0, and the sum of the sizes of each vertex's."""
        links = self.relations.edges.frame.where("weight != 0")
        # Measured against its heaviest edge, no vertex's weights overflow.
        heaviest = links.groupBy("src").agg(F.expr("max(abs(weight)) AS heaviest"))
        links = links.join(heaviest, "src", "inner").selectExpr("src", "dst", "weight / heaviest AS weight")
        return links, links.groupBy(F.col("src").alias("id")).agg(F.expr("sum(abs(weight)) AS out"))

    def _compare(self, vertices: DataFrame, after: Column, *also: str, misfit: Column | float = 0.0) -> list[Any]:
        """The residual, the id that changes most, and any other aggregates."""
        changes = vertices.withColumn("change", F.abs(after - F.col("score")) + misfit)
        return self.relations.aggregates(changes, "sum(change)", "min(struct(-change AS rank, id)).id", *also)


def _from_sources(edges: DataFrame, vertices: DataFrame) -> DataFrame:
    return edges.join(vertices.withColumnRenamed("id", "src"), "src", "inner")
