"""Fingerprints of a graph and of its vectors, by content.

Each vertex gets a pseudo-random mark from its id alone. A sketch is a sum of the content, weighted by marks, so it
depends on no file name, row order, engine or partitioning, and any real change moves it far beyond its rounding.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from walkrank_spark.engines.expressions import AtDestination, Expr, Reduction, Sum, Vector, log, where
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.values import own_scores
from walkrank_spark.rounding import EPSILON

Sketch = Sequence[float]
"""A sum, and how far rounding may have moved it."""


def agree(first: Sketch, second: Sketch) -> bool:
    return abs(first[0] - second[0]) <= min(first[1], second[1])


def as_vector(graph: Graph, table: Any) -> Vector | None:
    """A table of `id` and `score` as a vector, or None unless its ids are exactly the graph's."""
    vector, found, unknown, *_ = graph.lookup(own_scores(table, "checkpoint"))
    return vector if (found, unknown) == (graph.facts.vertices, 0) else None


class Sketcher:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.marks = graph.store(graph.id_hashes() / 2**31 - 1)

    def of_vectors(self, vectors: Sequence[Expr]) -> list[Sketch]:
        return self.from_sums(self.graph.measure(*self.sums_for(vectors)))

    def sums_for(self, vectors: Sequence[Expr]) -> list[Reduction]:
        return [Sum(term) for vector in vectors for term in (self.marks * vector, vector * vector)]

    def from_sums(self, sums: Sequence[float]) -> list[Sketch]:
        size = self.graph.facts.vertices
        return [_sketch(total, squares, size) for total, squares in zip(sums[::2], sums[1::2], strict=True)]

    def of_edges(self) -> list[Sketch]:
        """Of the pairs, and of their weights' signs and sizes."""
        graph, weight = self.graph, self.graph.weight
        # The two ends are marked differently, so that an edge differs from its reverse.
        pair = self.marks * AtDestination(graph.store(self.marks * self.marks - 1 / 3))
        size = where(abs(weight) > 0, log(abs(weight)), 0)
        sign = where(weight > 0, 1, where(weight < 0, -1, 0))
        *sums, squares = graph.measure_edges(Sum(pair), Sum(pair * sign), Sum(pair * size), Sum(1 + size * size))
        return [_sketch(total, squares, graph.facts.edges) for total in sums]


def _sketch(total: float, squares: float, terms: int) -> Sketch:
    """The marks have mean 0, so both the partial sums and their errors grow as random walks do."""
    return total, 16 * EPSILON * math.sqrt((terms + 16) * squares)
