"""Finds users' best items, on one machine or in a Spark task."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from walkrank_spark.kernels import selector

SCORES_AT_ONCE = 1 << 20


class Picks(NamedTuple):
    """A row for each recommendation: user by user, best first."""

    users: np.ndarray
    items: np.ndarray
    scores: np.ndarray
    ranks: np.ndarray


class Catalogue:
    """Some items, numbered on from `first`."""

    def __init__(self, mean: float, biases: np.ndarray, factors: np.ndarray, first: int = 0) -> None:
        # With the biases as two more factors, one matrix product gives whole predictions.
        self._matrix = np.column_stack([factors, np.ones(len(biases)), biases.astype(np.float64) + mean]).T
        self._first = first
        self.users_at_once = max(8, SCORES_AT_ONCE // len(biases))

    def best(self, biases: np.ndarray, factors: np.ndarray, counts: np.ndarray, seen: np.ndarray, top: int) -> Picks:
        """Each user's `top` items, as positions among these users and these items.

        `seen` holds the numbers of the items that they have rated, `counts` for each user in turn.
        """
        # Rounded to the model's own precision, so that equal items tie however the product was split up.
        scores = (np.column_stack([factors, biases, np.ones(len(biases))]) @ self._matrix).astype(np.float32)
        size = scores.shape[1]
        raters, rated = np.repeat(np.arange(len(counts)), counts), seen - self._first
        here = (rated >= 0) & (rated < size)
        scores[raters[here], rated[here]] = -np.inf
        scores[scores == 0] = -np.inf

        items = selector.factors.best_columns(scores, min(top, size))
        best = np.take_along_axis(scores, items, 1)
        order = np.lexsort((items, -best))
        items, best = np.take_along_axis(items, order, 1), np.take_along_axis(best, order, 1)
        users, places = np.nonzero(best > -np.inf)
        return Picks(users, items[users, places], best[users, places].astype(np.float64), places + 1)
