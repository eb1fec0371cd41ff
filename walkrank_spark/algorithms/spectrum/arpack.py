"""A walk's leading eigenvalues other than 1 by ARPACK, which wants the vectors in this process."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING

import numpy as np

from walkrank_spark.algorithms.spectrum.estimate import GUARDS, Effort, Estimate, basis_size, leading_first, real_span
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Step

if TYPE_CHECKING:
    from walkrank_spark.engines.local.graph import LocalGraph


def by_arpack(graph: LocalGraph, step: Step, start: Vector, effort: Effort) -> Estimate | None:
    """None if they do not all settle, since ARPACK then keeps its estimates to itself."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    from walkrank_spark.engines.local.graph import LocalVector

    size = basis_size(graph, effort.wanted)
    count, passes = min(effort.wanted + GUARDS, size // 2 - 1), 0
    if count < effort.wanted or effort.max_passes < size:
        return None

    def on_zero_sums(vector: np.ndarray) -> np.ndarray:
        nonlocal passes
        passes += 1
        effort.progress(f"pass {passes} of ARPACK", passes / effort.max_passes)
        after = graph.values(step(LocalVector(vector.ravel() - vector.mean()))[0])
        return after - after.mean()

    # From 1.17 on, SciPy draws afresh where the Krylov space ends early.
    seeded = {"rng": effort.seed} if "rng" in inspect.signature(eigs).parameters else {}
    restarts = 1 + (effort.max_passes - size) // (size - count)
    operator = LinearOperator((graph.size, graph.size), on_zero_sums, dtype=float)
    try:
        values, vectors = eigs(
            operator, count, v0=graph.values(start).copy(), ncv=size, maxiter=restarts, tol=effort.tol, **seeded
        )
    except ArpackError:
        return None
    subspace: list[Vector] = [LocalVector(vector) for vector in real_span(values, vectors)]
    return Estimate(values[leading_first(values)], count, subspace, 0.0, [])
