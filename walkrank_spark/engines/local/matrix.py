"""Compressed rows, and how pairs become them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from walkrank_spark.engines.local.pairs import Pairs, Piece
from walkrank_spark.engines.local.storage import Storage, evict, is_on_disk
from walkrank_spark.engines.local.workers import Span, Workers, stripes
from walkrank_spark.io.arrays import bounds_of
from walkrank_spark.io.weights import MergingError
from walkrank_spark.kernels.portable import compress

Outcome = TypeVar("Outcome")


@dataclass
class Matrix:
    """Edges grouped by destination, and sorted by source within each group.

    The edges 0→1, 2→1 and 1→2 are `offsets` [0, 0, 2, 3] and `sources` [0, 2, 1]. That is 4 bytes an edge, or 12
    with weights, and 8 bytes a vertex. `sources` and `weights` may be mapped from disk.
    """

    offsets: np.ndarray
    sources: np.ndarray
    weights: np.ndarray | None
    summed_repeats: bool = False
    """Whether some weight is the sum of several rows of the input."""
    merging_error: MergingError = field(default_factory=MergingError)

    @cached_property
    def stripes(self) -> list[Span]:
        return stripes(self.offsets)

    @cached_property
    def on_disk(self) -> bool:
        return is_on_disk(self.sources) or is_on_disk(self.weights)

    def edges_of(self, rows: Span) -> slice:
        return slice(self.offsets[rows[0]], self.offsets[rows[1]])

    def evict(self, rows: Span) -> None:
        if self.on_disk:
            edges = self.edges_of(rows)
            evict(self.sources[edges], None if self.weights is None else self.weights[edges])

    def each_stripe(self, work: Callable[[Span], Outcome], workers: Workers) -> list[Outcome]:
        """Work on each range of rows, and leave none of its edges in memory if they belong on disk."""

        def visit(rows: Span) -> Outcome:
            outcome = work(rows)
            self.evict(rows)
            return outcome

        return workers.map(visit, self.stripes)

    def pieces(self) -> Iterator[Piece]:
        """The edges as pairs again, a stripe at a time, so that the memory budget holds."""
        for first, last in self.stripes:
            edges = self.edges_of((first, last))
            ends = np.repeat(np.arange(first, last, dtype=np.int32), np.diff(self.offsets[first : last + 1]))
            yield Piece(self.sources[edges], ends, None if self.weights is None else self.weights[edges])
            self.evict((first, last))

    def column_counts(self, columns: int, workers: Workers) -> np.ndarray:
        """How many entries each column has: the out-degrees."""

        def count_lane(lane: int) -> np.ndarray:
            counts = np.zeros(columns, np.int64)
            for rows in self.stripes[lane::lanes]:
                compress.count(self.sources[self.edges_of(rows)], counts)
                self.evict(rows)
            return counts

        lanes = _lane_count(len(self.sources), columns, workers)
        return np.sum(workers.map(count_lane, range(lanes)), axis=0)


def compress_pairs(
    pairs: Pairs, rows: int, storage: Storage, workers: Workers, *, undirected: bool, repeats: str
) -> Matrix:
    """Build the matrix with each pair once, and empty `pairs`."""
    matrix = _group_by_destination(pairs, rows, storage, workers, undirected)
    pairs.clear()
    distinct = np.empty(rows, np.int64)
    given = (matrix.offsets, matrix.sources, matrix.weights)
    matrix.each_stripe(lambda stripe: compress.sort_rows(*given, distinct, *stripe), workers)
    if distinct.sum() == len(matrix.sources):
        return matrix

    merged = allocate(distinct, pairs.weighted or repeats == "sum", storage)
    merged.summed_repeats = repeats == "sum"

    def merge(stripe: Span) -> tuple[float, float]:
        into = (merged.offsets, merged.sources, merged.weights)
        error = compress.merge_repeats(*given, repeats == "once", *into, *stripe)
        merged.evict(stripe)
        return error

    merged.merging_error = MergingError.largest(matrix.each_stripe(merge, workers))
    return merged


def _group_by_destination(pairs: Pairs, rows: int, storage: Storage, workers: Workers, undirected: bool) -> Matrix:
    """A counting sort in lanes: each takes a run of the pieces, and has a cursor of its own in every row."""
    lanes = _lane_count(pairs.rows, rows, workers)

    def pieces_of(lane: int) -> Iterator[Piece]:
        for piece in pairs.pieces[len(pairs.pieces) * lane // lanes : len(pairs.pieces) * (lane + 1) // lanes]:
            yield piece
            if undirected:
                yield piece.mirrored()
            evict(*piece)

    def count(lane: int) -> None:
        for piece in pieces_of(lane):
            compress.count(piece.dst, cursors[lane])

    def place(window: Span, lane: int) -> None:
        for piece in pieces_of(lane):
            compress.place(piece.dst, piece.src, piece.weight, cursors[lane], matrix.sources, matrix.weights, *window)

    cursors = np.zeros((lanes, rows), np.int64)
    workers.map(count, range(lanes))
    matrix = allocate(cursors.sum(axis=0), pairs.weighted, storage)
    start = matrix.offsets[:-1]
    for lane in cursors:
        lane[:], start = start, start + lane
    for window in _windows(matrix, storage):
        workers.map(partial(place, window), range(lanes))
        matrix.evict(window)
    return matrix


def _windows(matrix: Matrix, storage: Storage) -> list[Span]:
    """Ranges of rows whose edges fit in memory, since `place` writes all over them."""
    if not matrix.on_disk:
        return [(0, len(matrix.offsets) - 1)]
    edge_bytes = 4 if matrix.weights is None else 12
    return stripes(matrix.offsets, max(storage.free_bytes, storage.budget // 4) // edge_bytes)


def allocate(row_lengths: np.ndarray, weighted: bool, storage: Storage) -> Matrix:
    offsets = bounds_of(row_lengths)
    edges = int(offsets[-1])
    sources = storage.edge_array(edges, np.int32)
    return Matrix(offsets, sources, storage.edge_array(edges, np.float64) if weighted else None)


def _lane_count(edges: int, vertices: int, workers: Workers) -> int:
    """A lane costs a counter for each vertex, so sparse graphs get few."""
    return max(1, min(workers.threads, 8, edges // (4 * vertices + 1)))
