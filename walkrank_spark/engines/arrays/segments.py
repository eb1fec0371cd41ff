"""Segmented reductions, for vertices that stand in order of their groups."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from walkrank_spark.engines.arrays.threads import Span
from walkrank_spark.engines.graph import Change


class Segments:
    """Segment k has the vertices from `bounds[k]` up to `bounds[k + 1]`. None is empty."""

    def __init__(self, bounds: np.ndarray) -> None:
        self.bounds = bounds

    @staticmethod
    def of_runs(keys: np.ndarray) -> Segments:
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
        return Segments(np.append(starts, len(keys)))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.bounds)

    def within(self, span: Span) -> tuple[slice, Segments]:
        """Which segments reach into a range of the vertices, and their parts there."""
        first, stop = np.searchsorted(self.bounds, [span[0] + 1, span[1]]).tolist()
        return slice(first - 1, stop), Segments(self.bounds[first - 1 : stop + 1].clip(*span) - span[0])

    def fold(self, function: str, values: np.ndarray) -> np.ndarray:
        """Along the last axis. `function` is the name that NumPy has for it."""
        with np.errstate(over="ignore"):
            return getattr(np, function).reduceat(values, self.bounds[:-1], axis=-1)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each segment's value at each of its vertices."""
        return np.repeat(values, self.sizes, axis=-1)

    def norms(self, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, float]:
        """Of |after − before|: each segment's sum and its sum of squares, as two rows; and the largest of all."""
        change = after - before
        np.abs(change, out=change)
        sums, largest = self.fold("add", change), float(change.max(initial=0))
        return np.array([sums, self.fold("add", np.square(change, out=change))]), largest


def largest_change(sums: np.ndarray, largest: Sequence[float]) -> Change:
    """Each norm in the group where it is largest. `sums` are as `Segments.norms` gives them, for whole groups."""
    l1, squares = sums.max(axis=1, initial=0).tolist()
    return Change(l1, squares**0.5, max(largest))
