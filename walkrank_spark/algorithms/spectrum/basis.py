"""A basis of vectors that sum to 0, held by the engine. Only their inner products come back."""

from __future__ import annotations

import math

import numpy as np

from walkrank_spark.engines.expressions import Constant, Vector
from walkrank_spark.engines.graph import Graph

NOTHING_LEFT = 1e-14
"""A remainder this short is rounding."""
HEAVY_CANCELLATION = 1e-4
"""If less than this share of a vector's squared length is new, its remainder is cleaned once more."""


class Basis:
    """Orthonormal vectors, each added with two calls to the engine.

    Gram-Schmidt usually runs twice, or its rounding would build up. Here the next call also measures how far from
    orthogonal the last vector came out, and projections allow for that.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        # To be orthogonal to this one is to sum to 0.
        self.even = graph.store(Constant(graph.facts.vertices**-0.5))
        self.vectors: list[Vector] = []
        self._gram = np.eye(1)

    def add(self, vector: Vector) -> np.ndarray:
        """Add what is new in a vector, and return its coordinates. The last is 0 if nothing was new."""
        known = [self.even, *self.vectors]
        coordinates = np.zeros(len(known))
        shortest = None
        while True:
            products = self.graph.inner_products([*known, vector], [known[-1], vector])
            self._gram[-1] = self._gram[:, -1] = products[:-1, 0]
            overlaps, square = products[:-1, 1], products[-1, 1]
            along = np.linalg.solve(self._gram, overlaps)
            coordinates += along
            new_square = square - along @ overlaps
            shortest = shortest or NOTHING_LEFT * max(1.0, math.sqrt(square))
            if len(known) == self.graph.facts.vertices or square <= shortest**2:
                return np.append(coordinates[1:], 0.0)
            if new_square > HEAVY_CANCELLATION * square:
                break
            vector = self.graph.combine(np.append(-along, 1), [*known, vector])

        length = math.sqrt(new_square)
        self.vectors.append(self.graph.combine(np.append(-along, 1) / length, [*known, vector]))
        self._gram = np.pad(self._gram, (0, 1))
        return np.append(coordinates[1:], length)

    def shrink(self, rotation: np.ndarray) -> None:
        """Replace all vectors but the last by the combinations of them that are `rotation`'s columns."""
        from scipy.linalg import block_diag

        *older, last = self.vectors
        self.vectors = [*(self.graph.combine(weights, older) for weights in rotation.T), last]
        change = block_diag(1, rotation, 1)
        self._gram = change.T @ self._gram @ change
