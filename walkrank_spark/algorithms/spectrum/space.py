"""The span of some steps of a walk, and the small matrix that the walk is within it."""

from __future__ import annotations

import numpy as np

from walkrank_spark.algorithms.spectrum.basis import Basis
from walkrank_spark.algorithms.spectrum.estimate import leading_first
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph, Step

SEEDS_OF_OTHERS = 2
"""The checks draw from the seeds just after the given one."""


class KrylovSpace:
    def __init__(self, graph: Graph, step: Step, start: Vector, seed: int) -> None:
        self.graph = graph
        self.step = step
        self.seed = seed
        self.basis = Basis(graph)
        self.basis.add(start)
        self.relation = np.zeros((1, 0))
        """Column k has the coordinates of the step from vector k. The last row is for the vector to step from next."""
        self.passes = 0
        self.fresh_from = 0
        """Where the vectors of the latest random start begin."""

    @property
    def size(self) -> int:
        """How many of the vectors have been stepped from."""
        return self.relation.shape[1]

    @property
    def projection(self) -> np.ndarray:
        return self.relation[:-1]

    @property
    def is_exhausted(self) -> bool:
        """Whether no step leads out of the space."""
        return len(self.basis.vectors) == self.size

    def extend(self) -> None:
        self._start_afresh_if_exhausted()
        after, _ = self.step(self.basis.vectors[-1])
        self.relation = np.column_stack([np.pad(self.relation, ((0, 1), (0, 0))), self.basis.add(after)])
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
        if form[kept, kept - 1]:  # A reordering that stopped early can leave a conjugate pair across the cut.
            kept += 1
        self.basis.shrink(rotation[:, :kept])
        self.relation = np.vstack([form[:kept, :kept], self.relation[-1] @ rotation[:, :kept]])
        self.fresh_from = 0

    def _start_afresh_if_exhausted(self) -> None:
        if self.is_exhausted:
            self.basis.add(self.graph.noise(self.seed + SEEDS_OF_OTHERS + self.passes))
            self.fresh_from = self.size
