"""Sorts edges by destination and then by source, in little more room than they came in.

A bucket is a range of rows whose edges fit in the cache, and a window is a range of buckets.

1. Each piece of the input is partitioned by bucket, in place.
2. A window's edges are copied out of every piece, and the memory that they had there is given back.
3. Each bucket of that window is sorted where it now lies.

Every step is stable, so the repeats of a pair stay in the order of the input.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from walkrank_spark.engines.arrays.coo import PIECE_ROWS, Coo, Piece
from walkrank_spark.engines.arrays.storage import discard, evict
from walkrank_spark.engines.arrays.threads import Span, ThreadPool
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.kernels.selector import compress

BUCKET_EDGES = 1 << 14
MOST_BUCKETS = 1 << 12
"""With more, a piece would have only a few edges for each."""
CROWDED_EDGES = 1 << 20
"""A bucket with more, and with far more than its share, is split into buckets again."""
WINDOW_EDGES = 1 << 21
WINDOWS = 16
"""A window's edges are held twice, so a large graph takes this many, or more if the budget is tight."""


class BucketSort:
    """Empties `pairs` into `columns` and `weights`, and counts each row's entries and its distinct columns."""

    def __init__(self, pairs: Coo, rows: int, pool: ThreadPool) -> None:
        edges, storage, pieces = pairs.rows, pairs.storage, pairs.drain()
        self.columns = storage.edge_array(edges, np.int32)
        self.weights = storage.edge_array(edges, np.float64) if pairs.weighted else None
        self.lengths, self.distinct = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
        self._pool = pool
        affordable = storage.budget // 8 // (16 if pairs.weighted else 8)
        self._window_edges = min(max(WINDOW_EDGES, edges // WINDOWS), max(PIECE_ROWS, affordable))
        self._crowded_edges = max(CROWDED_EDGES, 16 * edges // MOST_BUCKETS)
        if edges:
            self._sort(pieces, (0, rows), 0)

    def _sort(self, pieces: list[Piece], rows: Span, start: int) -> None:
        """Sort all the edges of these rows into the result, from `start` on."""
        first_rows, cuts = self._partition(pieces, rows)
        starts = start + cuts.sum(axis=0, dtype=np.int64)
        is_crowded = (np.diff(starts) > self._crowded_edges) & (np.diff(first_rows) > 1)
        for first, stop in self._windows(starts, is_crowded):
            window = slice(first, stop + 1)
            if is_crowded[first]:
                parts = [piece.part(slice(*own)) for piece, own in zip(pieces, cuts[:, window], strict=True)]
                self._sort(parts, (first_rows[first], first_rows[stop]), starts[first])
            else:
                self._sort_window(pieces, cuts[:, window], first_rows[window], starts[first])

    def _partition(self, pieces: list[Piece], rows: Span) -> tuple[list[int], np.ndarray]:
        """The bounds of the buckets: among the rows, and within each piece."""
        first, stop = rows
        buckets = min(sum(len(piece.src) for piece in pieces) // BUCKET_EDGES + 2, MOST_BUCKETS)
        shift = ((stop - first - 1) // buckets).bit_length()
        first_rows = [*range(first, stop, 1 << shift), stop]
        cuts = np.empty((len(pieces), len(first_rows)), np.int32)

        def partition(number: int) -> None:
            piece = pieces[number]
            compress.partition(piece.dst, piece.src, piece.weight, first, shift, cuts[number])
            evict(*piece)

        self._pool.map(partition, range(len(pieces)))
        return first_rows, cuts

    def _windows(self, starts: np.ndarray, is_crowded: np.ndarray) -> Iterator[Span]:
        """A crowded bucket has one to itself."""
        first = 0
        for stop in range(1, len(starts)):
            is_full = stop == len(is_crowded) or starts[stop + 1] - starts[first] > self._window_edges
            if is_full or is_crowded[first] or is_crowded[stop]:
                yield first, stop
                first = stop

    def _sort_window(self, pieces: list[Piece], cuts: np.ndarray, first_rows: list[int], start: int) -> None:
        sizes = np.diff(cuts)
        bounds = bounds_of(sizes.sum(axis=0))
        places = bounds[:-1] + sizes.cumsum(axis=0) - sizes
        edges = slice(start, start + bounds[-1])
        weights = None if self.weights is None else self.weights[edges]
        window = Piece(self.columns[edges], np.empty(bounds[-1], np.int32), weights)

        def gather(number: int) -> None:
            piece, own = pieces[number], cuts[number]
            compress.copy_runs(piece.dst, piece.src, piece.weight, own, places[number], window.dst, window.src, weights)
            discard(*piece.part(slice(own[-1])))
            evict(*piece)  # The system maps more of a file than was read.

        def sort(number: int) -> None:
            bucket, rows = window.part(slice(*bounds[number : number + 2])), slice(*first_rows[number : number + 2])
            counts = self.lengths[rows], self.distinct[rows]
            compress.sort_bucket(bucket.dst, bucket.src, bucket.weight, rows.start, *counts)

        self._pool.map(gather, np.flatnonzero(sizes.any(axis=1)).tolist())
        self._pool.map(sort, range(len(bounds) - 1))
        evict(*window)
