"""The densest subgraph of a graph that fits in memory, by Dinkelbach's method on minimum cuts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing
from fractions import Fraction

import numpy as np
import pyarrow as pa

from walkrank_spark.algorithms.densest.peeling import Optimum
from walkrank_spark.engines.arrays.coo import Coo
from walkrank_spark.engines.arrays.csr import Csr, to_csr
from walkrank_spark.engines.arrays.numbering import Numbering
from walkrank_spark.engines.arrays.storage import BYTES_PER_VERTEX, Storage
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.columns import bounds_of, to_arrow
from walkrank_spark.kernels.selector import IS_COMPILED, density, mincut
from walkrank_spark.policies import Repeats


def bytes_for_cuts(vertices: int, edges: int) -> int:
    """Both ends of an edge have a neighbour, a share and a reverse arc, of four bytes each."""
    return 24 * edges + 80 * vertices


def bytes_for_stream(vertices: int, edges: int) -> int:
    if not IS_COMPILED:
        return 400 * edges + 200 * vertices  # SciPy's flow network has a node for each edge.
    return bytes_for_cuts(vertices, edges) + 8 * edges + BYTES_PER_VERTEX * vertices


def optimum_of_stream(batches: Iterable[pa.RecordBatch], known: Fraction, threads: int | None, budget: int) -> Optimum:
    """Take edges as two columns of ids, numbered as they arrive: long names would take many times the graph's room."""
    with closing(ThreadPool(threads)) as pool:
        numbering = Numbering(Coo(Storage(budget), weighted=False), pool)
        numbering.add_edges((batch[0], batch[1], None) for batch in batches)
        ids = numbering.finish()
        graph = to_csr(numbering.edges, len(ids), pool, undirected=True, repeats=Repeats.ONCE)
        try:
            found = Core(graph, np.ones(len(ids), bool), pool).optimum(known)
        except ImportError:
            raise WalkrankError(
                "--method exact needs SciPy on the driver. Install it, or give --method peel."
            ) from None
    return found._replace(members=ids.take(to_arrow(found.members)))


def degrees_within(graph: Csr, inside: np.ndarray, pool: ThreadPool) -> np.ndarray:
    """Each vertex's neighbours among those marked; 0 if it is not marked itself."""
    degrees = np.zeros(len(inside), np.int32)
    marks = inside.view(np.uint8)
    graph.each_stripe(lambda rows: density.degrees_within(graph.offsets, graph.indices, marks, degrees, *rows), pool)
    return degrees


class Core:
    """A copy of some vertices and their edges, which only ever shrinks."""

    def __init__(self, graph: Csr, inside: np.ndarray, pool: ThreadPool) -> None:
        self.graph = graph
        self.members = np.arange(len(inside))
        """What each vertex is numbered in the whole graph."""
        self.pool = pool
        self._copy(inside)

    def optimum(self, at_least: Fraction) -> Optimum:
        """Dinkelbach's method: a cut at a known density leaves a denser set, or else proves that there is none.

        The optimum lies inside each set that is left, so the cuts get smaller. The last leaves the union of all
        optimal sets, whose every component is optimal too.
        """
        made = 0
        while True:
            # Peeling one vertex at a time would take too long in NumPy.
            known = self._shrink_to_core(at_least) if IS_COMPILED else at_least
            self._keep(mincut.source_side(self.graph.offsets, self.graph.indices, known.numerator, known.denominator))
            made += 1
            at_least = Fraction(self._edges, len(self.members))
            if at_least == known:
                break
        self._keep_largest_component(known)
        return Optimum(self.members, len(self.members), self._edges, made)

    @property
    def _edges(self) -> int:
        return len(self.graph.indices) // 2

    def _shrink_to_core(self, known: Fraction) -> Fraction:
        """Raise the known density by peeling one vertex at a time, which comes close, and keep only its core."""
        order, core_numbers, lost = density.core_numbers(self.graph.offsets, self.graph.indices)
        edges, vertices = np.cumsum(lost[::-1]), np.arange(len(order)) + 1
        best = np.argmax(edges / vertices)
        known = max(known, Fraction(int(edges[best]), int(vertices[best])))
        inside = np.zeros(len(order), bool)
        inside[order[core_numbers >= math.ceil(known)]] = True
        self._keep(inside)
        return known

    def _keep_largest_component(self, optimum: Fraction) -> None:
        """Of equals, the one with the least vertex."""
        size = len(self.members)
        # A component has over 2·optimum vertices. Mostly no second fits beside the largest degree's neighbourhood, and
        # SciPy, which takes longer to import than most searches do, is not needed.
        if size - 1 - int(np.diff(self.graph.offsets).max()) > 2 * optimum:
            from scipy.sparse.csgraph import connected_components

            # The matrix is symmetric, so its strong components are the same, and they need no transposed copy.
            _, labels = connected_components(self.graph.to_scipy(size), connection="strong")
            self._keep(labels == labels[np.bincount(labels)[labels].argmax()])

    def _keep(self, inside: np.ndarray) -> None:
        if not inside.all():
            self._copy(inside)

    def _copy(self, inside: np.ndarray) -> None:
        old = self.graph
        offsets = bounds_of(degrees_within(old, inside, self.pool)[inside])
        neighbours = np.empty(offsets[-1], np.int32)
        numbers = np.where(inside, np.cumsum(inside) - 1, -1).astype(np.int32)
        old.each_stripe(
            lambda rows: density.copy_within(old.offsets, old.indices, numbers, offsets, neighbours, *rows),
            self.pool,
        )
        self.graph, self.members = Csr(offsets, neighbours, None), self.members[inside]
