"""Eigenvector centrality (Bonacich, 1972): the x of length 1, with no negative entry, for which W x = ρ x."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.centrality.basic_classes import BasicClasses
from walkrank_spark.algorithms.centrality.eigenproblem import (
    Eigenpair,
    Eigenproblem,
    Weights,
    with_length_one,
)
from walkrank_spark.algorithms.centrality.uniqueness import doubt_in_words, leads_to_all
from walkrank_spark.algorithms.stationary.solver import Solution
from walkrank_spark.engines.expressions import Expr, Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots


def eigenvector_centrality(
    graph: Graph, options: IterationOptions, journal: Journal, earlier: ValueSource | None, snapshots: Snapshots | None
) -> Solution:
    weights = Weights.of(graph, graph.weight).required()
    problem = Eigenproblem(graph, weights.step(graph), graph.facts.undirected, options, journal)
    start, is_fixed = problem.start(earlier), options.iterations is not None
    # A fixed number of steps are those of W + I, as in NetworkX.
    pair = first = problem.solve(start, min(1 / weights.unit, 1e300) if is_fixed else None, snapshots)
    unique = None
    if first.is_ill_conditioned:
        pair, unique = _from_basic_classes(problem, start)
    elif first.converged and not is_fixed:
        unique = _is_unique(problem, first.vector, earlier is not None)

    if pair.converged and not is_fixed:
        if pair.value == 0:
            journal.notice("The graph has no cycle, so only its dead ends have a score. Use katz or pagerank instead.")
        if not unique:
            journal.notice(doubt_in_words(unique, "several components" if pair.value else "the dead ends"))
    solution = pair.solution(with_length_one(graph, pair.vector), weights.unit, unique)
    if pair is first:
        return solution
    return replace(solution, history=first.rule.history + solution.history, resumed_from=first.resumed_from)


def _is_unique(problem: Eigenproblem, vector: Vector, is_warm: bool) -> bool | None:
    unique = leads_to_all(problem, vector, is_warm)
    if unique or (unique is False and problem.is_symmetric):
        return unique
    final = (classes := BasicClasses.find(problem)) and classes.final()
    return final.is_one if final else None


def _from_basic_classes(problem: Eigenproblem, start: Expr) -> tuple[Eigenpair, bool | None]:
    final = (classes := BasicClasses.find(problem)) and classes.final()
    return (problem.solve_plainly(final.vector), final.is_one) if final else (problem.solve_plainly(start), None)
