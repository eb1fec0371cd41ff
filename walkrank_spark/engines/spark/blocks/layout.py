"""What a block holds.

A block owns a range of the ids, so no global numbering is needed, and vertices that are numbered or named alike, as the
pages of a site are, stay together. An edge belongs to the block of its destination, unless that is a hub too large for
one block: then it stays with its source.

Say block 0 owns a and b, block 1 owns c, and the edges are a→b, c→b and b→c. Block 0's edges mention [a b | c] and
block 1's mention [b | c], each list in the order of the ids, and so grouped by owner. Block 0's routes are then
[a b | b]: it uses a and b itself, and sends b's value to block 1. Messages are bare numbers in that agreed order, and
ids never travel again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.spark.shuffle.records import Partition, as_numbers, pack, unpack, unpack_numbers
from walkrank_spark.io.columns import as_text, from_buffer, is_text, text_of_bytes, to_arrow, to_numpy

IDS, ROUTES, ROWS, COLUMNS, WEIGHTS = "ids", "routes", "offsets", "columns", "weights"
"""The names of a block's state."""


def working_bytes(edges: float, vertices: float, weighted: bool) -> float:
    """The most that a task holds beside ids. Building has the pairs beside the rows, and solving has many vectors."""
    return edges * (44 if weighted else 22) + 200 * vertices


@dataclass(frozen=True)
class Ranges:
    """Block k owns the ids from `splitters[k - 1]` up to, but not including, `splitters[k]`. Text is bytes."""

    splitters: Sequence[Any]

    @property
    def blocks(self) -> int:
        return len(self.splitters) + 1

    def owners(self, ids: pa.Array) -> np.ndarray:
        found: np.ndarray
        if self.blocks == 1 or len(ids) == 0:
            found = np.zeros(len(ids), np.uint8)
        elif is_text(ids.type):
            found = self._search_text(as_text(ids))
        elif self.blocks <= 8:
            # A binary search guesses every other branch wrong.
            values, found = to_numpy(ids), np.zeros(len(ids), np.uint8)
            for splitter in self.splitters:
                found += values >= splitter
        else:
            found = np.searchsorted(np.array(self.splitters, np.int64), to_numpy(ids), "right")
        return found.astype(np.min_scalar_type(self.blocks), copy=False)

    def _search_text(self, ids: pa.Array) -> np.ndarray:
        """A binary search, for all ids at once."""
        splitters, found = text_of_bytes(self.splitters), np.zeros(len(ids), np.int32)
        for bit in reversed(range(len(splitters).bit_length())):
            tried = np.minimum(found + (1 << bit), len(splitters))
            is_past = to_numpy(pc.greater_equal(ids, splitters.take(to_arrow(tried - 1))).cast(pa.int8()))
            found = np.where(is_past, tried, found)
        return found


def own_ids(partition: Partition) -> pa.Array:
    """The block's vertices, sorted. A vector has one number for each."""
    return unpack(partition.state[IDS])["ids"]


@dataclass(eq=False)
class BlockEdges(Csr):
    """A block's edges, with no empty row: 4 bytes an edge and 12 a row. Weights are kept apart, in the same order.

    `indices` are the sources and `rows` the destinations, both as positions among the ids that the edges mention.
    """

    rows: np.ndarray
    bounds: np.ndarray
    """Where each owner's ids start among those mentioned."""

    @staticmethod
    def of(partition: Partition) -> BlockEdges:
        stored, indices = unpack_numbers(partition.state[ROWS]), from_buffer(partition.state[COLUMNS], np.int32)
        edges = BlockEdges(stored["offsets"], indices, None, stored["rows"], stored["bounds"])
        edges.stripes = list(pairwise(stored["stripe_bounds"].tolist()))
        return edges

    def pack_rows(self) -> pa.Buffer:
        """With the stripes, which would otherwise cost each task a pass over the rows."""
        stripe_bounds = np.array([0, *(stop for _, stop in self.stripes)])
        return pack(rows=self.rows, offsets=self.offsets, bounds=self.bounds, stripe_bounds=stripe_bounds)

    def owned_by(self, block: int) -> slice:
        """Its part of the ids that are mentioned."""
        return slice(*self.bounds[block : block + 2].tolist())

    def rows_of(self, block: int) -> slice:
        return slice(*np.searchsorted(self.rows, self.bounds[block : block + 2].astype(np.int32)).tolist())


@dataclass(frozen=True)
class Routes:
    """Which of a block's vertices each block's edges mention: 4 bytes for each such mention."""

    vertices: np.ndarray
    bounds: np.ndarray

    @staticmethod
    def of(partition: Partition) -> Routes:
        return Routes(**unpack_numbers(partition.state[ROUTES]))

    def pack(self) -> pa.Buffer:
        return pack(**vars(self))

    def to(self, block: int) -> np.ndarray:
        return self.vertices[self.bounds[block] : self.bounds[block + 1]]

    def pick(self, values: np.ndarray, block: int) -> np.ndarray:
        """The values that a block needs."""
        route = self.to(block)
        # A route is in order, so one that has every vertex leaves them where they are.
        return values if len(route) == len(values) else values.take(route)


def entries_of(partition: Partition, name: str) -> np.ndarray | None:
    """A number for each of the block's edges, or None if all are 1."""
    values = as_numbers(partition.state[name])
    return values if len(values) else None
