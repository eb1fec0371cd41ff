"""Compressed sparse rows, and how they are built from pairs, on one machine and in Spark's tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, reduce
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from walkrank_spark.engines.arrays.bucket_sort import BucketSort
from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.storage import Storage, discard, evict, is_on_disk
from walkrank_spark.engines.arrays.threads import Span, ThreadPool, stripes
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.kernels.selector import compress
from walkrank_spark.policies import Repeats

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Outcome = TypeVar("Outcome")


@dataclass(eq=False)
class Csr:
    """Compressed sparse rows, each sorted. A row is a destination and its entries are sources, unless said otherwise.

    The edges 0→1, 2→1 and 1→2 are `offsets` [0, 0, 2, 3] and `indices` [0, 2, 1]. That is 4 bytes an edge, or 12
    with weights, and 8 bytes a vertex. `indices` and `weights` may be mapped from disk.
    """

    offsets: np.ndarray
    indices: np.ndarray
    weights: np.ndarray | None
    _: KW_ONLY
    summed_repeats: bool = False
    """Whether some weight is the sum of several rows of the input."""
    merging_error: MergingError = field(default_factory=MergingError)

    @cached_property
    def stripes(self) -> list[Span]:
        return stripes(self.offsets)

    @cached_property
    def on_disk(self) -> bool:
        return is_on_disk(self.indices) or is_on_disk(self.weights)

    def edges_of(self, rows: Span) -> slice:
        return slice(self.offsets[rows[0]], self.offsets[rows[1]])

    def entries_of(self, rows: Span) -> tuple[np.ndarray, np.ndarray | None]:
        edges = self.edges_of(rows)
        return self.indices[edges], None if self.weights is None else self.weights[edges]

    def per_edge(self, rows: Span, values: np.ndarray) -> np.ndarray:
        """A value for each of these rows, repeated for each of its edges."""
        return np.repeat(values, np.diff(self.offsets[rows[0] : rows[1] + 1]))

    def to_scipy(self, columns: int, values: np.ndarray | None = None) -> csr_matrix:
        """With these values in place of the weights. It may share our arrays, so it must not be changed."""
        from scipy.sparse import csr_matrix

        if values is None:
            values = np.ones(len(self.indices)) if self.weights is None else self.weights
        return csr_matrix((values, self.indices, self.offsets), (len(self.offsets) - 1, columns))

    def evict(self, rows: Span) -> None:
        if self.on_disk:
            evict(*self.entries_of(rows))

    def each_stripe(self, work: Callable[[Span], Outcome], pool: ThreadPool) -> list[Outcome]:
        """Work on each range of rows, and leave none of its edges in memory if they belong on disk."""

        def visit(rows: Span) -> Outcome:
            outcome = work(rows)
            self.evict(rows)
            return outcome

        return pool.map(visit, self.stripes)

    def pieces(self) -> Iterator[Piece]:
        """The edges as pairs again, a stripe at a time, so that the memory budget holds."""
        for rows in self.stripes:
            sources, weights = self.entries_of(rows)
            yield Piece(sources, self.per_edge(rows, np.arange(*rows, dtype=np.int32)), weights)
            self.evict(rows)

    def column_counts(self, columns: int, pool: ThreadPool) -> np.ndarray:
        """How many entries each column has: the out-degrees."""

        def count(thread: int) -> np.ndarray:
            low, high = np.zeros(columns, np.uint8), np.zeros(columns, np.int32)
            for rows in self.stripes[thread::threads]:
                pool.raise_if_cancelled()
                compress.count(self.indices[self.edges_of(rows)], low, high)
                self.evict(rows)
            high <<= 8
            high += low
            return high

        threads = _counting_threads(len(self.indices), columns, pool)
        return reduce(np.add, pool.map(count, range(threads))).astype(np.int64)


def to_csr(pairs: Coo, rows: int, pool: ThreadPool, *, undirected: bool, repeats: Repeats) -> Csr:
    """Build the matrix with each pair once, and empty `pairs`."""
    ordered = BucketSort(pairs.both_ways() if undirected else pairs, rows, pool)
    matrix = Csr(bounds_of(ordered.lengths), ordered.columns, ordered.weights)
    if ordered.distinct.sum() == len(matrix.indices):
        return matrix
    return _merge_repeats(matrix, ordered.distinct, repeats, pairs.storage, pool)


def _merge_repeats(matrix: Csr, distinct: np.ndarray, repeats: Repeats, storage: Storage, pool: ThreadPool) -> Csr:
    """The new matrix takes the place of the old, a stripe at a time."""
    storage.write_off(matrix.indices, matrix.weights)
    merged = allocate(distinct, matrix.weights is not None or repeats is Repeats.SUM, storage)
    merged.summed_repeats = repeats is Repeats.SUM
    given, into = ((each.offsets, each.indices, each.weights) for each in (matrix, merged))

    def merge(stripe: Span) -> tuple[float, float]:
        error = compress.merge_repeats(*given, repeats is Repeats.ONCE, *into, *stripe)
        discard(*matrix.entries_of(stripe))
        merged.evict(stripe)
        return error

    merged.merging_error = MergingError.largest(pool.map(merge, matrix.stripes))
    return merged


def allocate(row_lengths: np.ndarray, weighted: bool, storage: Storage) -> Csr:
    offsets = bounds_of(row_lengths)
    edges = int(offsets[-1])
    sources = storage.edge_array(edges, np.int32)
    return Csr(offsets, sources, storage.edge_array(edges, np.float64) if weighted else None)


def _counting_threads(edges: int, vertices: int, pool: ThreadPool) -> int:
    """A thread needs a counter for each vertex, so sparse graphs get few."""
    return max(1, min(pool.threads, 8, edges // (4 * vertices + 1)))
