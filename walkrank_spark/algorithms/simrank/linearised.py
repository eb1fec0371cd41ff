"""SimRank for some queries with no n×n array, in its linear form (Maehara, Kusumoto and Kawarabayashi, 2014).

With W the chances of a step to a neighbour and c the decay, K iterations give

    S_K = Σ_k c^k · W^k · D_(K−k) · (Wᵀ)^k

where the diagonal D_t(v) is 1 − E[c^τ], over two walks from v that first meet again at a step τ ≤ t. A row of S_K is
then K sparse products out from the query and K back. D is sampled, and most closely where the queries need it.

The error has four parts, which share the tolerance: the iterations after K, small terms dropped on the way back,
rounding, and the sampling. Only the last is a matter of chance.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from walkrank_spark.algorithms.simrank.network import Network
from walkrank_spark.algorithms.tolerance import check_tolerance
from walkrank_spark.engines.arrays.threads import Progress, Span, ThreadPool, spans, stripes
from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import selector
from walkrank_spark.kernels.fallback.walkers import key_of, mix, skipped

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

DEFAULT_TOL = 1e-2
CONFIDENCE = 0.999
"""The least chance that all the scores of a query are within the bound."""
TRUNCATION, DROPPING, ROUNDING, SAMPLING = 0.1, 0.04, 0.01, 0.85
MOST_SAMPLES = 10**12
MOST_ENTRIES = 1 << 21
"""Queries go together until their matrices would have more entries than this."""
MOST_QUERIES = 4096
PAIRS_AT_ONCE = 1 << 19

Walks = list["csr_matrix"]
"""For each k from 0, the rows of c^k · W^k that belong to some queries."""


class Linearised:
    def __init__(self, network: Network, tol: float, iterations: int | None, pool: ThreadPool) -> None:
        self._pool = pool
        self.links = network.neighbours
        self.decays = network.decays()
        self.decay = network.largest_decay
        self.tol = tol
        check_tolerance(tol, network.rounding / ROUNDING)
        enough = max(1, math.ceil(math.log(TRUNCATION * tol) / math.log(self.decay)) - 1)
        self.depth = enough if iterations is None else min(iterations, enough)
        self.error_bound = min(1.0, self.decay ** (self.depth + 1) + (DROPPING + ROUNDING + SAMPLING) * tol)
        self.samples = 0

        steps = self.links.steps()
        self._outward, self._back = steps.multiply(self.decays[:, None]).tocsr(), steps.T.tocsr()
        self._meets_at_once = self.decays * (steps.multiply(steps) @ np.ones(self.links.size))
        # Two walkers who part can meet later only if both have somewhere to go.
        self._uncertain = self.links.pattern() @ (self.links.degrees > 0) >= 2
        self._meets_later = np.zeros((self.depth, 1))
        """By t, and by the column of each sampled node; column 0 serves all the others."""
        self._columns = np.zeros(self.links.size, np.int64)

    def sample(self, nodes: np.ndarray, seed: int, journal: Journal) -> None:
        """Estimate D wherever these queries need it."""
        demand = self._demand(nodes, journal)
        starts = np.flatnonzero(demand)
        counts = self._sample_sizes(demand[starts])
        self.samples = int(counts.sum())
        progress = Progress(self.samples, lambda _: f"sampling {self.samples:,} pairs of walks", self._pool, journal)

        links, keys = self.links, mix(key_of(seed), starts)
        rows = (links.offsets, links.indices, links.cumulative, self.decays)
        # The kernel leaves the decays of the first two steps to us, which narrows the range of a sample.
        next_decays = self.decays[links.indices[links.offsets[starts]]]
        worth = self.decays[starts] * next_decays / counts
        self._columns[starts] = np.arange(1, len(starts) + 1)
        self._meets_later = np.zeros((self.depth, len(starts) + 1))

        def run(span: Span) -> None:
            part = slice(*span)
            meetings = np.zeros((len(starts[part]), self.depth - 1), np.int64)
            for first in range(0, counts[part].max(), PAIRS_AT_ONCE):
                some = np.clip(counts[part] - first, 0, PAIRS_AT_ONCE)
                pairs = (starts[part], skipped(keys[part], first), some)
                meetings += selector.walkers.count_meetings(*rows, *pairs, self.depth - 1)
                progress.advance(some.sum())
            self._meets_later[1:, 1:][:, part] = meetings.cumsum(axis=1).T * worth[part]

        self._pool.map(run, stripes(bounds_of(counts + self.depth), PAIRS_AT_ONCE))

    def batches(self, nodes: np.ndarray) -> list[np.ndarray]:
        """Enough to keep threads busy, and no more, since a sparse product clears a row of n before it begins."""
        return [nodes[slice(*span)] for span in spans(len(nodes), min(MOST_QUERIES, len(nodes) // 16 + 1))]

    def rows(self, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, csr_matrix]]:
        """Some of the nodes at a time, with their scores against all but themselves."""
        for walks in self._walks(nodes):
            yield from self._walk_back(walks[:-1], self._with_diagonal(walks[-1], len(walks) - 1))

    def report(self) -> dict[str, Any]:
        return {
            "iterations": self.depth,
            "error_bound": self.error_bound,
            "confidence": CONFIDENCE,
            "samples": self.samples,
        }

    def _walks(self, nodes: np.ndarray) -> Iterator[Walks]:
        from scipy.sparse import csr_matrix

        starts = (np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1))
        return self._walk_out([csr_matrix(starts, (len(nodes), self.links.size))])

    def _walk_out(self, walks: Walks) -> Iterator[Walks]:
        while len(walks) <= self.depth and walks[-1].nnz:
            self._pool.raise_if_cancelled()
            if _too_large(walks, self._outward):
                for half in _halves(walks):
                    yield from self._walk_out(half)
                return
            walks.append(walks[-1] @ self._outward)
        yield walks

    def _walk_back(self, walks: Walks, terms: csr_matrix) -> Iterator[tuple[np.ndarray, csr_matrix]]:
        """Horner's rule. `terms` is the sum for all the steps after those in `walks`."""
        while True:
            self._pool.raise_if_cancelled()
            # The rest of the way only takes averages, so a score loses no more than the largest entry dropped.
            terms.data[np.abs(terms.data) < DROPPING * self.tol / self.depth] = 0
            terms.eliminate_zeros()
            if _too_large([*walks, terms], self._back):
                for *half, half_terms in _halves([*walks, terms]):
                    yield from self._walk_back(half, half_terms)
                return
            terms = terms @ self._back
            if len(walks) == 1:
                # A sampled D can stray beyond what is possible.
                np.minimum(terms.data, self.decays[terms.indices], out=terms.data)
                yield walks[0].indices, terms
                return
            terms += self._with_diagonal(walks.pop(), len(walks))

    def _with_diagonal(self, walked: csr_matrix, step: int) -> csr_matrix:
        if (left := self.depth - step) > 0:
            at = walked.indices
            walked.data *= 1 - self._meets_at_once[at] - self._meets_later[left, self._columns[at]]
        return walked

    def _demand(self, nodes: np.ndarray, journal: Journal) -> np.ndarray:
        """For each node v, the most over the queries of g(v) · Σ g, where g is Σ_k c^k · W^k on the uncertain nodes.

        An error in D(v) counts at most g(v) times in a score.
        """
        demand = np.zeros(self.links.size)
        updating = threading.Lock()
        progress = Progress(len(nodes), lambda _: "finding where the queries reach", self._pool, journal)

        def add(batch: np.ndarray) -> None:
            for walks in self._walks(batch):
                # The last two steps meet D_1 and D_0, which are known exactly.
                reach = sum(walks[1 : self.depth - 1], 0 * walks[0])
                reach.data *= self._uncertain[reach.indices]
                totals = np.repeat(reach @ np.ones(self.links.size), np.diff(reach.indptr))
                with updating:
                    np.maximum.at(demand, reach.indices, reach.data * totals)
                progress.advance(walks[0].shape[0])

        self._pool.map(add, self.batches(nodes))
        return demand

    def _sample_sizes(self, demand: np.ndarray) -> np.ndarray:
        """By Hoeffding's inequality for samples that lie within c² of each other, and for n scores at once."""
        surprise = math.log(2 * max(1, self.links.size) / (1 - CONFIDENCE))
        counts = np.ceil(demand * (self.decay**4 * surprise / 2) / (SAMPLING * self.tol) ** 2)
        if counts.sum() > MOST_SAMPLES:
            raise InputError(
                f"--tol {self.tol:g} would take {counts.sum():.0e} pairs of walks by the linearised method. "
                "Give a larger --tol or fewer queries, or enough --memory for the exact method."
            )
        return counts.astype(np.int64)


def _too_large(matrices: Walks, factor: csr_matrix) -> bool:
    """Whether to split the queries before the last of their matrices is multiplied."""
    last = matrices[-1]
    products = (factor.indptr[last.indices + 1] - factor.indptr[last.indices]).sum(dtype=np.int64)
    entries = sum(each.nnz for each in matrices) + min(products, last.shape[0] * last.shape[1])
    return last.shape[0] > 1 and entries > MOST_ENTRIES


def _halves(matrices: Walks) -> Iterator[Walks]:
    middle = matrices[0].shape[0] // 2
    return ([each[rows] for each in matrices] for rows in (slice(middle), slice(middle, None)))
