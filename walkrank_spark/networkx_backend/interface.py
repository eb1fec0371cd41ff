"""What NetworkX calls for `nx.pagerank(G, backend="walkrank")`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import closing
from typing import Any

import networkx as nx
import numpy as np

from walkrank_spark.engines.expressions import Constant, Sum, where
from walkrank_spark.engines.graph import RankOne, Transition
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.engines.local.graph import LocalVector
from walkrank_spark.networkx_backend.converted import ConvertedGraph
from walkrank_spark.policies import Repeats

ByNode = Mapping[Hashable, float]


def convert_from_nx(graph: Any, edge_attrs: ByNode | None = None, **_: Any) -> ConvertedGraph:
    return ConvertedGraph(graph, edge_attrs or {})


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    # For a function NetworkX would ask for every attribute of every edge, though its PageRank never calls it.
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
                return dict(zip(G.nodes, graph.values(scores).tolist(), strict=True))
    raise nx.PowerIterationFailedConvergence(max_iter)


def _distribution(graph: ConvertedGraph, values: ByNode | None, name: str) -> LocalVector:
    nodes = graph.nodes
    weights = np.ones(len(nodes)) if values is None else np.array([values.get(node, 0) for node in nodes], float)
    if weights.sum() == 0:
        raise ZeroDivisionError(f"{name} adds up to 0 over the graph's nodes")
    return LocalVector(weights / weights.sum())
