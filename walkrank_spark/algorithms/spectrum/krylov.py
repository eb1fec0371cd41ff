"""A walk's leading eigenvalues other than 1 by the Krylov-Schur method (restarted Arnoldi), on any engine.

It runs on the vectors that sum to 0, which a step maps to their own kind, and which hold every eigenvalue but the
first.
"""

from __future__ import annotations

import numpy as np

from walkrank_spark.algorithms.basis import Basis
from walkrank_spark.algorithms.krylov_space import KrylovSpace, real_span
from walkrank_spark.algorithms.spectrum.estimate import (
    GUARDS,
    ROUNDING,
    EigenSettings,
    Estimate,
    basis_size,
    leading_first,
)
from walkrank_spark.algorithms.spectrum.sensitivity import reach
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph, Step

LARGE_BASIS = 128
"""From here on, the small eigenproblem would cost more than a pass."""

SEEDS_OF_OTHERS = 2
"""The checks draw from the seeds just after the given one."""


def by_krylov_schur(graph: Graph, step: Step, start: Vector, settings: EigenSettings) -> Estimate:
    """Unless `needs_all` is set, the eigenvalues after λ₂ get only as many passes again as it took."""
    size, wanted = basis_size(graph, settings.wanted), settings.wanted
    space = KrylovSchur(graph, step, start, settings.seed)
    history: list[float] = []
    unconverged_passes = 0
    while True:
        space.extend()
        is_full, is_last = space.size == size, space.passes >= settings.max_passes
        if space.size > LARGE_BASIS and not (is_full or is_last or space.is_exhausted):
            history.append(history[-1])
            continue
        values, coordinates, residuals = space.ritz_pairs(wanted + GUARDS)
        history.append(float(residuals[0]))
        settings.progress(f"pass {space.passes}: residual {history[-1]:.2e}", space.passes / settings.max_passes)
        converged = int(np.cumprod(residuals <= settings.tol * abs(values[0]) + ROUNDING).sum())
        unconverged_passes += converged == 0

        # One start finds each eigenvalue once, so where the space can be exhausted, fresh ones look for repeats.
        if space.is_exhausted:
            found_nothing_more = converged >= wanted and space.latest_radius() <= abs(values[wanted - 1]) + ROUNDING
            finished = space.size == graph.facts.vertices - 1 or found_nothing_more
        elif is_full or space.fresh_from == 0:
            waited_enough = converged > 0 and not settings.needs_all and space.passes >= 2 * unconverged_passes
            finished = converged >= wanted or waited_enough
        else:
            finished = False
        if finished or is_last:
            subspace = [space.vector(graph, each) for each in real_span(values[:converged], coordinates[:, :converged])]
            sensitivity = reach(space.projection, values[0], history[-1] + ROUNDING)
            return Estimate(values, converged, subspace, sensitivity, history)
        if is_full:
            space.restart()


class KrylovSchur(KrylovSpace):
    """A space that goes on from a random vector when it is exhausted."""

    def __init__(self, graph: Graph, step: Step, start: Vector, seed: int) -> None:
        super().__init__(Basis.summing_to_zero(graph))
        self.graph = graph
        self.step = step
        self.seed = seed
        self.basis.add(graph, start)
        self.passes = 0
        self.fresh_from = 0
        """Where the vectors of the latest random start begin."""

    def extend(self) -> None:
        self._start_afresh_if_exhausted()
        self.add_step(self.graph, self.step(self.basis.vectors[-1])[0])
        self.passes += 1

    def ritz_pairs(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The leading eigenvalues within the space, the coordinates of their unit vectors x, and ‖T x − λ x‖₂."""
        values, vectors = np.linalg.eig(self.projection)
        leading = leading_first(values)[:count]
        return values[leading].astype(complex), vectors[:, leading], abs(self.relation[-1] @ vectors[:, leading])

    def latest_radius(self) -> float:
        """The largest modulus that the latest random start has found."""
        return abs(np.linalg.eigvals(self.projection[self.fresh_from :, self.fresh_from :])).max()

    def restart(self) -> None:
        """Keep the half of the space that belongs to the larger eigenvalues."""
        from scipy.linalg import lapack

        self._start_afresh_if_exhausted()
        form, _, real, imaginary, rotation, *_ = lapack.dgees(lambda *_: None, self.projection)
        larger = np.zeros(self.size, np.int32)
        larger[leading_first(real + 1j * imaginary)[: self.size // 2]] = 1
        form, rotation, _, _, kept, *_ = lapack.dtrsen(larger, form, rotation, job="N")
        if form[kept, kept - 1]:  # A reordering that stopped early can leave a conjugate pair across the boundary.
            kept += 1
        self.shrink(self.graph, rotation[:, :kept], form[:kept, :kept])
        self.fresh_from = 0

    def _start_afresh_if_exhausted(self) -> None:
        if self.is_exhausted:
            self.basis.add(self.graph, self.graph.noise(self.seed + SEEDS_OF_OTHERS + self.passes))
            self.fresh_from = self.size
