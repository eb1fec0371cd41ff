"""The part of factors.pyx that `recommend` needs, in NumPy."""

from __future__ import annotations

import numpy as np


def best_columns(scores: np.ndarray, count: int) -> np.ndarray:
    return np.argsort(-scores, axis=1, kind="stable")[:, :count]
