"""The independent step on Spark, in plain joins and aggregates."""

from __future__ import annotations

from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.algorithms.verification.pushed import Pushed
from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.spark.sql.graph import SqlGraph


class SparkPusher:
    """Of the graph it takes only the table of edges, and the ids that the scores were matched to."""

    def __init__(self, graph: SqlGraph, scores: Expr) -> None:
        self.graph = graph
        self.n = graph.facts.vertices
        self.scores = scores

    def pagerank(self, damping: float, dangling: str, restart: Expr) -> Pushed:
        graph, n = self.graph, self.n
        links = graph.edges.where("weight > 0")
        # Measured against its heaviest edge, no vertex's weights overflow.
        heaviest = links.groupBy("src").agg(F.max("weight").alias("heaviest"))
        links = links.join(heaviest, "src", "inner").selectExpr("src", "dst", "weight / heaviest AS weight")
        out = links.groupBy(F.col("src").alias("id")).agg(F.sum("weight").alias("out"))
        scores = graph.frame({"score": self.scores, "restart": restart})
        vertices = graph.cut(scores.join(out, "id", "left").withColumn("stranded", F.expr("IF(out IS NULL, score, 0)")))
        (stranded,) = graph.aggregates(vertices, "sum(stranded)")

        pushes = _from_sources(links, vertices)
        arrivals = pushes.groupBy(F.col("dst").alias("id")).agg(F.expr("sum(score * weight / out) AS arrived"))
        if dangling == "teleport":
            from_dead_ends = stranded * F.col("restart")
        elif dangling == "others" and n > 1:
            from_dead_ends = (stranded - F.col("stranded")) / (n - 1)
        else:
            from_dead_ends = F.lit(stranded / n)
        after = damping * (F.expr("coalesce(arrived, 0)") + from_dead_ends) + (1 - damping) * F.col("restart")
        residual, worst = self._compare(vertices.join(arrivals, "id", "left"), after)
        return Pushed(residual, worst, damping)

    def powerwalk(self, log_beta: float) -> Pushed:
        graph = self.graph
        edges = graph.edges.select("src", "dst", (F.col("weight") * log_beta).alias("exponent"))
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
        vertices = graph.cut(
            graph.frame({"score": self.scores})
            .join(columns, "id", "left")
            .selectExpr(
                "id", "score", "total", "peak", "has_all_edges", f"coalesce(no_power / total, 1D / {self.n}) AS no_edge"
            )
        )
        background, least = graph.aggregates(vertices, "sum(no_edge * score)", "min(IF(has_all_edges, 1, no_edge))")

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
        return Pushed(residual, worst, 1 - overlap, peak)

    def _compare(self, vertices: DataFrame, after: Column, *also: str) -> list[Any]:
        """The residual, the id that changes most, and any other aggregates."""
        changes = vertices.withColumn("change", F.abs(after - F.col("score")))
        return self.graph.aggregates(changes, "sum(change)", "min(struct(-change AS rank, id)).id", *also)


def _from_sources(edges: DataFrame, vertices: DataFrame) -> DataFrame:
    return edges.join(vertices.withColumnRenamed("id", "src"), "src", "inner")
