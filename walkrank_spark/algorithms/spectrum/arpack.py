"""A walk's leading eigenvalues other than 1 by ARPACK, which wants the vectors in this process."""

from __future__ import annotations

import inspect

import numpy as np

from walkrank_spark.algorithms.krylov_space import real_span
from walkrank_spark.algorithms.spectrum.estimate import (
    GUARDS,
    EigenSettings,
    Estimate,
    basis_size,
    leading_first,
)
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph, Step


def by_arpack(graph: Graph, step: Step, start: Vector, settings: EigenSettings) -> Estimate | None:
    """None for a graph on Spark; or if they do not all converge, since ARPACK then keeps its estimates to itself."""
    if (arrays := graph.arrays) is None:
        return None
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = basis_size(graph, settings.wanted)
    count, passes = min(settings.wanted + GUARDS, size // 2 - 1), 0
    if count < settings.wanted or settings.max_passes < size:
        return None

    def on_zero_sums(vector: np.ndarray) -> np.ndarray:
        nonlocal passes
        passes += 1
        settings.progress(f"pass {passes} of ARPACK", passes / settings.max_passes)
        after = arrays.values(step(arrays.vector(vector.ravel() - vector.mean()))[0])
        return after - after.mean()

    # From 1.17 on, SciPy draws afresh where the Krylov space ends early.
    seeded = {"rng": settings.seed} if "rng" in inspect.signature(eigs).parameters else {}
    restarts = 1 + (settings.max_passes - size) // (size - count)
    operator = LinearOperator((graph.facts.vertices,) * 2, on_zero_sums, dtype=float)
    try:
        values, vectors = eigs(
            operator, count, v0=arrays.values(start).copy(), ncv=size, maxiter=restarts, tol=settings.tol, **seeded
        )
    except ArpackError:
        return None
    subspace: list[Vector] = [arrays.vector(vector) for vector in real_span(values, vectors)]
    return Estimate(values[leading_first(values)], count, subspace, 0.0, [])
