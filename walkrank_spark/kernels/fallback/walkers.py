"""walkers.pyx in NumPy. It draws the very same walks."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import numpy as np

PAIRS_AT_ONCE = 1 << 20
INCREMENT = 0x9E3779B97F4A7C15


def key_of(seed: int) -> int:
    """64 bits from a seed of any size."""
    return int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8], "big")


def mix(key: np.ndarray | int, counter: np.ndarray | int) -> np.ndarray:
    """Number `counter` of the SplitMix64 sequence that starts from `key`."""
    z = np.asarray(key, np.uint64) + (np.array(counter, ndmin=1).astype(np.uint64) + 1) * np.uint64(INCREMENT)
    z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> 27)) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> 31)


def skipped(keys: np.ndarray, count: int) -> np.ndarray:
    """The keys of the same sequences without their first `count` numbers."""
    return keys + np.uint64(count * INCREMENT % 2**64)


def move(
    offsets: np.ndarray,
    targets: np.ndarray,
    cumulative: np.ndarray | None,
    rows: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    damping: float,
    size: int,
) -> np.ndarray:
    origins = np.repeat(np.arange(len(rows)), counts)
    chances = _uniform(keys[origins], np.arange(len(origins)) - (np.cumsum(counts) - counts)[origins])
    going = chances < damping
    chances = chances[going] / damping
    followed = _follow(offsets, targets, cumulative, rows[origins[going]], chances)
    ends = np.full(len(origins), -1, np.int32)
    ends[going] = np.where(followed >= 0, followed, _below(size, chances))
    return ends


def count_meetings(
    offsets: np.ndarray,
    targets: np.ndarray,
    cumulative: np.ndarray | None,
    survival: np.ndarray,
    starts: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    steps: int,
) -> np.ndarray:
    meetings = np.zeros((len(starts), steps), np.int64)
    for origins, pair_keys in _pairs(keys, counts):
        one = other = starts[origins]
        for step in range(steps):
            chances, going_on = _uniform(pair_keys, 2 * step), survival[one] if step >= 2 else 1
            one = _follow(offsets, targets, cumulative, one, chances / going_on)
            other = _follow(offsets, targets, cumulative, other, _uniform(pair_keys, 2 * step + 1))
            alive = (chances < going_on) & (one >= 0) & (other >= 0)
            if step > 0:
                meetings[:, step] += np.bincount(origins[alive & (one == other)], minlength=len(starts))
            origins, pair_keys, one, other = (each[alive & (one != other)] for each in (origins, pair_keys, one, other))
    return meetings


def _pairs(keys: np.ndarray, counts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For a bounded number of pairs at a time, which start each belongs to, and its key."""
    bounds = np.concatenate([[0], np.cumsum(counts)])
    for first in range(0, bounds[-1], PAIRS_AT_ONCE):
        pairs = np.arange(first, min(first + PAIRS_AT_ONCE, bounds[-1]))
        origins = np.searchsorted(bounds, pairs, "right") - 1
        yield origins, mix(keys[origins], pairs - bounds[origins])


def _uniform(keys: np.ndarray, counters: np.ndarray | int) -> np.ndarray:
    return (mix(keys, counters) >> 11) * 2.0**-53


def _below(counts: np.ndarray | int, chances: np.ndarray) -> np.ndarray:
    return np.minimum(chances * counts, counts - 1).astype(np.int64)


def _follow(
    offsets: np.ndarray, targets: np.ndarray, cumulative: np.ndarray | None, rows: np.ndarray, chances: np.ndarray
) -> np.ndarray:
    has_edges = offsets[rows] < offsets[rows + 1]
    first, stop, chances = offsets[rows[has_edges]], offsets[rows[has_edges] + 1], chances[has_edges]
    if cumulative is None:
        edges = first + _below(stop - first, chances)
    else:
        edges = (
            np.searchsorted(
                cumulative, cumulative[first] + _below(cumulative[stop] - cumulative[first], chances), "right"
            )
            - 1
        )
    ends = np.full(len(rows), -1)
    ends[has_edges] = targets[edges]
    return ends
