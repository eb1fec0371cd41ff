"""An orthonormal basis, held by the engine. Only the vectors' inner products come back."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from walkrank_spark.engines.expressions import Constant, Vector
from walkrank_spark.engines.graph import Algebra, Graph

NOTHING_LEFT = 1e-14
"""A remainder this short is rounding."""
HEAVY_CANCELLATION = 1e-4
"""If less than this share of a vector's squared length is new, its remainder is cleaned once more."""


class Basis:
    """Each vector is added with two calls to the engine, and is orthogonal to the `excluded` ones too.

    Gram-Schmidt usually runs twice, or its rounding would build up. Here the next call also measures how far from
    orthogonal the last vector came out, and projections allow for that.
    """

    def __init__(self, dimension: int, excluded: Sequence[Vector] = ()) -> None:
        self.dimension = dimension
        self.excluded = excluded
        self.vectors: list[Vector] = []
        self._gram = np.eye(len(excluded))

    @staticmethod
    def summing_to_zero(graph: Graph) -> Basis:
        return Basis(graph.facts.vertices, [graph.store(Constant(graph.facts.vertices**-0.5))])

    def add(self, algebra: Algebra, vector: Vector) -> np.ndarray:
        """Add what is new in a vector, and return its coordinates. The last is 0 if nothing was new."""
        known, first = [*self.excluded, *self.vectors], len(self.excluded)
        coordinates = np.zeros(len(known))
        shortest = None
        while True:
            products = algebra.inner_products([*known, vector], [*known[-1:], vector])
            if known:
                self._gram[-1] = self._gram[:, -1] = products[:-1, 0]
            overlaps, square = products[:-1, -1], products[-1, -1]
            along = np.linalg.solve(self._gram, overlaps)
            coordinates += along
            new_square = square - along @ overlaps
            shortest = shortest or NOTHING_LEFT * max(1.0, math.sqrt(square))
            if len(known) == self.dimension or square <= shortest**2:
                return np.append(coordinates[first:], 0.0)
            if new_square > HEAVY_CANCELLATION * square:
                break
            vector = algebra.combine(np.append(-along, 1), [*known, vector])

        length = math.sqrt(new_square)
        self.vectors.append(algebra.combine(np.append(-along, 1) / length, [*known, vector]))
        self._gram = np.pad(self._gram, (0, 1))
        return np.append(coordinates[first:], length)

    def shrink(self, algebra: Algebra, rotation: np.ndarray) -> None:
        """Replace all vectors but the last by the combinations of them that are `rotation`'s columns."""
        *older, last = self.vectors
        self.vectors = [*(algebra.combine(weights, older) for weights in rotation.T), last]
        first = len(self.excluded)
        change = np.pad(rotation, (first, 1))
        change[:first, :first], change[-1, -1] = np.eye(first), 1
        self._gram = change.T @ self._gram @ change
