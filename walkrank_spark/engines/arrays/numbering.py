"""Numbers the vertices from 0, in the order of their ids.

That order makes the scores independent of the order of the rows, to the last bit, and settles ties.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.storage import evict
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.columns import as_text, bounds_of, is_text, text_buffers, text_of, to_arrow, to_numpy
from walkrank_spark.kernels.selector import compress, interning, texts

LARGEST_NUMBER = np.iinfo(np.int32).max


class Numbering:
    """Gives ids provisional numbers while the input is read, and final ones once all are known.

    Small integers are their own provisional numbers, which spares a hash table. The first id that is not one
    moves everything to a table of integers, and the first name to a table of text. Each time, the numbers so far
    are rewritten in place: the `ends` of the `edges`, and the `listed` vertices.
    """

    def __init__(
        self, edges: Coo, pool: ThreadPool, ends: Sequence[str] = ("src", "dst"), *, keeps_self_loops: bool = True
    ) -> None:
        self.edges = edges
        self.listed: list[np.ndarray] = []
        self._ends, self._storage, self._pool = ends, edges.storage, pool
        self._table: interning.IntegerInterner | interning.TextInterner | None = None
        self._largest = -1
        self._keeps_self_loops = keeps_self_loops
        self._looped: list[np.ndarray] = []
        """The vertices whose self-loops were left out. They stay vertices."""

    def add_edges(self, batches: Iterable[tuple[pa.Array, pa.Array, np.ndarray | None]]) -> None:
        for src, dst, weight in batches:
            sources, destinations = self.provisional(src, dst)
            self.add_numbered(Piece(sources, destinations, weight))

    def add_numbered(self, edges: Piece) -> None:
        if not self._keeps_self_loops and (is_loop := edges.src == edges.dst).any():
            self._looped.append(edges.src[is_loop])
            edges = edges.part(~is_loop)
        self.edges.append(edges)

    def add_vertices(self, ids: pa.Array) -> None:
        self.listed.append(self.provisional(ids)[0].copy())

    def provisional(self, *columns: pa.Array) -> list[np.ndarray]:
        """Number columns of ids. The caller must add the numbers to `edges` or `listed` before it calls again."""
        for column in columns:
            self._widen_for(column)
        return self._number(*columns)

    def finish(self) -> pa.Array:
        """Rewrite the provisional numbers as final ones, and return the ids by final number."""
        numbered = self._numbered()
        # A few bytes go to each integer up to the largest, whether it is an id or not.
        if self._largest > min(4 * sum(map(len, numbered)) + 1000, self._storage.budget // 20):
            self._use("integers")
        if self._table is None:
            return to_arrow(self._close_gaps())
        unsorted, self._table = _ids_in(self._table), None
        order = _sort_order(unsorted)
        if not np.array_equal(order, np.arange(len(order))):
            final = np.empty(len(order), np.int32)
            final[order] = np.arange(len(order), dtype=np.int32)
            self._each(lambda numbers: compress.renumber(numbers, final))
        return ids_at(unsorted, order)

    def _close_gaps(self) -> np.ndarray:
        """Finish for integers that were their own provisional numbers."""
        numbered, threads = self._numbered(), min(self._pool.threads, 8)

        def mark(thread: int) -> np.ndarray:
            seen = np.zeros(self._largest // 32 + 1, np.uint32)
            for numbers in numbered[len(numbered) * thread // threads : len(numbered) * (thread + 1) // threads]:
                self._pool.raise_if_cancelled()
                compress.mark(numbers, seen)
                evict(numbers)
            return seen

        words = np.bitwise_or.reduce(self._pool.map(mark, range(threads)))
        is_id = np.unpackbits(words.astype("<u4").view(np.uint8), bitorder="little").view(bool)
        ids = np.flatnonzero(is_id)
        if len(ids) <= self._largest:
            before = bounds_of(is_id.reshape(-1, 32).sum(axis=1, dtype=np.uint8))[:-1]
            seen = np.column_stack([before.astype(np.uint32), words])
            self._each(lambda numbers: compress.close_gaps(numbers, seen))
        return ids

    def _numbered(self) -> list[np.ndarray]:
        of_edges = (getattr(piece, end) for piece in self.edges.pieces for end in self._ends)
        return [*self.listed, *self._looped, *of_edges]

    def _widen_for(self, ids: pa.Array) -> None:
        if len(ids) == 0:
            return
        if not pa.types.is_integer(ids.type):
            self._use("text")
        elif self._table is None:
            # Without its sign, a negative id is larger than any that fits.
            values = to_numpy(ids)
            largest = int(values.view(f"u{values.itemsize}").max())
            if largest <= min(LARGEST_NUMBER - 1, np.iinfo(values.dtype).max):
                self._largest = max(self._largest, largest)
            else:
                self._use("integers")

    def _use(self, kind: Literal["integers", "text"]) -> None:
        if self._table is None:
            self._table = interning.IntegerInterner()
            for numbers in self._numbered():
                (numbers[:],) = self._number(to_arrow(numbers))
                evict(numbers)
        if kind == "text" and isinstance(self._table, interning.IntegerInterner):
            # Entered in the order of their numbers, the integers keep those numbers as text.
            integers, self._table = _ids_in(self._table), interning.TextInterner()
            self._number(integers)

    def _number(self, *columns: pa.Array) -> list[np.ndarray]:
        table = self._table
        if table is None:
            return [
                to_numpy(ids).astype(np.int32, copy=False) if len(ids) else np.empty(0, np.int32) for ids in columns
            ]
        numbered = [np.empty(len(ids), np.int32) for ids in columns]
        if table.size + sum(map(len, columns)) > LARGEST_NUMBER:
            raise WalkrankError(
                f"The graph has {table.size:,} vertices so far, and one machine or block takes at most "
                f"{LARGEST_NUMBER:,}. Use --engine spark, with enough --partitions to stay below that."
            )
        filled = [(ids, numbers) for ids, numbers in zip(columns, numbered, strict=True) if len(ids)]
        if isinstance(table, interning.IntegerInterner):
            for ids, numbers in filled:
                table.intern(to_numpy(ids).astype(np.int64, copy=False), numbers)
            self._storage.reserve_vertices(table.size)
            return numbered
        spelt = [(*text_buffers(ids if is_text(ids.type) else as_text(ids)), numbers) for ids, numbers in filled]
        # Most ids have been met before, and finding those is most of the work.
        self._pool.map(lambda column: table.find(*column), spelt)
        for column in spelt:
            table.add(*column)
        self._storage.reserve_vertices(table.size, 2 * table.text_bytes)
        return numbered

    def _each(self, kernel: Callable[[np.ndarray], None]) -> None:
        def run(numbers: np.ndarray) -> None:
            kernel(numbers)
            evict(numbers)

        self._pool.map(run, self._numbered())


def ids_at(ids: pa.Array, rows: np.ndarray) -> pa.Array:
    if pa.types.is_integer(ids.type):
        return to_arrow(to_numpy(ids)[rows])
    return text_of(*texts.pick(*text_buffers(as_text(ids)), rows.astype(np.int64, copy=False)))


def _ids_in(table: interning.IntegerInterner | interning.TextInterner) -> pa.Array:
    return to_arrow(table.ids()) if isinstance(table, interning.IntegerInterner) else text_of(*table.buffers())


def _sort_order(ids: pa.Array) -> np.ndarray:
    return np.argsort(to_numpy(ids)) if pa.types.is_integer(ids.type) else texts.sort_order(*text_buffers(ids))


def checksums(ids: pa.Array) -> np.ndarray:
    """The CRC-32 of each id as text: the one hash that Python and Spark both have."""
    return texts.crc32(*text_buffers(as_text(ids))) if len(ids) else np.empty(0, np.uint32)
