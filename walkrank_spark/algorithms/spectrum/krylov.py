"""A walk's leading eigenvalues other than 1 by the Krylov-Schur method (restarted Arnoldi), on any engine.

It runs on the vectors that sum to 0, which a step maps to their own kind, and which hold every eigenvalue but the
first.
"""

from __future__ import annotations

import numpy as np

from walkrank_spark.algorithms.spectrum.estimate import GUARDS, ROUNDING, Effort, Estimate, basis_size, real_span
from walkrank_spark.algorithms.spectrum.sensitivity import reach
from walkrank_spark.algorithms.spectrum.space import KrylovSpace
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph, Step

LARGE_BASIS = 128
"""From here on, the small eigenproblem would cost more than a pass."""


def by_krylov_schur(graph: Graph, step: Step, start: Vector, effort: Effort) -> Estimate:
    """Unless `effort` insists, the eigenvalues after λ₂ get only as many passes again as it took."""
    size, wanted = basis_size(graph, effort.wanted), effort.wanted
    space = KrylovSpace(graph, step, start, effort.seed)
    history: list[float] = []
    unsettled_passes = 0
    while True:
        space.extend()
        is_full, is_last = space.size == size, space.passes >= effort.max_passes
        if space.size > LARGE_BASIS and not (is_full or is_last or space.is_exhausted):
            history.append(history[-1])
            continue
        values, coordinates, residuals = space.ritz_pairs(wanted + GUARDS)
        history.append(float(residuals[0]))
        effort.progress(f"pass {space.passes}: residual {history[-1]:.2e}", space.passes / effort.max_passes)
        settled = int(np.cumprod(residuals <= effort.tol * abs(values[0]) + ROUNDING).sum())
        unsettled_passes += settled == 0

        # One start finds each eigenvalue once, so where the space can be exhausted, fresh ones look for repeats.
        if space.is_exhausted:
            found_nothing_more = settled >= wanted and space.latest_radius() <= abs(values[wanted - 1]) + ROUNDING
            finished = space.size == graph.facts.vertices - 1 or found_nothing_more
        elif is_full or space.fresh_from == 0:
            waited_enough = settled > 0 and not effort.insist and space.passes >= 2 * unsettled_passes
            finished = settled >= wanted or waited_enough
        else:
            finished = False
        if finished or is_last:
            vectors = space.basis.vectors[: space.size]
            subspace = [graph.combine(each, vectors) for each in real_span(values[:settled], coordinates[:, :settled])]
            sensitivity = reach(space.projection, values[0], history[-1] + ROUNDING)
            return Estimate(values, settled, subspace, sensitivity, history)
        if is_full:
            space.restart()
