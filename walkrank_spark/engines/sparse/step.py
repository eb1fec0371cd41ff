"""One step of a walk in one process, along the edges or against them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.storage import Storage
from walkrank_spark.engines.arrays.threads import ROW_COST, STRIPE_COST, Span, ThreadPool, spans
from walkrank_spark.engines.graph import Change, Goal
from walkrank_spark.engines.sparse.degree_sorting import DegreeSorted
from walkrank_spark.engines.sparse.gauss_seidel import sweeps_suit, swept
from walkrank_spark.kernels.selector import step as kernels

MOST_RUNS = 8
LONGEST_DOT = 560
"""The additions in a row that an inner product takes within one stripe."""


def longest_dot(vertices: int, edges: int) -> int:
    """The most additions in a row that a step takes to collect a rank-one term."""
    return min(vertices, LONGEST_DOT + 2 * (edges + ROW_COST * vertices) // STRIPE_COST + 1)


class CsrStep:
    """A transition with its formulas evaluated: `entries` for the edges, and its `terms`. A constant is one number."""

    def __init__(self, entries: Csr, terms: Mapping[str, np.ndarray], storage: Storage, pool: ThreadPool) -> None:
        self.entries, self._storage, self._pool = entries, storage, pool
        size, rank_ones = len(entries.offsets) - 1, range(sum(name.startswith("share") for name in terms))
        self._scale = np.ascontiguousarray(np.broadcast_to(terms["scale"], size))
        shares = [np.broadcast_to(terms[f"share{k}"], size) for k in rank_ones]
        self._shares = np.ascontiguousarray(shares[0][None] if len(shares) == 1 else shares)
        self._targets = [terms[f"target{k}"] for k in rank_ones]
        self._even_targets = np.array([target[0] if len(target) == 1 else 0 for target in self._targets])
        self._diagonal = np.broadcast_to(terms["diagonal"], size) if "diagonal" in terms else None
        self._scaled, self._scaled_next = np.empty(size), np.empty(size)
        self._latest: np.ndarray | None = None
        """The result of the last step, which `_scaled` and `_collected` are ready to step from."""
        self._collected: list[np.ndarray] = []
        self._is_prepared = False
        self._sorted: DegreeSorted | None = None

    def head_start(self, start: np.ndarray, goal: Goal) -> np.ndarray:
        restarts_one_way = len(self._targets) == 1 and self._diagonal is None
        if restarts_one_way and sweeps_suit(self.entries, self._scale, goal, self._storage.free_bytes):
            return swept(self.entries, self._scale, self._targets[0], start, goal, self._pool)
        self._prepare_for_many_steps()
        return start

    def step(self, before: np.ndarray) -> tuple[np.ndarray, Change]:
        # Many transitions are applied only once.
        if self._latest is not None:
            self._prepare_for_many_steps()
        entries, after = self.entries, np.empty_like(before)
        if before is not self._latest:
            self._collected = self._pool.map(partial(self._send, before, self._scaled), entries.stripes)
        collected = np.sum(self._collected, axis=0)
        even = float(collected @ self._even_targets)

        def pull(rows: Span) -> tuple[float, float, float, np.ndarray]:
            if self._sorted:
                self._sorted.row_sums(self._scaled, after, rows)
            else:
                kernels.row_sums(entries.offsets, entries.indices, entries.weights, self._scaled, after, *rows)
            here = slice(*rows)
            for mass, target in zip(collected, self._targets, strict=True):
                if len(target) > 1:
                    after[here] += mass * target[here]
            if self._diagonal is not None:
                after[here] += self._diagonal[here] * before[here]
            # The next step's first half costs least now, while these rows are in the cache.
            return *kernels.add_and_compare(after, even, before, *rows), self._send(after, self._scaled_next, rows)

        sums, squares, largest, parts = zip(*entries.each_stripe(pull, self._pool), strict=True)
        self._latest, self._collected = after, list(parts)
        self._scaled, self._scaled_next = self._scaled_next, self._scaled
        return after, Change(sum(sums), math.sqrt(sum(squares)), max(largest))

    def _prepare_for_many_steps(self) -> None:
        if not self._is_prepared:
            self._is_prepared, self._sorted = True, DegreeSorted.if_it_pays(self.entries, self._storage, self._pool)
            self._latest = None if self._sorted else self._latest

    def _send(self, x: np.ndarray, scaled: np.ndarray, rows: Span) -> np.ndarray:
        """Fill in what these vertices send along each edge, and return what they give to each rank-one term."""
        places = self._sorted.places if self._sorted else None
        return kernels.scale_and_collect(x, self._scale, self._shares, places, scaled, *rows)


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
