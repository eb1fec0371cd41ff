"""Arnoldi's process, on any engine. It may run in a Spark task, so it uses no SciPy."""

from __future__ import annotations

import numpy as np

from walkrank_spark.algorithms.basis import Basis
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Algebra


class KrylovSpace:
    """The span of some steps from a vector, and the small matrix that the step is within it."""

    def __init__(self, basis: Basis) -> None:
        """The `basis` has one vector, to start from."""
        self.basis = basis
        self.relation = np.zeros((1, 0))
        """Column k has the coordinates of the step from vector k. The last row is for the vector to step from next."""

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

    def add_step(self, algebra: Algebra, after: Vector) -> None:
        """Take in the step from the last vector of the basis."""
        self.relation = np.column_stack([np.pad(self.relation, ((0, 1), (0, 0))), self.basis.add(algebra, after)])

    def vector(self, algebra: Algebra, coordinates: np.ndarray) -> Vector:
        return algebra.combine(coordinates, self.basis.vectors[: self.size])

    def shrink(self, algebra: Algebra, rotation: np.ndarray, form: np.ndarray) -> None:
        """Keep an invariant subspace of the projection: `rotation` has its orthonormal basis, and `form` its matrix."""
        self.basis.shrink(algebra, rotation)
        self.relation = np.vstack([form, self.relation[-1] @ rotation])


def real_span(values: np.ndarray, vectors: np.ndarray) -> list[np.ndarray]:
    """Real vectors that span the columns and their conjugates."""
    columns = zip(values, vectors.T, strict=True)
    once = [(value, vector) for value, vector in columns if value.imag >= 0 or value.conjugate() not in values]
    return [part.copy() for value, vector in once for part in (vector.real, vector.imag)[: 1 + bool(value.imag)]]
