"""Whether a leading eigenvector is the only one, from what its best vertex leads to."""

from __future__ import annotations

from itertools import islice

from walkrank_spark.algorithms.centrality.eigen_iteration import MOST_CONDITION
from walkrank_spark.algorithms.centrality.eigenproblem import UNIFORM_SHARE, Eigenproblem
from walkrank_spark.algorithms.connectivity import spreading
from walkrank_spark.engines.expressions import Expr, Max, Sum, Vector, where


def leads_to_all(problem: Eigenproblem, vector: Vector, preferred: Expr, is_warm: bool) -> bool | None:
    """Whether one vertex with a score leads to all that have one, which makes the eigenvector unique.

    If the matrix is symmetric, it is not unique otherwise. None if the passes run out. The vertex is one with a high
    score and a high `preferred`.
    """
    graph = problem.graph
    # The noise breaks ties, since several vertices might lead to all between them.
    key = graph.store(vector * preferred * (8 + graph.noise(0)))
    best, squares = graph.measure(Max(key), Sum(vector * vector))
    if not best > 0:
        return False
    # From the uniform start, a component that shares the lead keeps 1/√n of the length, over the condition number.
    share = (UNIFORM_SHARE if is_warm else 1) / (1 if problem.is_symmetric else MOST_CONDITION) / 2
    negligible = squares * share**2 / graph.facts.vertices
    rounds = spreading(graph, problem.step, where(key < best, 0, 1))
    for reached in islice(rounds, problem.options.max_iterations + 1):
        if graph.measure(Sum(where(reached > 0, 0, vector * vector)))[0] < negligible:
            return True
    return False if next(rounds, None) is None else None


def doubt_in_words(unique: bool | None, rivals: str) -> str:
    """The notice for an answer that is not shown to be unique. `rivals` are what would share the lead."""
    if unique is None:
        return f"The scores may not be unique: {rivals} were not ruled out. Raise --max-iterations to find out."
    return (
        f"The scores are not unique: {rivals} share the lead, at least within the tolerance, so any mix of their "
        "scores is as right. Compare vertices only within one, or use katz or pagerank, which are always unique."
    )
