"""compress.pyx in NumPy."""

from __future__ import annotations

import numpy as np

from walkrank_spark.rounding import EPSILON, EXACT_INTEGERS, TINY

_BITS_SET = np.unpackbits(np.arange(1 << 16, dtype=np.uint16).view(np.uint8)).reshape(-1, 16).sum(1, np.uint8)


def mark(numbers: np.ndarray, seen: np.ndarray) -> None:
    unseen = numbers[seen.take(numbers >> 5) & _bit_of(numbers) == 0]
    np.bitwise_or.at(seen, unseen >> 5, _bit_of(unseen))


def close_gaps(numbers: np.ndarray, seen: np.ndarray) -> None:
    before, words = seen.take(numbers >> 5, axis=0).T
    lesser = words & (_bit_of(numbers) - 1)
    numbers[:] = before + _BITS_SET.take(lesser & 0xFFFF) + _BITS_SET.take(lesser >> 16)


def renumber(numbers: np.ndarray, new_numbers: np.ndarray) -> None:
    numbers[:] = new_numbers.take(numbers)


def count(numbers: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    numbers = np.sort(numbers)
    starts, lengths = _runs(numbers)
    present = numbers[starts]
    totals = low[present] + lengths
    low[present] = totals & 255
    high[present] += totals >> 8


def partition(
    rows: np.ndarray, columns: np.ndarray, weights: np.ndarray | None, first: int, shift: int, bounds: np.ndarray
) -> None:
    buckets = (rows - first) >> shift
    bounds[0], bounds[1:] = 0, np.bincount(buckets, minlength=len(bounds) - 1).cumsum()
    # A stable sort of 16 bits is a radix sort.
    order = np.argsort(buckets.astype(np.min_scalar_type(len(bounds))), kind="stable")
    for values in (rows, columns, weights):
        if values is not None:
            values[:] = values[order]


def copy_runs(
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    bounds: np.ndarray,
    places: np.ndarray,
    out_rows: np.ndarray,
    out_columns: np.ndarray,
    out_weights: np.ndarray | None,
) -> None:
    targets = np.repeat(places - bounds[:-1], np.diff(bounds)) + np.arange(bounds[0], bounds[-1])
    for values, out in ((rows, out_rows), (columns, out_columns), (weights, out_weights)):
        if values is not None and out is not None:
            out[targets] = values[bounds[0] : bounds[-1]]


def sort_bucket(
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    first: int,
    lengths: np.ndarray,
    distinct: np.ndarray,
) -> None:
    pairs = (rows - first).astype(np.int64) << 32 | columns
    if weights is None:
        pairs.sort()
    else:
        order = np.argsort(pairs, kind="stable")
        pairs, weights[:] = pairs[order], weights[order]
    columns[:] = pairs & 0xFFFFFFFF
    lengths[:] = np.bincount(pairs >> 32, minlength=len(lengths))
    distinct[:] = np.bincount(pairs[_runs(pairs)[0]] >> 32, minlength=len(lengths))


def sort_keys(keys: np.ndarray, sorted_bits: int) -> None:
    keys.sort()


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


def _bit_of(numbers: np.ndarray) -> np.ndarray:
    return np.uint32(1) << (numbers & 31).astype(np.uint32)


def _pairs(offsets: np.ndarray, columns: np.ndarray, first: int, stop: int) -> tuple[slice, np.ndarray]:
    """Where the entries of these rows are, and each of them as (row − first) << 32 | column."""
    edges = slice(offsets[first], offsets[stop])
    rows = np.repeat(np.arange(stop - first, dtype=np.int64), np.diff(offsets[first : stop + 1]))
    return edges, rows << 32 | columns[edges]


def _runs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each run of equal keys, none of which is negative."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return starts, np.diff(starts, append=len(keys))
