"""One step of a walk on one machine, in many groups at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.segments import Segments, largest_change
from walkrank_spark.engines.arrays.threads import Span, ThreadPool
from walkrank_spark.engines.expressions import Expr, Vector
from walkrank_spark.engines.graph import Change, Goal, Transition
from walkrank_spark.engines.local.graph import LocalVector
from walkrank_spark.kernels import step as kernels

SMALL_GROUP = 10_000
"""Vertices and edges together. So many fit in the processor's cache."""


class GroupedStep:
    """As `CsrStep`, where each group has its own rank-one terms. A stripe may hold many groups, or a part of one."""

    def __init__(
        self,
        transition: Transition,
        entries: Csr,
        values: Callable[[Expr], np.ndarray],
        pool: ThreadPool,
        groups: Segments,
    ) -> None:
        self.entries, self.pool, self.groups = entries, pool, groups
        self.scale = values(transition.scale)
        self.shares, self.targets = (
            np.stack(list(map(values, each))) for each in zip(*transition.rank_ones, strict=True)
        )
        self.diagonal = None if transition.diagonal is None else values(transition.diagonal)
        self._parts = {rows: groups.within(rows) for rows in entries.stripes}
        self._scaled = np.empty_like(self.scale)

    def __call__(self, vector: Vector) -> tuple[Vector, Change]:
        assert isinstance(vector, LocalVector)
        entries, before, after = self.entries, vector.values, np.empty_like(vector.values)

        def send(rows: Span) -> np.ndarray:
            here = slice(*rows)
            np.multiply(before[here], self.scale[here], out=self._scaled[here])
            return self._parts[rows][1].fold("add", self.shares[:, here] * before[here])

        def pull(rows: Span) -> tuple[np.ndarray, float]:
            kernels.row_sums(entries.offsets, entries.indices, entries.weights, self._scaled, after, *rows)
            here, (which, parts) = slice(*rows), self._parts[rows]
            for mass, target in zip(collected, self.targets, strict=True):
                after[here] += parts.spread(mass[which]) * target[here]
            if self.diagonal is not None:
                after[here] += self.diagonal[here] * before[here]
            return parts.norms(before[here], after[here])

        collected = self._joined(self.pool.map(send, entries.stripes))
        sums, largest = zip(*entries.each_stripe(pull, self.pool), strict=True)
        return LocalVector(after), largest_change(self._joined(sums), largest)

    def solve_small_groups(self, scores: np.ndarray, goal: Goal) -> None:
        """In place. Each stays in the cache meanwhile, and takes only the steps that it needs itself."""
        entries, bounds = self.entries, self.groups.bounds
        small = np.flatnonzero(self.groups.sizes + np.diff(entries.offsets[bounds]) <= SMALL_GROUP)
        firsts, stops = bounds[small], bounds[small + 1]
        transition = (entries.offsets, entries.indices, entries.weights, self.scale, self.shares, self.targets)

        def solve(rows: Span) -> None:
            here = slice(*np.searchsorted(firsts, rows))
            kernels.iterate_segments(*transition, self.diagonal, firsts[here], stops[here], scores, *goal)

        entries.each_stripe(solve, self.pool)

    def _joined(self, by_stripe: Sequence[np.ndarray]) -> np.ndarray:
        """Each group's sums, from those of its parts."""
        totals = np.zeros((len(by_stripe[0]), len(self.groups)))
        for (which, _), sums in zip(self._parts.values(), by_stripe, strict=True):
            totals[:, which] += sums
        return totals
