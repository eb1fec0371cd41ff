"""The spectral radius of a directed graph, from its strongly connected components (Rothblum, 1975).

The radius is the largest of the components' own, and those that have it are the basic classes. Each that leads to no
other gives one eigenvector with no negative entry, which is positive on all that the class leads to.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from walkrank_spark.algorithms.centrality.eigenproblem import Eigenpair, Eigenproblem, Weights
from walkrank_spark.algorithms.connectivity import highest_reachable, strong_components, within
from walkrank_spark.engines.expressions import Expr, Max, Min, Sum, Vector, maximum, where
from walkrank_spark.engines.graph import Graph

TOLERANCE = 1e-11
TIE = 1e-6
"""Radii that differ by a smaller share count as equal."""


class FinalClasses(NamedTuple):
    """The basic classes that lead to no other."""

    vector: Expr
    """Their own eigenvectors, and 0 elsewhere."""
    is_one: bool


class BasicClasses:
    def __init__(self, whole: Eigenproblem, labels: Vector) -> None:
        graph = self.graph = whole.graph
        self.labels, self.most_rounds = labels, whole.options.max_iterations
        weights = Weights.of(graph, within(labels, graph.weight))
        self.pair: Eigenpair | None = None
        """Of the edges within components. None if the graph has no cycle."""
        self.radius = 0.0
        if weights.unit > 0:
            options = replace(whole.options, tol=min(whole.options.tol, TOLERANCE))
            self._inside = inside = replace(whole, step=weights.step(graph), options=options)
            pair = inside.solve(inside.start(None))
            self.pair = inside.solve_plainly(inside.start(None)) if pair.is_ill_conditioned else pair
            self.radius = self.pair.value * weights.unit

    @staticmethod
    def find(whole: Eigenproblem) -> BasicClasses | None:
        """None if the components take more rounds to find than the options allow passes."""
        whole.journal.progress("looking for the strongly connected components")
        labels = strong_components(whole.graph, whole.options.max_iterations)
        return None if labels is None else BasicClasses(whole, labels)

    def final(self) -> FinalClasses | None:
        graph, labels, pair = self.graph, self.labels, self.pair
        if pair is None:
            return _dead_ends(graph)
        # A component that is not basic has only what the iteration left there, and that grows more slowly.
        x, tie = pair.vector, max(TIE, 1000 * pair.rule.changes[-1].l1)
        lag = abs(self._inside.step(x)[0] - pair.value * x)
        is_basic = where(x > 1e-9 * graph.measure(Max(x))[0], tie * pair.value * x - lag, 0) > 0
        highest, lowest = (
            highest_reachable(graph, graph.weight, where(is_basic, each, -math.inf), self.most_rounds)
            for each in (labels, -labels)
        )
        if highest is None or lowest is None:
            return None
        is_final = maximum(abs(highest - labels), abs(lowest + labels)) < 1e-300
        first, last = graph.measure(Min(where(is_final, labels, math.inf)), Max(where(is_final, labels, -math.inf)))
        return FinalClasses(where(is_final, maximum(x, 0), 0), first == last) if first <= last else None


def _dead_ends(graph: Graph) -> FinalClasses:
    marks = where(graph.by_source(Max(graph.weight)) > 0, 0, 1)
    return FinalClasses(marks, graph.measure(Sum(marks)) == [1])
