"""What the methods that find eigenvalues are asked, and what they answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import WalkrankError
from walkrank_spark.rounding import EPSILON

USUAL_SIZE = 40
GUARDS = 5
"""How many eigenvalues beyond those wanted are worth having. The more are deflated, the sooner the check ends."""
ROUNDING = 100 * EPSILON
"""What rounding adds to a residual."""


@dataclass(frozen=True)
class EigenSettings:
    wanted: int
    """How many eigenvalues after the first."""
    needs_all: bool
    """If not, the ones after λ₂ are neither waited for nor checked."""
    tol: float
    max_passes: int
    """For each method, and for each check."""
    seed: int = 0
    progress: Callable[[str, float], None] = lambda message, done: None


@dataclass(frozen=True)
class Estimate:
    """Eigenvalues from a Krylov space. A small residual shows that they are some of the walk's, but not which."""

    values: np.ndarray
    """Largest first."""
    converged: int
    """How many of them, from the first, have reached the tolerance."""
    subspace: list[Vector]
    """Spans the eigenvectors of those."""
    sensitivity: float
    """How far the first could be off, as far as the space itself shows."""
    history: list[float]
    """The first one's residual after each pass, if the method tells."""


def basis_size(graph: Graph, wanted: int) -> int:
    """How many vectors to gather before a restart, which needs half as many again."""
    dimension = graph.facts.vertices - 1
    least = min(dimension, 2 * wanted + 4)
    size = min(dimension, max(USUAL_SIZE, 3 * wanted), graph.spare_vectors() * 2 // 3)
    if size < least:
        raise WalkrankError(
            f"Measuring {wanted:,} eigenvalues takes {least * 3 // 2:,} vectors, and the budget has room for "
            f"{graph.spare_vectors():,}. Raise --memory, lower --top, or use --engine spark."
        )
    return size


def leading_first(values: np.ndarray) -> np.ndarray:
    """The order by modulus, then by real part, then by imaginary part; moduli that only rounding parts are equal."""
    moduli = abs(values)
    return np.lexsort((-values.imag, -values.real, -np.round(moduli / (moduli.max() or 1), 11)))
