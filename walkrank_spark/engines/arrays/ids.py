"""Matches ids from a second table, such as a personalization, to a graph's."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.io.columns import as_text, contiguous, to_numpy


def positions(wanted: pa.Array | pa.ChunkedArray, among: pa.Array) -> np.ndarray:
    """Where each wanted id stands, or −1. An integer matches its own digits, so 7 is "7" but not "007"."""
    wanted = contiguous(wanted)
    if pa.types.is_integer(wanted.type) and pa.types.is_integer(among.type):
        wanted, among = wanted.cast(pa.int64()), among.cast(pa.int64())
    else:
        wanted, among = as_text(wanted), as_text(among)
    return to_numpy(pc.index_in(wanted, value_set=among).fill_null(-1))


def match_values(table: pa.Table, ids: pa.Array, missing: float) -> tuple[np.ndarray, int, int, str | None, int]:
    """The sum of the table's `value` for each of `ids`, and the other fields of a `Lookup`."""
    places = positions(table["id"], ids)
    known = places >= 0
    rows = np.bincount(places[known], minlength=len(ids))
    sums = np.bincount(places[known], to_numpy(table["value"])[known], len(ids))
    unknown = as_text(contiguous(table["id"]).filter(~known)).unique()
    found, most = int(np.count_nonzero(rows)), int(rows.max(initial=0))
    return np.where(rows > 0, sums, missing), found, len(unknown), pc.min(unknown).as_py(), most
