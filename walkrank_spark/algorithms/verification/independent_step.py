"""What `verify` asks of an engine."""

from typing import Any, NamedTuple, Protocol

from walkrank_spark.engines.expressions import Expr
from walkrank_spark.policies import Dangling


class StepOutcome(NamedTuple):
    residual: float
    """‖T p − p‖₁."""
    worst: Any
    """The id of the vertex that the step changes most."""
    contraction: float
    """τ."""
    peak: float = 0.0
    """The largest size of the exponent of a vertex's likeliest move."""


class IndependentStep(Protocol):
    """Takes one step from some scores, and compares the result with them."""

    def pagerank(self, damping: float, dangling: Dangling, restart: Expr) -> StepOutcome: ...

    def trust(self, damping: float, restart: Expr, scores: Expr) -> StepOutcome:
        """The step is from the trust. The residual adds how far the `scores` are from that less its distrust."""

    def powerwalk(self, log_beta: float) -> StepOutcome: ...
