"""One step of a walk on one machine, along the edges or against them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import Span, ThreadPool, spans
from walkrank_spark.engines.expressions import Constant, Expr
from walkrank_spark.engines.graph import Change, Transition
from walkrank_spark.kernels import step as kernels

MOST_RUNS = 8


class LocalStep:
    """A transition with its formulas evaluated. `entries` holds those of the edges."""

    def __init__(
        self, transition: Transition, entries: Csr, values: Callable[[Expr], np.ndarray], pool: ThreadPool
    ) -> None:
        self.entries = entries
        self.pool = pool
        self.scale = values(transition.scale)
        self.shares = np.stack([values(term.share) for term in transition.rank_ones])
        targets = [term.target for term in transition.rank_ones]
        self.even_targets = np.array([target.value if isinstance(target, Constant) else 0 for target in targets])
        self.uneven_targets = {
            k: values(target) for k, target in enumerate(targets) if not isinstance(target, Constant)
        }
        self.diagonal = None if transition.diagonal is None else values(transition.diagonal)
        self._scaled, self._scaled_next = np.empty_like(self.scale), np.empty_like(self.scale)
        self._latest: np.ndarray | None = None
        """The result of the last step, which `_scaled` and `_collected` are ready to step from."""
        self._collected: list[np.ndarray] = []

    def step(self, before: np.ndarray) -> tuple[np.ndarray, Change]:
        entries, after = self.entries, np.empty_like(before)
        if before is not self._latest:
            self._collected = self.pool.map(partial(self._send, before, self._scaled), entries.stripes)
        collected = np.sum(self._collected, axis=0)
        even = float(collected @ self.even_targets)

        def pull(rows: Span) -> tuple[float, float, float, np.ndarray]:
            kernels.row_sums(entries.offsets, entries.indices, entries.weights, self._scaled, after, *rows)
            here = slice(*rows)
            for k, target in self.uneven_targets.items():
                after[here] += collected[k] * target[here]
            if self.diagonal is not None:
                after[here] += self.diagonal[here] * before[here]
            # The next step's first half costs least now, while these rows are in the cache.
            return *kernels.add_and_compare(after, even, before, *rows), self._send(after, self._scaled_next, rows)

        sums, squares, largest, parts = zip(*entries.each_stripe(pull, self.pool), strict=True)
        self._latest, self._collected = after, list(parts)
        self._scaled, self._scaled_next = self._scaled_next, self._scaled
        return after, Change(sum(sums), math.sqrt(sum(squares)), max(largest))

    def _send(self, x: np.ndarray, scaled: np.ndarray, rows: Span) -> np.ndarray:
        """Fill in what these vertices send along each edge, and return what they give to each rank-one term."""
        return kernels.scale_and_collect(x, self.scale, self.shares, scaled, *rows)


class StepBack:
    """A step against the edges. The rows are in a fixed number of runs, so no sum depends on the number of threads."""

    def __init__(self, entries: Csr, pool: ThreadPool) -> None:
        self.entries, self.pool = entries, pool
        size, stripes = len(entries.offsets) - 1, entries.stripes
        # Each run adds into a vector of its own, so sparse graphs get few.
        runs = min(len(stripes), MOST_RUNS, 2 << (len(entries.indices) // (32 * size)).bit_length())
        self._runs = [stripes[len(stripes) * run // runs : len(stripes) * (run + 1) // runs] for run in range(runs)]
        self._sums = np.empty((runs, size))

    def step(self, before: np.ndarray) -> np.ndarray:
        entries, after = self.entries, np.empty_like(before)

        def push(run: int) -> None:
            self._sums[run] = 0
            for rows in self._runs[run]:
                kernels.add_to_columns(
                    entries.offsets, entries.indices, entries.weights, before, self._sums[run], *rows
                )
                entries.evict(rows)

        self.pool.map(push, range(len(self._runs)))
        add_up = partial(kernels.combine, np.ones(len(self._sums)), list(self._sums), after)
        self.pool.map(lambda span: add_up(*span), spans(len(after)))
        return after
