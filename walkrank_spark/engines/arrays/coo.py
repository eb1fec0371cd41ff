"""An edge list in coordinate form: pairs of 32-bit numbers, in the order of the input."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from walkrank_spark.engines.arrays.storage import Storage, discard, evict

PIECE_ROWS = 1 << 18


class Piece(NamedTuple):
    src: np.ndarray
    dst: np.ndarray
    weight: np.ndarray | None

    def part(self, rows: slice | np.ndarray) -> Piece:
        return Piece(self.src[rows], self.dst[rows], None if self.weight is None else self.weight[rows])

    def mirrored(self) -> Piece:
        """The edges the other way round, without the self-loops."""
        swapped, proper = Piece(self.dst, self.src, self.weight), self.src != self.dst
        return swapped if proper.all() else swapped.part(proper)


class Coo:
    """Grows by pieces, which are sliced from ever larger segments so that few files are open if they go to disk."""

    def __init__(self, storage: Storage, weighted: bool, expected_rows: int = 0) -> None:
        self.pieces: list[Piece] = []
        self.rows = 0
        self.weighted = weighted
        self.storage = storage
        self._segments: list[Piece] = []
        self._room = self._segment(expected_rows)

    def append(self, edges: Piece) -> None:
        while len(edges.src):
            if not len(self._room.src):
                self._room = self._segment(max(len(edges.src), self.rows // 2))
            count = min(len(edges.src), len(self._room.src), PIECE_ROWS)
            piece = self._room.part(slice(count))
            for kept, given in zip(piece, edges.part(slice(count)), strict=True):
                if kept is not None:
                    kept[:] = given
            evict(*piece)
            self.pieces.append(piece)
            self.rows += count
            self._room, edges = self._room.part(slice(count, None)), edges.part(slice(count, None))

    def clear(self) -> None:
        self.pieces, self.rows, self._segments = [], 0, []
        self._room = self._segment(0)

    def drain(self) -> list[Piece]:
        """Hand over the edges in pieces of full length. They leave the budget, so the caller must discard them."""
        pieces, left = [], self.rows
        for segment in self._segments:
            self.storage.write_off(*segment)
            filled = segment.part(slice(left))
            pieces += [filled.part(slice(at, at + PIECE_ROWS)) for at in range(0, len(filled.src), PIECE_ROWS)]
            left -= len(filled.src)
        self.clear()
        return pieces

    def both_ways(self) -> Coo:
        """Move the edges to a new list, where each piece is followed by its mirror image."""
        pieces, rows = self.pieces, self.rows
        self.drain()
        both = Coo(self.storage, self.weighted, 2 * rows)
        for piece in pieces:
            both.append(piece)
            both.append(piece.mirrored())
            discard(*piece)
        return both

    def _segment(self, rows: int) -> Piece:
        new = partial(self.storage.edge_array, huge_pages=False)
        segment = Piece(new(rows, np.int32), new(rows, np.int32), new(rows, np.float64) if self.weighted else None)
        self._segments.append(segment)
        return segment
