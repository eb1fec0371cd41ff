"""Matches ids from a second table, such as a personalization, to a graph's."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.io.columns import as_text, contiguous, is_text, text_buffers, to_arrow, to_numpy
from walkrank_spark.kernels.selector import interning


def positions(wanted: pa.Array | pa.ChunkedArray, among: pa.Array) -> np.ndarray:
    """Where each wanted id stands, or −1. An integer matches its own digits, so 7 is "7" but not "007"."""
    wanted = contiguous(wanted)
    if pa.types.is_integer(wanted.type) and pa.types.is_integer(among.type):
        wanted, among = wanted.cast(pa.int64()), among.cast(pa.int64())
    else:
        wanted, among = as_text(wanted), as_text(among)
    return to_numpy(pc.index_in(wanted, value_set=among).fill_null(-1))


class Index:
    """As `positions`, for many searches among the same ids: sorted integers, or text. Threads may share it."""

    def __init__(self, ids: pa.Array) -> None:
        self.ids = ids
        self._table = None
        if is_text(ids.type) and len(ids):
            self._table = interning.TextInterner()
            self._table.add(*text_buffers(ids), np.full(len(ids), -1, np.int32))

    def positions(self, wanted: pa.Array) -> np.ndarray:
        if not (len(wanted) and len(self.ids)):
            return np.full(len(wanted), -1)
        if self._table is not None:
            self._table.find(*text_buffers(as_text(wanted)), places := np.empty(len(wanted), np.int32))
            return places
        if is_text(wanted.type):
            return positions(wanted, self.ids)
        ids, integers = to_numpy(self.ids), to_numpy(wanted)
        nearest = np.searchsorted(ids, integers).clip(max=len(ids) - 1)
        return np.where(ids[nearest] == integers, nearest, -1)


def match_values(table: pa.Table, index: Index, missing: float) -> tuple[np.ndarray, int, int, str | None, int]:
    """The sum of the table's `value` for each of the index's ids, and the other fields of a `Lookup`."""
    wanted = contiguous(table["id"])
    places = index.positions(wanted)
    known = places >= 0
    named, slots, rows = np.unique(places[known], return_inverse=True, return_counts=True)
    vector = np.full(len(index.ids), missing, np.float64)
    vector[named] = np.bincount(slots, to_numpy(table["value"])[known], len(named))
    unknown: Any = [] if known.all() else as_text(wanted.take(to_arrow(np.flatnonzero(~known)))).unique()
    return vector, len(named), len(unknown), pc.min(unknown).as_py() if len(unknown) else None, int(rows.max(initial=0))
