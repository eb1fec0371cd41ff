"""Periodic Anderson acceleration, which saves passes over the edges.

A step is linear, so the residual T p − p of an affine combination of vectors is the same combination of their
residuals. Every fifth step, the combination of the last ten with the least residual replaces the current vector. Unlike
in GMRES or BiCGSTAB, every pass is still a plain step: its residual proves the error bound, and nothing can break down.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from walkrank_spark.engines.expressions import Vector, linear_combination
from walkrank_spark.engines.graph import Algebra, Change, Preconditioner
from walkrank_spark.extrapolation import anderson_coefficients

PERIOD = 5
WINDOW = 10
RAPID = 0.2
"""While every step shrinks the residual to this share, as on a social network, extrapolating does not pay."""


class Anderson:
    """`room` is how many vectors it may keep."""

    def __init__(self, room: int) -> None:
        # Consecutive steps share a vector, except across an extrapolation; a plain step has two of its own.
        self.recent: deque[tuple[Vector, Vector]] = deque(maxlen=min(WINDOW, room))
        self.products: list[list[float]] = []
        """The inner products of the residuals in the window, as it was `fresh` steps ago."""
        self.fresh = 0

    def remember(self, before: Vector, after: Vector) -> None:
        self.recent.append((before, after))
        self.fresh += 1

    def advance(
        self,
        algebra: Algebra,
        before: Vector,
        after: Vector,
        changes: Sequence[Change],
        precondition: Preconditioner | None,
    ) -> Vector:
        """The vector to step from next, given that the last of these passes went from `before` to `after`."""
        if len(changes) > 1 and all(later.l1 < RAPID * earlier.l1 for earlier, later in pairwise(changes)):
            self.recent.clear()
            return after
        self.remember(before, after)
        is_due = len(changes) % PERIOD == 0 and len(self.recent) > 1
        coefficients = anderson_coefficients(self._updated_products(algebra)) if is_due else None
        if coefficients is None:
            return precondition(before, after) if precondition else after
        befores, afters = zip(*self.recent, strict=True)
        if precondition:
            return precondition(linear_combination(coefficients, befores), linear_combination(coefficients, afters))
        return algebra.combine(coefficients, afters)

    def _updated_products(self, algebra: Algebra) -> np.ndarray:
        residuals = [after - before for before, after in self.recent]
        old = max(0, len(residuals) - self.fresh)
        products = np.empty((len(residuals), len(residuals)))
        if old:
            products[:old, :old] = np.array(self.products)[-old:, -old:]
        products[old:] = algebra.inner_products(residuals[old:], residuals)
        products[:, old:] = products[old:].T
        self.products, self.fresh = products.tolist(), 0
        return products
