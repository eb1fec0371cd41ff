"""HITS (Kleinberg, 1999): the authorities are the leading eigenvector of W Wᵀ, and the hubs are Wᵀ times it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.centrality.eigenproblem import Eigenproblem, Weights, with_sum_one
from walkrank_spark.algorithms.centrality.uniqueness import doubt_in_words, leads_to_all
from walkrank_spark.algorithms.stationary.solver import Solution
from walkrank_spark.engines.graph import Graph, Transition
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots


def hubs_and_authorities(
    graph: Graph, options: IterationOptions, journal: Journal, earlier: ValueSource | None, snapshots: Snapshots | None
) -> Solution:
    weights = Weights.of(graph, graph.weight).required()
    back = graph.walk_back(weights.entry)
    forth = graph.walk(Transition.along_edges(weights.entry, weights.scale**2))
    problem = Eigenproblem(graph, lambda vector: forth(back(vector)), True, options, journal)
    # W Wᵀ has no negative eigenvalue, so plain steps need no shift.
    pair = problem.solve(problem.start(earlier), 0.0, snapshots)
    authorities = with_sum_one(graph, pair.vector)

    unique = None
    if pair.converged and options.iterations is None:
        unique = leads_to_all(problem, authorities, earlier is not None, by_cocitation=True)
        if not unique:
            journal.notice(doubt_in_words(unique, "several sets of authorities with no hub in common"))
    solution = pair.solution(authorities, weights.unit * weights.unit, unique)
    return replace(solution, beside={"hub": with_sum_one(graph, back(authorities))})
