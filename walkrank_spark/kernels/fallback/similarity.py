"""similarity.pyx in NumPy and SciPy."""

from __future__ import annotations

import numpy as np


def average_pairs(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    shares: np.ndarray,
    decay: float,
    before: np.ndarray,
    previous: np.ndarray,
    after: np.ndarray,
    first: int,
    stop: int,
) -> float:
    from scipy.sparse import csr_matrix

    steps = csr_matrix((shares, neighbours, offsets), (len(after), len(before)))
    columns = decay * (steps[:stop] @ (steps[first:stop] @ before).T)
    np.fill_diagonal(columns[first:], 1)
    change = np.abs(columns - previous[:stop, first:stop]).max()
    after[:stop, first:stop], after[first:stop, :stop] = columns, columns.T
    return float(change)
