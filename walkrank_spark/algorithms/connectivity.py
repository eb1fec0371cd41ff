"""What the edges connect."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from itertools import islice

from walkrank_spark.engines.expressions import AtDestination, Expr, Max, Min, Sum, Vector, maximum, where
from walkrank_spark.engines.graph import Arrays, Graph, Step, Transition

MOST_ROUNDS = 50


def spreading(graph: Graph, step: Step, roots: Expr) -> Iterator[Vector]:
    """Breadth first: 1 at the roots, then also at what a step from there reaches, and so on while there is more."""
    reached, count = graph.store(where(roots > 0, 1, 0)), 0.0
    while count < (count := graph.measure(Sum(reached))[0]):
        yield reached
        reached = graph.store(where(reached + step(reached)[0] > 0, 1, 0))


def reached_from(graph: Graph, step: Step, roots: Expr, most_rounds: int) -> Vector | None:
    """The last of `spreading`. None if that takes more rounds."""
    rounds = spreading(graph, step, roots)
    (reached,) = deque(islice(rounds, most_rounds + 1), maxlen=1)
    return reached if next(rounds, None) is None else None


def highest_reachable(graph: Graph, links: Expr, values: Expr, most_rounds: int) -> Vector | None:
    """The highest value that each vertex leads to, by edges whose `links` are above 0. None if that takes long."""
    highest = graph.store(values)
    for _ in range(most_rounds):
        beside = graph.by_source(Max(where(links > 0, AtDestination(highest), -math.inf)))
        if graph.measure(Max(where(beside > highest, 1, 0))) == [0]:
            return highest
        highest = graph.store(maximum(highest, beside))
    return None


def within(labels: Vector, weight: Expr) -> Expr:
    """The weight of an edge whose ends have one label, and 0 for the others."""
    return where(abs(labels - AtDestination(labels)) > 0, 0, weight)


def strong_components(graph: Graph, most_rounds: int) -> Vector | None:
    """A label for each set of vertices that all reach each other. None if some search takes more rounds."""
    if arrays := graph.arrays:
        from scipy.sparse.csgraph import connected_components

        return arrays.vector(connected_components(arrays.adjacency(graph.weight) > 0, connection="strong")[1] * 1.0)
    # Colouring (Orzan, 2004). A component lies within one colour, and is all that the colour's root reaches there.
    links, seed = where(graph.weight > 0, 1, 0), 0
    while True:
        priorities, seed = graph.noise(seed), seed + 1
        if (colours := highest_reachable(graph, links, priorities, most_rounds)) is None:
            return None
        step = graph.walk(Transition.along_edges(within(colours, links)))
        if (reached := reached_from(graph, step, where(colours > priorities, 0, 1), most_rounds)) is None:
            return None
        if graph.measure(Min(reached)) == [1]:
            return colours
        links = within(graph.store(where(reached > 0, colours, colours + 4)), where(graph.weight > 0, 1, 0))


def is_connected(graph: Graph) -> bool:
    """True only if an undirected graph's edges of positive weight are shown to join all its vertices."""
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
