"""What an independent step proves about some scores."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from walkrank_spark.algorithms.model import EPSILON, rounding_error
from walkrank_spark.algorithms.pagerank import Restart, input_error
from walkrank_spark.algorithms.powerwalk import exponent_roundings
from walkrank_spark.algorithms.verification.local import LocalPusher
from walkrank_spark.algorithms.verification.pushed import Pushed
from walkrank_spark.engines.expressions import Constant, Expr, Max, Sum
from walkrank_spark.engines.graph import Graph, overflowing_repeats

if TYPE_CHECKING:
    from walkrank_spark.algorithms.verification.spark import SparkPusher
    from walkrank_spark.engines.local.graph import LocalGraph


class Verdict(NamedTuple):
    residual: float
    error_bound: float | None
    worst: Any


class Check:
    """`graph` is of the local or the SQL engine, and `scores` sum to 1, each of at most `most_repeats` rows."""

    def __init__(self, graph: Graph, scores: Expr, most_repeats: int) -> None:
        self.graph = graph
        self.scores = scores
        self.most_repeats = most_repeats
        if graph.measure_edges(Max(abs(graph.weight))) == [math.inf]:
            raise overflowing_repeats()

    def pagerank(self, damping: float, dangling: str, restart: Restart | None) -> Verdict:
        target = Constant(1 / self.graph.facts.vertices) if restart is None else restart.vector
        return self._verdict(self._pusher().pagerank(damping, dangling, target), 0.0, input_error(self.graph, restart))

    def powerwalk(self, log_beta: float) -> Verdict:
        pushed, facts = self._pusher().powerwalk(log_beta), self.graph.facts
        roundings = exponent_roundings(pushed.peak, facts.vertices)
        return self._verdict(pushed, roundings, facts.merging_error.of_powers(log_beta).of_shares)

    def _pusher(self) -> LocalPusher | SparkPusher:
        if self.graph.is_local:
            return LocalPusher(cast("LocalGraph", self.graph), self.scores)
        from walkrank_spark.algorithms.verification.spark import SparkPusher
        from walkrank_spark.engines.spark.sql.graph import SqlGraph

        assert isinstance(self.graph, SqlGraph)
        return SparkPusher(self.graph, self.scores)

    def _verdict(self, pushed: Pushed, extra_operations: float, of_input: float) -> Verdict:
        """For the true scores π, ‖p − π‖ ≤ ‖p − T p‖ + τ‖p − π‖, and at most ‖p‖ + 1 in any case."""
        (size,) = self.graph.measure(Sum(abs(self.scores)))
        rounding = rounding_error(self.graph, 4, extra_operations)
        gap = 1 - pushed.contraction - rounding
        of_scores = 2 * EPSILON * self.most_repeats * size
        bound = min(size + 1, (pushed.residual + 2 * rounding * size + of_input) / gap) + of_scores if gap > 0 else None
        return Verdict(pushed.residual, bound, pushed.worst)
