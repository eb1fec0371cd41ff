"""Fingerprints of a graph and of its vectors, by content.

Each vertex gets a pseudo-random mark from its id alone. A sketch is a sum of the content, weighted by marks, so it
depends on no file name, row order, engine or partitioning, and any real change moves it far beyond its rounding.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.checkpoints.integer_hashes import integer_hashes
from walkrank_spark.checkpoints.vector_file import id_column
from walkrank_spark.engines.expressions import AtDestination, Constant, Expr, Min, Reduction, Sum, Vector, log, where
from walkrank_spark.engines.graph import Graph, Transition
from walkrank_spark.io.columns import to_numpy
from walkrank_spark.io.sources.values import own_scores
from walkrank_spark.rounding import EPSILON

Sketch = Sequence[float]
"""A sum, and how far rounding may have moved it."""
STEP_VECTORS = 6
"""What a step takes to sketch the edges."""


def agree(first: Sketch, second: Sketch) -> bool:
    return abs(first[0] - second[0]) <= min(first[1], second[1])


def as_vector(graph: Graph, table: Any) -> Vector | None:
    """A table of `id` and `score` as a vector, or None unless its ids are exactly the graph's."""
    vector, found, unknown, *_ = graph.lookup(own_scores(table, "checkpoint"))
    return vector if (found, unknown) == (graph.facts.vertices, 0) else None


class Sketcher:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.ids: Any = id_column(graph) if graph.arrays else pa.nulls(0)
        """On the local engine, the first column of every table."""
        if graph.arrays and pa.types.is_integer(self.ids.type):
            # To spell them, Arrow would first load its compute functions, which takes as long as several passes.
            hashes = graph.arrays.vector(integer_hashes(to_numpy(self.ids)).astype(np.float64))
        else:
            hashes = graph.id_hashes()
        self.marks = graph.store(hashes / 2**31 - 1)

    def of_vectors(self, vectors: Sequence[Expr]) -> list[Sketch]:
        if (arrays := self.graph.arrays) is None:
            return self.from_sums(self.graph.measure(*self.sums_for(vectors)))
        # The engine's threads may be busy with the next pass, and BLAS would start threads of its own.
        marks, values = arrays.values(self.marks), map(arrays.values, vectors)
        return self.from_sums([float(np.einsum("i,i", each, other)) for each in values for other in (marks, each)])

    def sums_for(self, vectors: Sequence[Expr]) -> list[Reduction]:
        return [Sum(term) for vector in vectors for term in (self.marks * vector, vector * vector)]

    def from_sums(self, sums: Sequence[float]) -> list[Sketch]:
        size = self.graph.facts.vertices
        return [_sketch(total, squares, size) for total, squares in zip(sums[::2], sums[1::2], strict=True)]

    def of_edges(self) -> list[Sketch]:
        """Of the pairs, and of their weights' signs and sizes."""
        graph, weight = self.graph, self.graph.weight
        # The two ends are marked differently, so that an edge differs from its reverse.
        far_marks = graph.store(self.marks * self.marks - 1 / 3)
        pair, is_weighted = self.marks * AtDestination(far_marks), graph.facts.weighted
        has_room = graph.arrays is not None and graph.spare_vectors() >= STEP_VECTORS
        if has_room and (not is_weighted or graph.measure_edges(Min(weight))[0] > 0):
            # The sum over the pairs is a bilinear form, and a compiled step gives it sooner than a formula does.
            received = graph.apply(Transition.along_edges(Constant(1.0)), self.marks)
            plain = signed = float(graph.inner_products([received], [far_marks])[0, 0])
            size = log(weight)
            sized, squares = graph.measure_edges(Sum(pair * size), Sum(size * size)) if is_weighted else (0.0, 0.0)
        else:
            size = where(abs(weight) > 0, log(abs(weight)), 0)
            sign = where(weight > 0, 1, where(weight < 0, -1, 0))
            plain, signed, sized, squares = graph.measure_edges(
                *map(Sum, (pair, pair * sign, pair * size, size * size))
            )
        return [_sketch(total, graph.facts.edges + squares, graph.facts.edges) for total in (plain, signed, sized)]


def _sketch(total: float, squares: float, terms: int) -> Sketch:
    """The marks have mean 0, so both the partial sums and their errors grow as random walks do."""
    return total, 16 * EPSILON * math.sqrt((terms + 16) * squares)
