"""Edges as a walker sees them: grouped by the vertex that it stands on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

ROW_TOTAL = 2.0**32
"""What a row's shares add up to in fixed point. The sum of 2³¹ rows then fits in 64 bits."""


@dataclass(eq=False)
class OutLinks(Csr):
    """A row is a source, and its entries are destinations. Weights are finite and above 0, or None if all are alike."""

    size: int
    """How many vertices the graph has. A block of it has fewer rows than that."""
    allocate: Callable[[int, Any], np.ndarray] = np.empty
    """Makes an array with a place for each edge."""

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.offsets)

    @cached_property
    def shares(self) -> np.ndarray | None:
        """The weights, scaled so that each row's add up to 1."""
        if self.weights is None:
            return None
        shares = self.allocate(len(self.indices), np.float64)
        for first, stop in self.stripes:
            edges, degrees = self.edges_of((first, stop)), self.degrees[first:stop]
            degrees = degrees[degrees > 0]
            starts = np.cumsum(degrees) - degrees
            # By the largest first, since the sum could overflow.
            scaled = self.weights[edges] / np.repeat(np.maximum.reduceat(self.weights[edges], starts), degrees)
            shares[edges] = scaled / np.repeat(np.add.reduceat(scaled, starts), degrees)
        return shares

    @cached_property
    def cumulative(self) -> np.ndarray | None:
        """The running sum of the shares, in fixed point: edge k has the range from cumulative[k] to the next.

        Integers, so that a row draws the same in whatever block it stands.
        """
        if self.shares is None:
            return None
        cumulative = self.allocate(len(self.indices) + 1, np.int64)
        cumulative[0] = 0
        np.multiply(self.shares, ROW_TOTAL, out=cumulative[1:], casting="unsafe")
        return np.cumsum(cumulative, out=cumulative)

    def steps(self) -> csr_matrix:
        """The chance of each move, with a row for where it starts."""
        if self.shares is None:
            return self.to_scipy(self.size, np.repeat(1 / np.maximum(self.degrees, 1), self.degrees))
        return self.to_scipy(self.size, self.shares)

    def pattern(self) -> csr_matrix:
        return self.to_scipy(self.size, np.ones(len(self.indices)))

    def transposed(self) -> OutLinks:
        matrix = self.to_scipy(self.size).T.tocsr()
        weights = None if self.weights is None else matrix.data
        return OutLinks(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), weights, self.rows)
