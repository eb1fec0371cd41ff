"""Katz's attenuation a, which must be below 1 over the spectral radius ρ."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from walkrank_spark.algorithms.centrality.basic_classes import BasicClasses
from walkrank_spark.algorithms.centrality.eigenproblem import Eigenpair, Eigenproblem, Weights
from walkrank_spark.engines.expressions import Constant, Max, Sum, Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import InputError
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Solver
from walkrank_spark.words import rounded_up

USUAL_SHARE = 0.85
"""The default is this share of 1 / ρ."""
LEAST_MARGIN = 1e-9
"""ρ is measured no more closely, so an attenuation that is nearer to 1 / ρ counts as at it."""


class Attenuation(NamedTuple):
    value: float
    radius: float | None = None
    """None if a bound on it was enough."""
    is_ill_conditioned: bool = False
    head_start: Vector | None = None
    """The scores, as far as the search for the radius has found them on its way."""


def choose_attenuation(graph: Graph, given: float | None, options: IterationOptions, journal: Journal) -> Attenuation:
    weights = Weights.of(graph, graph.weight)
    # The radius is needed in full, however the scores are to be found.
    limits = IterationOptions(tol=min(options.tol, LEAST_MARGIN), max_iterations=max(options.max_iterations, 1000))
    problem = Eigenproblem(graph, weights.step(graph), graph.facts.undirected, limits, journal)
    if _is_radius_within(1 if given is None else (1 - LEAST_MARGIN) / given, problem, weights):
        return Attenuation(USUAL_SHARE if given is None else given)

    journal.progress("measuring the spectral radius")
    first = problem.solve(problem.start(None))
    radius, last = _by_components(problem, weights) if first.is_ill_conditioned else (first.value * weights.unit, first)
    if radius == math.inf:
        raise InputError("The spectral radius is more than a number can hold. Scale the weights down.")
    value = USUAL_SHARE / max(radius, 1) if given is None else given
    if value * radius > 1 - LEAST_MARGIN:
        raise too_large(value, radius)
    if given is None and last and (change := last.rule.history[-1]) > max(options.tol, LEAST_MARGIN):
        journal.notice(
            f"The spectral radius did not settle: its change is still {rounded_up(change, 1):.0e}. The attenuation, "
            f"{value:.6g}, is from the estimate. For another, give --attenuation or raise --max-iterations."
        )
    journal.progress(f"the spectral radius is {radius:.10g}, and the attenuation {value:.10g}")
    is_free = options.iterations is None and options.solver is Solver.AUTO and not first.is_ill_conditioned
    start = _solve_within(graph, first, value * weights.unit) if is_free else None
    return Attenuation(value, radius, first.is_ill_conditioned, start)


def too_large(value: float, radius: float | None) -> InputError:
    limit = "" if radius is None else f", which is {1 / radius:.10g}"
    return InputError(
        f"--attenuation {value:.10g} is not below 1 over the spectral radius{limit}, so the sum over all walks has no "
        "limit. Give a smaller one, or leave it out."
    )


def _is_radius_within(limit: float, problem: Eigenproblem, weights: Weights) -> bool:
    """Whether the largest out-weight or the largest in-weight shows that. Neither is below the mean."""
    graph = problem.graph
    out = graph.by_source(Sum(graph.weight))
    total, most_out = graph.measure(Sum(out), Max(out))
    if most_out <= limit or total / graph.facts.vertices > limit:
        return most_out <= limit
    return graph.measure(Max(problem.step(graph.store(Constant(1.0)))[0]))[0] * weights.unit <= limit


def _by_components(problem: Eigenproblem, weights: Weights) -> tuple[float, Eigenpair | None]:
    if classes := BasicClasses.find(problem):
        return classes.radius, classes.pair
    pair = problem.solve_plainly(problem.start(None))
    return pair.value * weights.unit, pair


def _solve_within(graph: Graph, pair: Eigenpair, attenuation: float) -> Vector | None:
    """The steps from the uniform vector span the same space for both problems (the full orthogonalization method)."""
    if (space := pair.first_space) is None:
        return None
    ones = math.sqrt(graph.facts.vertices) * np.eye(space.size)[0]
    return space.vector(graph, np.linalg.solve(np.eye(space.size) - attenuation * space.projection, ones))
