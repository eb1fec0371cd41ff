"""Permutes a matrix to block triangular form: a diagonal block for each strongly connected component."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import ROW_COST, STRIPE_COST, Span, ThreadPool, stripes
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.kernels.selector import step as kernels

if TYPE_CHECKING:
    from walkrank_spark.kernels.step import Stripe

MOST_VERTICES = 1 << 28
"""A stripe's terms, four for each vertex, must fit in 32 bits."""
LARGE_COST = 1 << 18
"""In edges, with `ROW_COST` for a row. A sweep over a smaller component is too short to be worth a call from Python."""
EDGES_PER_TERM = 8
"""Roughly, in a graph that has intervals."""
NEAR = 1 << 16
"""The scores of so many vertices fit in the cache."""
SAMPLES = 4096


class Components(NamedTuple):
    """One large component in stripes, or a single stripe of whole ones."""

    stripes: list[Stripe]
    is_large: bool


class Triangular(NamedTuple):
    order: np.ndarray
    components: list[Components]
    """No edge leads to an earlier one."""

    @staticmethod
    def of(matrix: Csr, scale: np.ndarray, pool: ThreadPool, *, splits: bool) -> Triangular:
        """Without the dead ends, whose `scale` is 0. Only if it `splits` is any component large."""
        order, bounds, places = kernels.components(matrix.offsets, matrix.indices, scale, pool.raise_if_cancelled)
        offsets = bounds_of(np.diff(matrix.offsets).take(order))
        effort = offsets.take(bounds) + ROW_COST * bounds
        large = np.flatnonzero(np.diff(effort) > LARGE_COST) if splits else np.empty(0, np.int64)
        marks = np.searchsorted(effort, np.arange(0, effort[-1], STRIPE_COST))
        runs = list(pairwise(sorted({*marks.tolist(), *large.tolist(), *(large + 1).tolist(), len(bounds) - 1})))
        inside, intervals = np.zeros(len(order)), _has_intervals(matrix)

        def rows_of(run: Span) -> list[Span]:
            first, stop = int(bounds[run[0]]), int(bounds[run[1]])
            if run[0] not in large:
                return [(first, stop)]
            terms = (offsets[first : stop + 1] - offsets[first]) // (EDGES_PER_TERM if intervals else 1)
            return [(first + a, first + b) for a, b in stripes(terms)]

        def build(part: tuple[Span, Span]) -> Stripe:
            (first, stop), rows = part
            given = (matrix.offsets, matrix.indices, matrix.weights, order, places, bounds[first : stop + 1])
            return kernels.Stripe(*given, *rows, offsets[rows[1]] - offsets[rows[0]], inside, intervals)

        parts = [(run, rows) for run in runs for rows in rows_of(run)]
        found = {run: Components([], run[0] in large) for run in runs}
        for (run, _), stripe in zip(parts, pool.map(build, parts), strict=True):
            found[run].stripes.append(stripe)
            stripe.add_ghosts_to(inside[bounds[run[0]] :])
        return Triangular(order, list(found.values()))


def has_locality(matrix: Csr) -> bool:
    """Whether four edges in five join vertices that are numbered alike, as the pages of a site are."""
    return bool(np.mean(_distances(matrix) < min(len(matrix.offsets) / 16, NEAR)) >= 0.8)


def bytes_for_edges(matrix: Csr, *, splits: bool) -> int:
    """About the most that the stripes hold, and the sweeps for their ghosts."""
    edges, weight = len(matrix.indices), 0 if matrix.weights is None else 8
    if not splits:
        return 2 * (4 + weight) * edges  # A stripe is copied once its length is known.
    rows_in_a_stripe = STRIPE_COST / 2 / (edges / len(matrix.offsets) + ROW_COST)
    ghosts = np.mean(np.minimum(_distances(matrix) / rows_in_a_stripe, 1))
    return int(edges * (4 + weight + ghosts * (16 + weight)))


def _distances(matrix: Csr) -> np.ndarray:
    edges = _sample(len(matrix.indices))
    return np.abs(np.searchsorted(matrix.offsets, edges, "right") - 1 - matrix.indices[edges])


def _has_intervals(matrix: Csr) -> bool:
    """Whether they are common enough to pay for their prefix sums."""
    edges = _sample(len(matrix.indices) - 3)
    return bool(4 * np.count_nonzero(matrix.indices[edges + 3] - matrix.indices[edges] == 3) > len(edges))


def _sample(count: int) -> np.ndarray:
    return np.arange(0, count, max(1, count // SAMPLES))
