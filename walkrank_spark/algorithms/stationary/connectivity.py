"""Whether an undirected graph is in one piece."""

from __future__ import annotations

from walkrank_spark.engines.expressions import AtDestination, Expr, Max, Min, Sum, maximum, where
from walkrank_spark.engines.graph import Arrays, Graph

MOST_ROUNDS = 50


def is_connected(graph: Graph) -> bool:
    """True only if edges of positive weight are shown to join all vertices."""
    return _by_components(graph.arrays, graph.weight) if graph.arrays else _by_breadth_first_search(graph)


def _by_components(arrays: Arrays, weight: Expr) -> bool:
    from scipy.sparse.csgraph import connected_components

    return connected_components(arrays.adjacency(weight) > 0, directed=False, return_labels=False) == 1


def _by_breadth_first_search(graph: Graph) -> bool:
    """From one vertex, chosen at random. A round is a pass over the edges, so a long thin graph is given up on."""
    noise = graph.noise(0)
    (least,) = graph.measure(Min(noise))
    reached = graph.store(where(noise > least, 0, 1))
    (count,) = graph.measure(Sum(reached))
    if count != 1:
        return False
    for _ in range(MOST_ROUNDS):
        beside = graph.by_source(Max(where(graph.weight > 0, AtDestination(reached), 0)))
        reached, before = graph.store(maximum(reached, beside)), count
        (count,) = graph.measure(Sum(reached))
        if count in (before, graph.facts.vertices):
            break
    return count == graph.facts.vertices
