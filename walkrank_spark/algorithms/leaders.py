"""Fetches a few vertices from the engine."""

from __future__ import annotations

from typing import Any

from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.keys.composite import SIDE


def leaders(graph: Graph, count: int, key: Expr, *shown: Expr) -> list[tuple[Any, ...]]:
    """The id and the `shown` values of the `count` vertices with the highest `key`; ties go by id.

    In a graph with sides, the pair of the id and the side stands in place of the id.
    """
    if count == 0:
        return []
    # Under names that no carried column is likely to have.
    columns = {f"_walkrank_{place}": formula for place, formula in enumerate([key, *shown])}
    table = graph.ranking(columns).first(count).collect()
    ids = table["id"].to_pylist()
    vertices = list(zip(ids, table[SIDE].to_pylist(), strict=True)) if graph.keys.has_sides else ids
    return list(zip(vertices, *(table[name].to_pylist() for name in list(columns)[1:]), strict=True))
