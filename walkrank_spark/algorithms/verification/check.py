"""What an independent step proves about some scores."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from walkrank_spark.algorithms.stationary.model import rounding_error
from walkrank_spark.algorithms.stationary.pagerank import Restart, input_error
from walkrank_spark.algorithms.stationary.powerwalk import exponent_roundings
from walkrank_spark.algorithms.verification.independent_step import IndependentStep, StepOutcome
from walkrank_spark.engines.expressions import Constant, Expr, Max, Sum
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.input_errors import overflowing_repeats
from walkrank_spark.policies import Dangling
from walkrank_spark.rounding import EPSILON


class Verification(NamedTuple):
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

    def pagerank(self, damping: float, dangling: Dangling, restart: Restart | None) -> Verification:
        outcome = self._step().pagerank(damping, dangling, self._target(restart))
        return self._verdict(outcome, 0.0, input_error(self.graph, restart))

    def trust(self, damping: float, restart: Restart | None, scores: Expr) -> Verification:
        """Here the vector that sums to 1 is the trust. Its error recurs in the distrust, damped by α at least."""
        outcome = self._step().trust(damping, self._target(restart), scores)
        of_input = input_error(self.graph, restart)
        residual, of_trust, worst = self._verdict(outcome, 0.0, of_input)
        if of_trust is None:
            return Verification(residual, None, worst)
        (size,) = self.graph.measure(Sum(abs(self.scores) + abs(scores)))
        rounding = (rounding_error(self.graph, 4) + 2 * EPSILON * self.most_repeats) * size
        return Verification(residual, (1 + damping) * of_trust + residual + rounding + of_input, worst)

    def powerwalk(self, log_beta: float) -> Verification:
        outcome, facts = self._step().powerwalk(log_beta), self.graph.facts
        roundings = exponent_roundings(outcome.peak, facts.vertices)
        return self._verdict(outcome, roundings, facts.merging_error.of_powers(log_beta).of_shares)

    def _target(self, restart: Restart | None) -> Expr:
        return Constant(1 / self.graph.facts.vertices) if restart is None else restart.vector

    def _step(self) -> IndependentStep:
        if self.graph.arrays:
            from walkrank_spark.algorithms.verification.local import NumpyStep

            return NumpyStep(self.graph, self.scores)
        from walkrank_spark.algorithms.verification.spark import JoinStep

        return JoinStep(self.graph, self.scores)

    def _verdict(self, outcome: StepOutcome, extra_operations: float, of_input: float) -> Verification:
        """For the true scores π, ‖p − π‖ ≤ ‖p − T p‖ + τ‖p − π‖, and at most ‖p‖ + 1 in any case."""
        (size,) = self.graph.measure(Sum(abs(self.scores)))
        rounding = rounding_error(self.graph, 4, extra_operations)
        gap = 1 - outcome.contraction - rounding
        of_scores = 2 * EPSILON * self.most_repeats * size
        bound = (
            min(size + 1, (outcome.residual + 2 * rounding * size + of_input) / gap) + of_scores if gap > 0 else None
        )
        return Verification(outcome.residual, bound, outcome.worst)
