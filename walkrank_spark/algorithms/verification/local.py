"""The independent step on one machine, in NumPy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from walkrank_spark.algorithms.verification.independent_step import StepOutcome
from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.policies import Dangling


class NumpyStep:
    def __init__(self, graph: Graph, scores: Expr) -> None:
        assert isinstance(graph, LocalGraph)
        self.graph = graph
        self.n = graph.size
        self.scores = graph.values(scores)

    def pagerank(self, damping: float, dangling: Dangling, restart: Expr) -> StepOutcome:
        n, scores = self.n, self.scores
        heaviest, out, arrived = np.zeros((3, n))
        for src, _, weight in self._edges():
            np.maximum.at(heaviest, src, weight)
        # Measured against its heaviest edge, no vertex's weights overflow, and any that are not all 0 sum to 1 or more.
        unit = np.where(heaviest > 0, heaviest, 1)
        for src, _, weight in self._edges():
            np.add.at(out, src, weight / unit[src])
        for src, dst, weight in self._edges():
            np.add.at(arrived, dst, scores[src] * (weight / unit[src]) / np.maximum(out[src], 1))

        restarts = self.graph.values(restart)
        dangling_mass = np.where(heaviest > 0, 0, scores)
        if dangling is Dangling.TELEPORT:
            arrived += dangling_mass.sum() * restarts
        elif dangling is Dangling.OTHERS and n > 1:
            arrived += (dangling_mass.sum() - dangling_mass) / (n - 1)
        else:
            arrived += dangling_mass.sum() / n
        return self._compare(damping * arrived + (1 - damping) * restarts, damping)

    @np.errstate(over="ignore")  # An exponent of −∞ gives the right power.
    def powerwalk(self, log_beta: float) -> StepOutcome:
        n, scores = self.n, self.scores
        unlinked, peak = np.full(n, float(n)), np.full(n, -np.inf)
        for src, _, weight in self._edges():
            np.subtract.at(unlinked, src, 1.0)
            np.maximum.at(peak, src, weight * log_beta)
        # Each column of T is a softmax of weight · ln β, taken from its peak. No edge is the weight 0.
        peak = np.where(unlinked > 0, np.maximum(peak, 0), peak)
        no_edge = np.exp(np.where(unlinked > 0, -peak, -np.inf))
        total = unlinked * no_edge
        for src, _, weight in self._edges():
            np.add.at(total, src, np.exp(weight * log_beta - peak[src]))
        no_edge /= total

        after = np.full(n, (no_edge * scores).sum())
        least = np.full(n, no_edge.min(where=unlinked > 0, initial=1))
        for src, dst, weight in self._edges():
            chance = np.exp(weight * log_beta - peak[src]) / total[src]
            np.add.at(after, dst, (chance - no_edge[src]) * scores[src])
            np.minimum.at(least, dst, chance)
        return self._compare(after, 1 - float(least.sum()))._replace(peak=float(abs(peak).max()))

    def _edges(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        for src, dst, weight in self.graph.matrix.pieces():
            yield src, dst, np.ones(len(dst)) if weight is None else weight

    def _compare(self, after: np.ndarray, contraction: float) -> StepOutcome:
        change = abs(after - self.scores)
        (worst,) = self.graph.ids_at(change.argmax(keepdims=True)).to_pylist()
        return StepOutcome(float(change.sum()), worst, contraction)
