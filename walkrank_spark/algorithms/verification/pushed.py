"""What an independent step finds."""

from typing import Any, NamedTuple


class Pushed(NamedTuple):
    residual: float
    """‖T p − p‖₁."""
    worst: Any
    """The id of the vertex that the step changes most."""
    contraction: float
    """τ."""
    peak: float = 0.0
    """The largest size of the exponent of a vertex's likeliest move."""
