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
        arrived, _, has_links = self._push()
        restarts = self.graph.values(restart)
        dangling_mass = np.where(has_links, 0, scores)
        if dangling is Dangling.TELEPORT:
            arrived += dangling_mass.sum() * restarts
        elif dangling is Dangling.OTHERS and n > 1:
            arrived += (dangling_mass.sum() - dangling_mass) / (n - 1)
        else:
            arrived += dangling_mass.sum() / n
        return self._compare(damping * arrived + (1 - damping) * restarts, damping)

    def trust(self, damping: float, restart: Expr, scores: Expr) -> StepOutcome:
        trusted, distrusted, _ = self._push()
        after = damping * trusted + (1 - damping * trusted.sum()) * self.graph.values(restart)
        return self._compare(after, damping, abs(self.scores - damping * distrusted - self.graph.values(scores)))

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

    def _push(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Divide each score among its edges by size: what arrives by positive and by negative ones, and who has any."""
        heaviest, out, positive, negative = np.zeros((4, self.n))
        for src, _, weight in self._edges():
            np.maximum.at(heaviest, src, abs(weight))
        # Measured against its heaviest edge, no vertex's weights overflow, and any that are not all 0 sum to 1 or more.
        unit = np.where(heaviest > 0, heaviest, 1)
        for src, _, weight in self._edges():
            np.add.at(out, src, abs(weight) / unit[src])
        for src, dst, weight in self._edges():
            sent, is_negative = self.scores[src] * (abs(weight) / unit[src]) / np.maximum(out[src], 1), weight < 0
            np.add.at(positive, dst, np.where(is_negative, 0, sent))
            np.add.at(negative, dst[is_negative], sent[is_negative])
        return positive, negative, heaviest > 0

    def _edges(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        for src, dst, weight in self.graph.matrix.pieces():
            yield src, dst, np.ones(len(dst)) if weight is None else weight

    def _compare(self, after: np.ndarray, contraction: float, also: np.ndarray | float = 0.0) -> StepOutcome:
        change = abs(after - self.scores) + also
        (worst,) = self.graph.ids_at(change.argmax(keepdims=True)).to_pylist()
        return StepOutcome(float(change.sum()), worst, contraction)
