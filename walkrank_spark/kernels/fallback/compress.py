"""compress.pyx in NumPy."""

from __future__ import annotations

import numpy as np

from walkrank_spark.rounding import EPSILON, EXACT_INTEGERS, TINY


def mark(numbers: np.ndarray, seen: np.ndarray) -> None:
    seen[numbers] = 1


def renumber(numbers: np.ndarray, new_numbers: np.ndarray) -> None:
    numbers[:] = new_numbers.take(numbers)


def count(rows: np.ndarray, counts: np.ndarray) -> None:
    np.add.at(counts, rows, 1)


def place(
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    cursors: np.ndarray,
    out_columns: np.ndarray,
    out_weights: np.ndarray | None,
    first: int,
    stop: int,
) -> None:
    wanted = np.flatnonzero((first <= rows) & (rows < stop))
    # With the position in its low bits, a plain sort of the keys is stable, and several times faster than argsort.
    keys = np.sort(rows[wanted].astype(np.int64) << 32 | wanted)
    rows, order = keys >> 32, keys & 0xFFFFFFFF
    starts, lengths = _runs(rows)
    places = np.repeat(cursors[rows[starts]] - starts, lengths) + np.arange(len(rows))
    cursors[rows[starts]] += lengths
    out_columns[places] = columns[order]
    if weights is not None and out_weights is not None:
        out_weights[places] = weights[order]


def sort_rows(
    offsets: np.ndarray, columns: np.ndarray, weights: np.ndarray | None, distinct: np.ndarray, first: int, stop: int
) -> None:
    edges, pairs = _pairs(offsets, columns, first, stop)
    if weights is None:
        pairs.sort()
    else:
        order = np.argsort(pairs, kind="stable")
        pairs, weights[edges] = pairs[order], weights[edges][order]
    columns[edges] = pairs & 0xFFFFFFFF
    distinct[first:stop] = np.bincount(pairs[_runs(pairs)[0]] >> 32, minlength=stop - first)


def merge_repeats(
    offsets: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    mean: bool,
    out_offsets: np.ndarray,
    out_columns: np.ndarray,
    out_weights: np.ndarray | None,
    first: int,
    stop: int,
) -> tuple[float, float]:
    edges, pairs = _pairs(offsets, columns, first, stop)
    starts, lengths = _runs(pairs)
    merged = slice(out_offsets[first], out_offsets[stop])
    out_columns[merged] = columns[edges][starts]
    if out_weights is None:
        return 0.0, 0.0
    with np.errstate(all="ignore"):
        totals = lengths if weights is None else np.add.reduceat(weights[edges], starts)
        out_weights[merged] = totals / lengths if mean else totals
        if weights is None:
            return 0.0, 0.0
        sizes = np.add.reduceat(abs(weights[edges]), starts)
        is_whole = np.logical_and.reduceat(weights[edges] == np.floor(weights[edges]), starts)
        is_exact = (lengths == 1) | (is_whole & (sizes < EXACT_INTEGERS))
        errors = np.where(is_exact, 0, EPSILON * sizes * (1 if mean else lengths) + TINY)
        relative = errors / np.maximum(abs(out_weights[merged]), TINY)
    return float(np.fmax.reduce(relative, initial=0)), float(errors.max(initial=0))


def _pairs(offsets: np.ndarray, columns: np.ndarray, first: int, stop: int) -> tuple[slice, np.ndarray]:
    """Where the entries of these rows are, and each of them as (row − first) << 32 | column."""
    edges = slice(offsets[first], offsets[stop])
    rows = np.repeat(np.arange(stop - first, dtype=np.int64), np.diff(offsets[first : stop + 1]))
    return edges, rows << 32 | columns[edges]


def _runs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each run of equal keys, none of which is negative."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return starts, np.diff(starts, append=len(keys))
