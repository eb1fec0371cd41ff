"""The Power Walk (Park and Simoff, 2013): a move is taken in proportion to β^weight, and no edge means weight 0."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from walkrank_spark.algorithms.stationary.model import Model, rounding_error
from walkrank_spark.engines.expressions import (
    Constant,
    Expr,
    Max,
    Min,
    Operand,
    Sum,
    as_expr,
    exp,
    expm1,
    log,
    log1p,
    maximum,
    minimum,
    where,
)
from walkrank_spark.engines.graph import Graph, RankOne, Transition
from walkrank_spark.engines.input_errors import overflowing_repeats
from walkrank_spark.errors import InputError
from walkrank_spark.journal import Journal
from walkrank_spark.options.walk_models import DEFAULT_FOLLOW
from walkrank_spark.rounding import EPSILON, TINY

NEARLY_UNIFORM = 0.05
"""With less of each step than this going by the edges, on average, the user is told."""
LARGEST_EXPONENT = 709.0
"""exp() overflows just above this."""
HUGE = 1e300
"""No exponent may be larger. One below its negative gives a power of 0, as that does."""


@dataclass(frozen=True, kw_only=True)
class PowerWalkModel(Model):
    exponent: Expr
    """An edge's w·ln β."""
    gain: Expr
    """Its β^w − 1, on the scale of the transition's entries."""
    peak: float
    """No exponent is larger."""


def build_powerwalk(graph: Graph, beta: float | None, follow: float | None, journal: Journal) -> PowerWalkModel:
    """The walk for a given `beta`; or else for the one that makes the walker `follow` links so often."""
    if beta is not None:
        log_beta: Expr = Constant(math.log(beta))
        chosen = {"beta": beta}
    else:
        follow = follow or DEFAULT_FOLLOW
        log_beta, chosen = calibrate(graph, follow), {"follow": follow}
    model = powerwalk_model(graph, log_beta, journal)
    return replace(model, parameters=model.parameters | chosen)


def powerwalk_model(graph: Graph, log_beta: Operand, journal: Journal) -> PowerWalkModel:
    """The walk for β = exp(log_beta), which need not fit in a float, and may differ from group to group.

    All of a vertex's moves are measured against its likeliest, so every power lies between 0 and 1.
    """
    n, log_beta = graph.group_size, as_expr(log_beta)
    exponent = maximum(graph.weight * log_beta, -HUGE)
    lowest, highest, heaviest = graph.measure_edges(Min(exponent), Max(exponent), Max(abs(graph.weight)))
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
    peak, least_background, least_of_all, most_background, edge_share = graph.by_group(
        Max(abs(shift)),
        Min(where(has_missing_edge, delta, least_move)),
        Min(least_move),
        Max(n * delta),
        Sum(where(has_missing_edge, abs(by_edges) / total, 1)),
    )
    highest_peak, least_share, largest_size, steepest = graph.extremes(
        Max(peak), Min(edge_share / n), Max(n), Max(abs(log_beta))
    )
    if not highest_peak < HUGE:
        raise InputError("A weight times ln(beta) is more than a number can hold. Scale the weights down.")
    if least_share < NEARLY_UNIFORM:
        journal.notice(_nearly_uniform(graph, least_share))

    def closed_form() -> Expr | None:
        return _proportional_to_exp(graph, shift + log(total)) if graph.facts.undirected else None

    # Only a vertex that some edge makes less likely than the background can receive less than the least background.
    penalized = 0.0 if lowest >= 0 else minimum(n, *graph.edges_by_group(Sum(where(exponent < 0, 1, 0))))
    common = (n - penalized) * least_background + penalized * least_of_all
    overlap, magnitude = graph.extremes(Min(common), Max(1 + 2 * most_background))
    rounding = rounding_error(graph, magnitude, exponent_roundings(highest_peak, int(largest_size)))
    return PowerWalkModel(
        Transition(entry, 1 / total, (RankOne(delta, Constant(1.0)),)),
        contraction=min(1.0, max(0.0, 1 - overlap * (1 - rounding)) + EPSILON),
        rounding=rounding,
        start=1 / n,
        input_error=graph.facts.merging_error.of_powers(steepest).of_shares,
        closed_form=closed_form,
        parameters=_parameters(log_beta),
        exponent=exponent,
        gain=gain,
        peak=max(highest, 0),
    )


def _nearly_uniform(graph: Graph, share: float) -> str:
    place = " in some group" if graph.keys.leading else ""
    fact = f"At this beta the edges decide only {share:.2%} of an average step{place}, so the scores are nearly uniform"
    if graph.has_negative_weights:
        return f"{fact}. Their order is not harmed by that: go by the ranks, or by the distance from the unrated score."
    return (
        f"{fact}, and a link counts the same whoever gives it. For a larger beta, leave out --beta or raise --follow."
    )


def _parameters(log_beta: Expr) -> dict[str, float | None]:
    if not isinstance(log_beta, Constant):
        return {"beta": None, "log_beta": None}
    return {"beta": math.exp(log_beta.value) if log_beta.value < LARGEST_EXPONENT else None, "log_beta": log_beta.value}


def exponent_roundings(peak: float, vertices: int) -> float:
    """A power is as many roundings off as its exponent is large. Those far below a column's `peak` count for little."""
    return 4 * (peak + math.log(vertices))


def calibrate(graph: Graph, follow: float) -> Expr:
    """For each group, the ln β at which the mean over its vertices of Σ (β^w − 1) is n·follow/(1 − follow)."""
    n, weight = graph.group_size, graph.weight
    heaviest, edges = graph.edges_by_group(Max(weight), Sum(1))
    graph.refuse(heaviest < TINY, "No weight is above 0, so no beta makes the walker follow links. Give --beta.")
    if (largest := graph.extremes(Max(heaviest))[0]) == math.inf:
        raise overflowing_repeats()
    wanted = n * n * follow / (1 - follow)
    goal = log1p(wanted / edges)
    if not graph.facts.weighted:
        return graph.kept(goal)

    # Newton's method on the log of the mean of β^w, which is convex in ln β. Started where the heaviest edge is
    # enough alone, it descends to the root without overshooting it, and no power overflows.
    relative = maximum(weight / heaviest, -HUGE)
    exponent = log(wanted + edges)
    while True:
        power = relative * exponent
        excess, slope = graph.edges_by_group(Sum(expm1(power)), Sum(relative * exp(power)))
        descent = where(slope > 0, (log1p(excess / edges) - goal) * (excess + edges) / slope, math.inf)
        exponent = graph.kept(exponent - descent)
        least, most, pace = graph.extremes(Min(exponent / heaviest), Max(exponent / heaviest), Max(descent / exponent))
        if not 0 < least <= most < math.inf:
            raise InputError(
                f"The beta for --follow {follow:g} is beyond what a number can hold, since the largest weight is "
                f"{largest:g}. Scale the weights, or give --beta."
            )
        if pace <= 1e-9:  # Convergence is quadratic, so the next would be lost in rounding.
            return graph.kept(exponent / heaviest)


def _proportional_to_exp(graph: Graph, logarithm: Expr) -> Expr:
    (largest,) = graph.by_group(Max(logarithm))
    (total,) = graph.by_group(Sum(exp(logarithm - largest)))
    return exp(logarithm - largest) / total
