"""Gauss–Seidel sweeps as the start of the iteration. Plain steps then prove the error bound, as from any start."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

from walkrank_spark.algorithms.stationary.pagerank import Restart, per_unit_of, safe_weight
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.expressions import Expr, Sum, Vector, is_one, maximum
from walkrank_spark.engines.graph import Goal, Graph
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.engines.sparse.gauss_seidel import LANES, GaussSeidel
from walkrank_spark.engines.sparse.triangular import MOST_VERTICES, Triangular, bytes_for_edges
from walkrank_spark.policies import Solver

VECTORS = 7 * LANES + 8
"""What the sweeps hold: for each lane a restart, its inflow, what it sends, prefix sums and scores; and the order."""


class Settings(Protocol):
    """Of a walk whose dead ends restart."""

    damping: float
    solver: Solver
    tol: float
    iterations: int | None
    max_iterations: int
    checkpoint: str | None


class Sweeps:
    def __init__(self, graph: LocalGraph, settings: Settings) -> None:
        self._graph, self._settings = graph, settings
        damping, known = graph.memo.get("gauss_seidel", (None, None))
        if damping != settings.damping:
            scale = graph.values(per_unit_of(graph.by_source(Sum(_size(graph))), settings.damping))
            if known is None:
                # Only `trust` has negative weights, and what they carry restarts, as from a dead end.
                links = graph.edge_values(maximum(graph.weight, 0)) if graph.has_negative_weights else graph.matrix
                form = Triangular.of(links, scale, graph.pool, splits=False)
            else:
                links, form = known.matrix, known.form
            known = GaussSeidel(links, form, scale, _relaxation(settings.damping) if graph.facts.undirected else 1)
            graph.memo["gauss_seidel"] = settings.damping, known
        self._solver: GaussSeidel = known

    @staticmethod
    def if_suited(graph: Graph, settings: Settings) -> Sweeps | None:
        if not isinstance(graph, LocalGraph) or graph.facts.groups or settings.checkpoint is not None:
            return None
        is_free = settings.solver is Solver.AUTO and settings.iterations is None
        has_room = bytes_for_edges(graph.matrix, splits=False) + 8 * VECTORS * graph.size <= graph.free_bytes
        fits = has_room and not graph.matrix.on_disk and graph.size < MOST_VERTICES
        if not (is_free and fits and 1e-6 < settings.damping < 1):
            return None
        size = _size(graph)
        return Sweeps(graph, settings) if is_one(size) or safe_weight(graph, size) is size else None

    def starts(self, restarts: Sequence[Restart], pool: ThreadPool | None = None) -> Iterator[Vector]:
        """For up to `LANES` of them, on this thread, which may be one of the pool's."""
        graph, settings = self._graph, self._settings
        vectors, goal = [graph.values(each.vector) for each in restarts], Goal(settings.tol, settings.max_iterations)
        return map(
            graph.vector, self._solver.solve(vectors, goal, ThreadPool(1), (pool or graph.pool).raise_if_cancelled)
        )


def _relaxation(damping: float) -> float:
    """Over-relaxation is sure to converge only if the matrix is symmetric.

    Young's factor suits the graphs that mix slowest, and half as much above 1 suits most.
    """
    return 0.5 + 1 / (1 + math.sqrt(1 - damping**2))


def _size(graph: Graph) -> Expr:
    return abs(graph.weight) if graph.has_negative_weights else graph.weight
