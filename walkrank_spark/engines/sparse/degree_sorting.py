"""Puts the scores that a step reads most side by side, so that they stay in the cache (Faldu and others, 2019).

In the order of the ids, a line of the cache holds one hub's score and seven that are hardly read. Only the places of
the scores change, and not the order of any sum, so a step gives the same bits with this copy of the sources as without.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.storage import Storage, evict, is_on_disk
from walkrank_spark.engines.arrays.threads import Span, ThreadPool
from walkrank_spark.engines.sparse.triangular import has_locality
from walkrank_spark.errors import WalkrankError
from walkrank_spark.kernels.selector import step as kernels

LEAST_VERTICES = 1 << 20
"""The scores of fewer fit in the cache as they are."""
MOST_IN_THREE_BYTES = 1 << 24
SAMPLED_STRIPES = 16
"""One in so many tells the degrees well enough."""


@dataclass(frozen=True)
class DegreeSorted:
    matrix: Csr
    places: np.ndarray
    """Of each vertex's score."""
    sources: np.ndarray
    """The place of each edge's source, in `width` bytes."""
    width: int

    @staticmethod
    def if_it_pays(matrix: Csr, storage: Storage, pool: ThreadPool) -> DegreeSorted | None:
        """Making it takes about a step and a half, and it can halve each later one."""
        size = len(matrix.offsets) - 1
        if size < LEAST_VERTICES or len(matrix.indices) < 4 * size or has_locality(matrix):
            return None
        sample = Csr(matrix.offsets, matrix.indices, None)
        sample.stripes = matrix.stripes[::SAMPLED_STRIPES]
        degrees = sample.column_counts(size, pool)
        places = kernels.places_by_degree(degrees)
        if 2 * degrees.sum(where=places < size // 16) < degrees.sum():
            return None
        del degrees
        width = 3 if size <= MOST_IN_THREE_BYTES and sys.byteorder == "little" else 4
        try:
            # The last source is read as four bytes too.
            sources = storage.edge_array(width * len(matrix.indices) + 1, np.uint8)
        except WalkrankError:
            return None  # The disk has no room.
        if is_on_disk(sources) and not is_on_disk(matrix.indices):
            return None
        result = DegreeSorted(matrix, places, sources, width)
        matrix.each_stripe(result._fill, pool)
        return result

    def row_sums(self, placed: np.ndarray, out: np.ndarray, rows: Span) -> None:
        matrix = self.matrix
        kernels.packed_row_sums(matrix.offsets, self.sources, self.width, matrix.weights, placed, out, *rows)
        evict(self._of(rows))

    def _fill(self, rows: Span) -> None:
        kernels.pack_places(self.matrix.indices[self.matrix.edges_of(rows)], self.places, self._of(rows), self.width)
        evict(self._of(rows))

    def _of(self, rows: Span) -> np.ndarray:
        edges = self.matrix.edges_of(rows)
        return self.sources[self.width * edges.start : self.width * edges.stop]
