"""Personalized PageRank by Gauss–Seidel sweeps over the strongly connected components, in topological order.

If dead ends restart too, the scores are a multiple of the x that solves x = restart + α A x. A component is solved once
all that lead to it are, so a vertex on no cycle takes one sweep, and a part that no restart reaches takes none. Finding
the components costs a few passes, which pays when one graph is solved many times.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.kernels import step as kernels

LANES = kernels.LANES
"""How many personalizations one sweep takes. It then costs about what two for a single one do."""
LINE_BYTES = 64


class Components(NamedTuple):
    order: np.ndarray
    bounds: np.ndarray
    is_entered: np.ndarray
    """Whether an edge from another component leads to each vertex."""
    loops: np.ndarray
    """The weight of each vertex's edge to itself."""
    inside: np.ndarray
    """The weight of its edges to the rest of its component."""

    @staticmethod
    def of(matrix: Csr) -> Components:
        numbers = kernels.components(matrix.offsets, matrix.indices)
        loops, inside = np.zeros((2, len(numbers)))
        is_entered = np.zeros(len(numbers), np.uint8)
        for src, dst, weight in matrix.pieces():
            is_loop = src == dst
            loops[src[is_loop]] = 1 if weight is None else weight[is_loop]
            crosses = numbers[src] != numbers[dst]
            is_entered[dst[crosses]] = 1
            stays = ~(crosses | is_loop)
            np.add.at(inside, src[stays], 1.0 if weight is None else weight[stays])
        order = np.argsort(numbers, kind="stable").astype(np.int32)
        return Components(order, bounds_of(np.bincount(numbers)), is_entered, loops, inside)


class GaussSeidel:
    """For one damping. Threads may share it."""

    def __init__(
        self, matrix: Csr, components: Components, out_weight: np.ndarray, damping: float, undirected: bool
    ) -> None:
        self.matrix, self.components, self.damping = matrix, components, damping
        # The kernel works with what a vertex sends along each unit of weight.
        self._score_per_sent = np.where(out_weight > 0, out_weight / damping, 1)
        loops, inside = components.loops, components.inside
        kept = self._score_per_sent - loops
        # Over-relaxation is sure to converge only if the matrix is symmetric. Young's factor suits the graphs that mix
        # slowest, and half of it suits most.
        extra = np.where(inside > 0, 1 / (1 + math.sqrt(1 - damping**2)) - 0.5, 0) if undirected else 0
        self._by_vertex = np.array([loops + kept * extra / (1 + extra), inside, (1 + extra) / kept, kept - inside])

    def solve(
        self, restarts: Sequence[np.ndarray], change: float, most_sweeps: int, pool: ThreadPool
    ) -> Iterator[np.ndarray]:
        """For each of up to `LANES` distributions, scores that a step should change by less than `change`."""
        matrix, size, lanes = self.matrix, len(self._score_per_sent), 1 if len(restarts) == 1 else LANES
        if lanes == 1:
            slots, table = np.arange(size, dtype=np.int32), restarts[0].reshape(-1, 1)
        else:
            named = np.flatnonzero(np.any([each > 0 for each in restarts], axis=0))
            slots, table = np.zeros(size, np.int32), np.zeros((len(named) + 1, lanes))
            slots[named] = np.arange(len(named)) + 1
            table[1:, : len(restarts)] = np.transpose([each[named] for each in restarts])
        sent = _aligned_zeros(size, lanes)
        # The kernel's bound on the residual is loose, and the scores add up to several times the inflows. On web crawls
        # and social graphs this leaves a step changing them by less than half of `change`.
        kernels.solve_in_order(
            *(matrix.offsets, matrix.indices, matrix.weights, *self.components[:3], self._by_vertex),
            *(slots, table, sent, 2 * change, most_sweeps, pool.raise_if_cancelled),
        )
        for lane in range(len(restarts)):
            scores = sent[:, lane] * self._score_per_sent
            scores /= scores.sum()
            yield scores


def _aligned_zeros(rows: int, lanes: int) -> np.ndarray:
    """No row straddles two cache lines."""
    room = np.zeros(rows * lanes + LINE_BYTES // 8)
    return room[-room.ctypes.data % LINE_BYTES // 8 :][: rows * lanes].reshape(rows, lanes)
