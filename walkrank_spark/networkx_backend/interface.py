"""What NetworkX calls for `nx.pagerank(G, backend="walkrank")` and its like."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import Any

import networkx as nx
import numpy as np

from walkrank_spark.algorithms.centrality.hits import hubs_and_authorities
from walkrank_spark.engines.expressions import Constant, Sum, where
from walkrank_spark.engines.graph import RankOne, Transition
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.engines.local.graph import LocalVector
from walkrank_spark.io.sources.values import own_scores
from walkrank_spark.journal import Journal
from walkrank_spark.networkx_backend.converted import ConvertedGraph
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Repeats

ByNode = Mapping[Hashable, float]
PER_RESTART = 20
"""About so many steps does ARPACK take between two restarts."""


def convert_from_nx(graph: Any, edge_attrs: ByNode | None = None, **_: Any) -> ConvertedGraph:
    return ConvertedGraph(graph, edge_attrs or {})


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    # For a function NetworkX would ask for every attribute of every edge, though these algorithms never call it.
    return "weight must be an attribute's name" if any(map(callable, [*args[1:], kwargs.get("weight")])) else True


def pagerank(
    G: ConvertedGraph,
    alpha: float = 0.85,
    personalization: ByNode | None = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: ByNode | None = None,
    weight: Hashable | None = "weight",
    dangling: ByNode | None = None,
) -> dict[Hashable, float]:
    """NetworkX's start, steps and stop rule, so that its numbers come out even where the tolerance is loose."""
    if not G.nodes:
        return {}
    restart = _distribution(G, personalization, "personalization")
    from_dead_ends = restart if dangling is None else _distribution(G, dangling, "dangling")
    scores: Any = _distribution(G, nstart, "nstart")

    with closing(LocalEngine()) as engine:
        graph = engine.load(G.edges(weight), Repeats.SUM)
        out = graph.by_source(Sum(graph.weight))
        has_links = abs(out) > 0
        rank_ones = RankOne(Constant(1 - alpha), restart), RankOne(where(has_links, 0, alpha), from_dead_ends)
        step = graph.walk(Transition(graph.weight, where(has_links, alpha / out, 0), rank_ones))
        for _ in range(max_iter):
            scores, change = step(scores)
            if change.l1 < len(G.nodes) * tol:
                return _by_node(G, graph.values(scores))
    raise nx.PowerIterationFailedConvergence(max_iter)


def eigenvector_centrality(
    G: ConvertedGraph,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: ByNode | None = None,
    weight: Hashable | None = None,
) -> dict[Hashable, float]:
    """As `pagerank`, by NetworkX's own steps."""
    if not G.nodes:
        raise nx.NetworkXPointlessConcept("a graph with no nodes has no centrality")
    if nstart is not None and not any(nstart.values()):
        raise nx.NetworkXError("nstart: the initial vector cannot have all zero values")
    scores = _distribution(G, nstart, "nstart").values
    with _product(G, weight or None) as times_weights:
        for _ in range(max_iter):
            before, scores = scores, _with_length_one(times_weights(scores) + scores)
            if abs(scores - before).sum() < len(G.nodes) * tol:
                return _by_node(G, scores)
    raise nx.PowerIterationFailedConvergence(max_iter)


def katz_centrality(
    G: ConvertedGraph,
    alpha: float = 0.1,
    beta: float | ByNode = 1.0,
    max_iter: int = 1000,
    tol: float = 1e-6,
    nstart: ByNode | None = None,
    normalized: bool = True,
    weight: Hashable | None = None,
) -> dict[Hashable, float]:
    """As `pagerank`, by NetworkX's own steps."""
    if not G.nodes:
        return {}
    own, scores = _beta_of_each(G, beta), _at_nodes(G, nstart or {})
    with _product(G, weight) as times_weights, np.errstate(over="ignore", invalid="ignore"):
        for _ in range(max_iter):
            before, scores = scores, alpha * times_weights(scores) + own
            if abs(scores - before).sum() < len(G.nodes) * tol:
                return _by_node(G, _with_length_one(scores) if normalized else scores)
    raise nx.PowerIterationFailedConvergence(max_iter)


def hits(
    G: ConvertedGraph, max_iter: int = 100, tol: float = 1e-8, nstart: ByNode | None = None, normalized: bool = True
) -> tuple[dict[Hashable, float], dict[Hashable, float]]:
    """`max_iter` counts restarts, as in ARPACK. No score is negative, and an answer that is not unique warns."""
    if not G.nodes:
        return {}, {}
    weights = G.weights["weight"]
    if not weights.any() or weights.min() < 0:
        raise NotImplementedError("hits takes no negative weight, and needs one above 0")
    if max_iter <= 0:
        raise nx.PowerIterationFailedConvergence(max_iter)
    journal, options = Journal(quiet=True), IterationOptions(tol=max(tol, 1e-13), max_iterations=PER_RESTART * max_iter)
    start = None if nstart is None else own_scores(dict(enumerate(_at_nodes(G, nstart).tolist())), "nstart")
    with closing(LocalEngine()) as engine:
        graph = engine.load(G.edges("weight"), Repeats.SUM)
        solution = hubs_and_authorities(graph, options, journal, start, None)
        if solution.shortfall:
            raise nx.PowerIterationFailedConvergence(max_iter)
        hubs, authorities = graph.values(solution.beside["hub"]), graph.values(solution.scores)
        if not normalized:
            authorities = _with_length_one(authorities)
            hubs = graph.values(graph.walk_back(graph.weight)(LocalVector(authorities)))
    if solution.findings["unique"] is False:
        warnings.warn("The hubs and authorities of this graph are not unique.", RuntimeWarning, stacklevel=2)
    return _by_node(G, hubs), _by_node(G, authorities)


@contextmanager
def _product(G: ConvertedGraph, weight: Hashable | None) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
    with closing(LocalEngine()) as engine:
        graph = engine.load(G.edges(weight), Repeats.SUM)
        step = graph.walk(Transition.along_edges(graph.weight))
        yield lambda values: graph.values(step(LocalVector(values))[0])


def _beta_of_each(graph: ConvertedGraph, beta: Any) -> np.ndarray:
    with suppress(TypeError, ValueError):
        return np.full(len(graph.nodes), float(beta))
    if set(beta) != set(graph.nodes):
        raise nx.NetworkXError("beta must be a number, or have a value for every node")
    return _at_nodes(graph, beta)


def _with_length_one(values: np.ndarray) -> np.ndarray:
    # Divided by the largest first, so that no square overflows.
    values = values / (abs(values).max() or 1)
    return values / (math.sqrt(np.einsum("i,i", values, values)) or 1)


def _at_nodes(graph: ConvertedGraph, values: ByNode) -> np.ndarray:
    return np.array([values.get(node, 0) for node in graph.nodes], float)


def _by_node(graph: ConvertedGraph, values: np.ndarray) -> dict[Hashable, float]:
    return dict(zip(graph.nodes, values.tolist(), strict=True))


def _distribution(graph: ConvertedGraph, values: ByNode | None, name: str) -> LocalVector:
    weights = np.ones(len(graph.nodes)) if values is None else _at_nodes(graph, values)
    if weights.sum() == 0:
        raise ZeroDivisionError(f"{name} adds up to 0 over the graph's nodes")
    return LocalVector(weights / weights.sum())
