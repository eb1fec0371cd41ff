"""The Power Walk (Park and Simoff, 2013): a move is taken in proportion to β^weight, and no edge means weight 0."""

from __future__ import annotations

import math
from dataclasses import replace

from walkrank_spark.algorithms.stationary.model import Model, rounding_error
from walkrank_spark.engines.expressions import (
    Constant,
    Expr,
    Max,
    Min,
    Sum,
    exp,
    expm1,
    log,
    maximum,
    minimum,
    where,
)
from walkrank_spark.engines.graph import Graph, RankOne, Transition, overflowing_repeats
from walkrank_spark.errors import InputError
from walkrank_spark.journal import Journal
from walkrank_spark.options.walk_models import DEFAULT_FOLLOW
from walkrank_spark.rounding import EPSILON

NEARLY_UNIFORM = 0.05
"""With less of each step than this going by the edges, on average, the user is told."""
LARGEST_EXPONENT = 709.0
"""exp() overflows just above this."""
HUGE = 1e300
"""No exponent may be larger. One below its negative gives a power of 0, as that does."""


def build_powerwalk(graph: Graph, beta: float | None, follow: float | None, journal: Journal) -> Model:
    """The walk for a given `beta`; or else for the one that makes the walker `follow` links so often."""
    if beta is not None:
        log_beta, chosen = math.log(beta), {"beta": beta}
    else:
        follow = follow or DEFAULT_FOLLOW
        log_beta, chosen = calibrate(graph, follow), {"follow": follow}
    model = powerwalk_model(graph, log_beta, journal)
    return replace(model, parameters=model.parameters | chosen)


def powerwalk_model(graph: Graph, log_beta: float, journal: Journal) -> Model:
    """The walk for β = exp(log_beta), which need not fit in a float.

    All of a vertex's moves are measured against its likeliest, so every power lies between 0 and 1.
    """
    n = graph.facts.vertices
    exponent = maximum(graph.weight * log_beta, -HUGE)
    lowest, heaviest = graph.measure_edges(Min(exponent), Max(abs(graph.weight)))
    if heaviest == math.inf:
        raise overflowing_repeats()

    has_missing_edge = graph.out_degree < n
    best_edge = graph.by_source(Max(exponent))
    shift = where(has_missing_edge, maximum(best_edge, 0), best_edge)
    background = where(has_missing_edge, exp(-shift), 0)
    # An edge adds β^w − 1 to the background. Both forms keep the digits of a power near 1, and neither overflows.
    gain = where(exponent > 0, -expm1(-exponent) * exp(exponent - shift), expm1(exponent) * exp(-shift))
    entry = where(has_missing_edge, gain, exp(exponent - shift))
    by_edges = graph.by_source(Sum(entry))
    total = n * background + by_edges
    delta = background / total

    # The background counts as a move to every vertex; one that has all its edges has its worst in that place.
    worst_edge = graph.by_source(Min(exponent))
    least_move = exp(where(has_missing_edge, minimum(worst_edge, 0), worst_edge) - shift) / total
    peak, least_background, least_of_all, most_background, edge_share = graph.measure(
        Max(abs(shift)),
        Min(where(has_missing_edge, delta, least_move)),
        Min(least_move),
        Max(n * delta),
        Sum(where(has_missing_edge, abs(by_edges) / total, 1)),
    )
    if not peak < HUGE:
        raise InputError("A weight times ln(beta) is more than a number can hold. Scale the weights down.")
    if edge_share / n < NEARLY_UNIFORM:
        journal.notice(
            f"At this beta the edges decide only {edge_share / n:.2%} of an average step, so the scores are nearly "
            "uniform. Leave out --beta to fit it to the graph, or raise --follow."
        )

    def closed_form() -> Expr | None:
        return _proportional_to_exp(graph, shift + log(total)) if graph.facts.undirected else None

    # Only a vertex that some edge makes less likely than the background can receive less than the least background.
    penalized = 0.0 if lowest >= 0 else min(n, *graph.measure_edges(Sum(where(exponent < 0, 1, 0))))
    rounding = rounding_error(graph, 1 + 2 * most_background, exponent_roundings(peak, n))
    overlap = (n - penalized) * least_background + penalized * least_of_all
    return Model(
        Transition(entry, 1 / total, (RankOne(delta, Constant(1.0)),)),
        contraction=min(1.0, max(0.0, 1 - overlap * (1 - rounding)) + EPSILON),
        rounding=rounding,
        start=Constant(1 / n),
        input_error=graph.facts.merging_error.of_powers(log_beta).of_shares,
        closed_form=closed_form,
        parameters={"beta": math.exp(log_beta) if log_beta < LARGEST_EXPONENT else None, "log_beta": log_beta},
    )


def exponent_roundings(peak: float, vertices: int) -> float:
    """A power is as many roundings off as its exponent is large. Those far below a column's `peak` count for little."""
    return 4 * (peak + math.log(vertices))


def calibrate(graph: Graph, follow: float) -> float:
    """The ln β at which the mean over all vertices of Σ (β^w − 1) is n·follow/(1 − follow)."""
    n, edges, weight = graph.facts.vertices, graph.facts.edges, graph.weight
    (heaviest,) = graph.measure_edges(Max(weight))
    if heaviest <= 0:
        raise InputError("No weight is above 0, so no beta makes the walker follow links. Give --beta.")
    if heaviest == math.inf:
        raise overflowing_repeats()
    wanted = n * n * follow / (1 - follow)
    goal = math.log1p(wanted / edges)
    if not graph.facts.weighted:
        return goal

    # Newton's method on the log of the mean of β^w, which is convex in ln β. Started where the heaviest edge is
    # enough alone, it descends to the root without overshooting it, and no power overflows.
    relative = maximum(weight / heaviest, -HUGE)
    exponent = math.log(wanted + edges)
    while True:
        power = relative * exponent
        excess, slope = graph.measure_edges(Sum(expm1(power)), Sum(relative * exp(power)))
        descent = (math.log1p(excess / edges) - goal) * (excess + edges) / slope if slope > 0 else math.inf
        exponent -= descent
        if not 0 < exponent / heaviest < math.inf:
            raise InputError(
                f"The beta for --follow {follow:g} is beyond what a number can hold, since the largest weight is "
                f"{heaviest:g}. Scale the weights, or give --beta."
            )
        if descent <= 1e-9 * exponent:  # Convergence is quadratic, so the next would be lost in rounding.
            return exponent / heaviest


def _proportional_to_exp(graph: Graph, logarithm: Expr) -> Expr:
    (largest,) = graph.measure(Max(logarithm))
    (total,) = graph.measure(Sum(exp(logarithm - largest)))
    return exp(logarithm - largest) / total
