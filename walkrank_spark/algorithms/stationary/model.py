"""What a solver needs to know of a walk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.graph import Graph, Transition
from walkrank_spark.rounding import EPSILON


@dataclass(frozen=True)
class Model:
    """A walk on one graph."""

    transition: Transition
    contraction: float
    """τ: a step leaves two distributions at most this share of their L1 distance apart. 1 proves nothing."""
    rounding: float
    """The most L1 error that floating point adds in one step from a distribution."""
    start: Expr
    """A distribution to iterate from."""
    input_error: float = 0.0
    """The most L1 error that a column of T has from adding up repeated rows of the input."""
    closed_form: Callable[[], Expr | None] = lambda: None
    """Finds the stationary distribution without iterating, where that is possible."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """What the model worked out for itself, for the summary."""

    def error_bound(self, l1_change: float) -> float | None:
        """The most L1 error that T p can have, given ‖T p − p‖₁."""
        if self.contraction >= 1:
            return None
        # One allowance for the step and one for scaling its result to sum 1. No two distributions are over 2 apart.
        return min(2.0, (self.contraction * l1_change + 2 * self.rounding + self.input_error) / (1 - self.contraction))


def rounding_error(graph: Graph, magnitude: float = 1.0, extra_operations: float = 0.0) -> float:
    """A worst case for one step, if the absolute values of each column's terms add up to `magnitude` at most."""
    return EPSILON * magnitude * (graph.facts.longest_sum + 16 + extra_operations)
