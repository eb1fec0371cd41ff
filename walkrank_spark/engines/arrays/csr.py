"""Compressed sparse rows, and the counting sort that builds them, on one machine and in Spark's tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.storage import Storage, evict, is_on_disk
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
            edges = self.edges_of(rows)
            evict(self.indices[edges], None if self.weights is None else self.weights[edges])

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
            edges, ends = self.edges_of(rows), self.per_edge(rows, np.arange(*rows, dtype=np.int32))
            yield Piece(self.indices[edges], ends, None if self.weights is None else self.weights[edges])
            self.evict(rows)

    def column_counts(self, columns: int, pool: ThreadPool) -> np.ndarray:
        """How many entries each column has: the out-degrees."""

        def count(thread: int) -> np.ndarray:
            counts = np.zeros(columns, np.int64)
            for rows in self.stripes[thread::threads]:
                compress.count(self.indices[self.edges_of(rows)], counts)
                self.evict(rows)
            return counts

        threads = _counting_threads(len(self.indices), columns, pool)
        return np.sum(pool.map(count, range(threads)), axis=0)


def to_csr(pairs: Coo, rows: int, pool: ThreadPool, *, undirected: bool, repeats: Repeats) -> Csr:
    """Build the matrix with each pair once, and empty `pairs`."""
    storage = pairs.storage
    matrix = _group_by_destination(pairs, rows, storage, pool, undirected)
    pairs.clear()
    distinct = np.empty(rows, np.int64)
    given = (matrix.offsets, matrix.indices, matrix.weights)
    matrix.each_stripe(lambda stripe: compress.sort_rows(*given, distinct, *stripe), pool)
    if distinct.sum() == len(matrix.indices):
        return matrix

    merged = allocate(distinct, pairs.weighted or repeats is Repeats.SUM, storage)
    merged.summed_repeats = repeats is Repeats.SUM

    def merge(stripe: Span) -> tuple[float, float]:
        into = (merged.offsets, merged.indices, merged.weights)
        error = compress.merge_repeats(*given, repeats is Repeats.ONCE, *into, *stripe)
        merged.evict(stripe)
        return error

    merged.merging_error = MergingError.largest(matrix.each_stripe(merge, pool))
    return merged


def _group_by_destination(pairs: Coo, rows: int, storage: Storage, pool: ThreadPool, undirected: bool) -> Csr:
    """A parallel counting sort: each thread takes a run of the pieces, and has a cursor of its own in every row."""
    threads = _counting_threads(pairs.rows, rows, pool)

    def pieces_of(thread: int) -> Iterator[Piece]:
        for piece in pairs.pieces[len(pairs.pieces) * thread // threads : len(pairs.pieces) * (thread + 1) // threads]:
            yield piece
            if undirected:
                yield piece.mirrored()
            evict(*piece)

    def count(thread: int) -> None:
        for piece in pieces_of(thread):
            compress.count(piece.dst, cursors[thread])

    def place(window: Span, thread: int) -> None:
        for piece in pieces_of(thread):
            compress.place(piece.dst, piece.src, piece.weight, cursors[thread], matrix.indices, matrix.weights, *window)

    cursors = np.zeros((threads, rows), np.int64)
    pool.map(count, range(threads))
    matrix = allocate(cursors.sum(axis=0), pairs.weighted, storage)
    start = matrix.offsets[:-1]
    for own in cursors:
        own[:], start = start, start + own
    for window in _windows(matrix, storage):
        pool.map(partial(place, window), range(threads))
        matrix.evict(window)
    return matrix


def _windows(matrix: Csr, storage: Storage) -> list[Span]:
    """Ranges of rows whose edges fit in memory, since `place` writes all over them."""
    if not matrix.on_disk:
        return [(0, len(matrix.offsets) - 1)]
    edge_bytes = 4 if matrix.weights is None else 12
    return stripes(matrix.offsets, max(storage.free_bytes, storage.budget // 4) // edge_bytes)


def allocate(row_lengths: np.ndarray, weighted: bool, storage: Storage) -> Csr:
    offsets = bounds_of(row_lengths)
    edges = int(offsets[-1])
    sources = storage.edge_array(edges, np.int32)
    return Csr(offsets, sources, storage.edge_array(edges, np.float64) if weighted else None)


def _counting_threads(edges: int, vertices: int, pool: ThreadPool) -> int:
    """A thread needs a counter for each vertex, so sparse graphs get few."""
    return max(1, min(pool.threads, 8, edges // (4 * vertices + 1)))
