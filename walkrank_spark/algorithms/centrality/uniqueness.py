"""Whether a leading eigenvector is the only one, from what its best vertex leads to."""

from __future__ import annotations

from itertools import islice

from walkrank_spark.algorithms.centrality.eigen_iteration import MOST_CONDITION
from walkrank_spark.algorithms.centrality.eigenproblem import UNIFORM_SHARE, Eigenproblem
from walkrank_spark.algorithms.connectivity import spreading
from walkrank_spark.engines.expressions import Max, Sum, Vector, where


def leads_to_all(problem: Eigenproblem, vector: Vector, is_warm: bool, by_cocitation: bool = False) -> bool | None:
    """Whether one vertex with a score leads to all that have one, which makes the eigenvector unique.

    If the matrix is symmetric, it is not unique otherwise. None if the passes run out.
    """
    graph, most_rounds = problem.graph, problem.options.max_iterations
    # The best vertex may be a dead end, which leads nowhere.
    key = vector if problem.is_symmetric else vector * graph.out_degree
    best, squares = graph.measure(Max(key), Sum(vector * vector))
    # From the uniform start, a component that shares the lead keeps 1/√n of the length, over the condition number.
    share = (UNIFORM_SHARE if is_warm else 1) / (1 if problem.is_symmetric else MOST_CONDITION) / 2

    def is_all(reached: Vector) -> bool:
        return graph.measure(Sum((1 - reached) * vector * vector))[0] < squares * share**2 / graph.facts.vertices

    if not best > 0:
        return False
    if arrays := graph.arrays:
        reached = arrays.reached_from(int(arrays.values(key).argmax()), most_rounds, by_cocitation)
        return None if reached is None else is_all(reached)
    # The noise breaks ties, since several vertices might lead to all between them.
    key = graph.store(key * (8 + graph.noise(0)))
    rounds = spreading(graph, problem.step, where(key < graph.measure(Max(key))[0], 0, 1))
    if any(map(is_all, islice(rounds, most_rounds + 1))):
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
