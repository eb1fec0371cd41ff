"""Gauss–Seidel sweeps as the start of the iteration. Plain steps then prove the error bound, as from any start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

from walkrank_spark.algorithms.stationary.pagerank import Restart, safe_weight
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.expressions import Expr, Sum, Vector, is_one, maximum
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.local.gauss_seidel import LANES, Components, GaussSeidel
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.policies import Solver

VECTORS = 3 * LANES + 8
"""What the sweeps hold: for each lane a restart, what it sends and its scores; and the components."""
LEAST_CHANGE = 1e-15
"""Sweeps get no nearer than rounding lets them."""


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
        if "components" not in graph.memo:
            # Only `trust` has negative weights, and what they carry restarts, as from a dead end.
            links = graph.edge_values(maximum(graph.weight, 0)) if graph.has_negative_weights else graph.matrix
            graph.memo["components"] = links, Components.of(links)
        solver = graph.memo.get("gauss_seidel")
        if solver is None or solver.damping != settings.damping:
            links, components = graph.memo["components"]
            out = graph.values(graph.by_source(Sum(_size(graph))))
            solver = GaussSeidel(links, components, out, settings.damping, graph.facts.undirected)
        self._solver = graph.memo["gauss_seidel"] = solver

    @staticmethod
    def if_suited(graph: Graph, settings: Settings) -> Sweeps | None:
        if not isinstance(graph, LocalGraph) or graph.facts.groups or settings.checkpoint is not None:
            return None
        is_free = settings.solver is Solver.AUTO and settings.iterations is None
        fits = not graph.matrix.on_disk and graph.spare_vectors() >= VECTORS
        if not (is_free and fits and 1e-6 < settings.damping < 1):
            return None
        size = _size(graph)
        return Sweeps(graph, settings) if is_one(size) or safe_weight(graph, size) is size else None

    def starts(self, restarts: Sequence[Restart], pool: ThreadPool | None = None) -> Iterator[Vector]:
        """For up to `LANES` of them."""
        graph, settings = self._graph, self._settings
        vectors, change = [graph.values(each.vector) for each in restarts], max(settings.tol, LEAST_CHANGE)
        return map(graph.vector, self._solver.solve(vectors, change, settings.max_iterations, pool or graph.pool))


def _size(graph: Graph) -> Expr:
    return abs(graph.weight) if graph.has_negative_weights else graph.weight
