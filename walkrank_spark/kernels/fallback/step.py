"""step.pyx in NumPy."""

from __future__ import annotations

import numpy as np


def row_sums(
    offsets: np.ndarray,
    sources: np.ndarray,
    entries: np.ndarray | None,
    x: np.ndarray,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    edges, bounds = slice(offsets[first], offsets[stop]), offsets[first : stop + 1] - offsets[first]
    terms = x.take(sources[edges])
    if entries is not None:
        terms *= entries[edges]
    filled = bounds[:-1] < bounds[1:]
    out[first:stop] = 0
    out[first:stop][filled] = np.add.reduceat(terms, bounds[:-1][filled])
