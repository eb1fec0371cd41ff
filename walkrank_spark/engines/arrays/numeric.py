"""Evaluates formulas on NumPy arrays, for the local engine and for Spark's tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from walkrank_spark.engines.expressions import Expr, Reduction, evaluate
from walkrank_spark.kernels.selector import compress

Leaf = Callable[[Any], np.ndarray]
MOST_SHARED = 1 << 20


def compute(formula: Expr, leaf: Leaf, size: int, known: dict[Expr, Any] | None = None) -> np.ndarray:
    """A formula's `size` values. The result may be one of the leaves, so it must not be changed."""
    # `where` computes the branch that it does not choose as well.
    with np.errstate(all="ignore"):
        values: Any = evaluate(formula, leaf, np.float64, vars(np), {} if known is None else known)
    return values if np.ndim(values) else np.full(size, values)


def fold(reductions: Sequence[Reduction], leaf: Leaf, size: int) -> list[float]:
    """What the formulas share is computed once, unless their parts are too large to be held all together."""
    known: dict[Expr, Any] | None = {} if size <= MOST_SHARED else None
    return [_reduce(reduction, compute(reduction.term, leaf, size, known)) for reduction in reductions]


def merge_folds(reductions: Sequence[Reduction], parts: Iterable[Sequence[float] | np.ndarray]) -> list[float]:
    """Join what `fold` gave for each part of the vertices or edges."""
    table = np.array(list(parts)).reshape(-1, len(reductions))
    return [_reduce(reduction, column) for reduction, column in zip(reductions, table.T, strict=True)]


def fold_into(reduction: Reduction, totals: np.ndarray, positions: np.ndarray, values: np.ndarray) -> None:
    """Fold each value into the total at its position."""
    with np.errstate(over="ignore"):
        getattr(np, reduction.function).at(totals, positions, values)


def best_first(scores: np.ndarray, count: int | None = None) -> np.ndarray:
    """The positions of all the scores, or of so many. Ties go by position."""
    if count is not None and count < len(scores):
        least = np.partition(scores, -count)[-count]
        above = np.flatnonzero(scores > least)
        return np.append(above[best_first(scores[above])], np.flatnonzero(scores == least)[: count - len(above)])
    # Sorting integers is several times as fast as finding an order, so each position takes its score's last bits.
    bits = max(len(scores).bit_length(), 20)  # The other 44 are four digits of the radix sort.
    keys, last_bits = (0.0 - scores).view(np.int64), (1 << bits) - 1
    keys ^= keys >> 63 | np.iinfo(np.int64).min  # Read without a sign, they now sort as the floats do.
    keys &= ~last_bits
    keys |= np.arange(len(scores))
    compress.sort_keys(keys.view(np.uint64), bits)
    keys &= last_bits
    # Those bits may yet decide. A stable sort takes little time for what is nearly in order.
    return keys.take(np.argsort(-scores.take(keys), kind="stable"))


def _reduce(reduction: Reduction, values: np.ndarray) -> float:
    with np.errstate(over="ignore"):
        return float(getattr(np, reduction.function).reduce(values, initial=reduction.identity))
