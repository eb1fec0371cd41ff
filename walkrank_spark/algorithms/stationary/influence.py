"""What the edges do to a solved walk: how much the negative ones take back, and how much a few heavy ones give."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.powerwalk import PowerWalkModel
from walkrank_spark.engines.expressions import Expr, Max, Min, Sum, exp, expm1, maximum, where
from walkrank_spark.engines.graph import Graph
from walkrank_spark.journal import Journal

HEAVY = 10
"""An edge is heavy if its β^w − 1 is so many times the mean of those above 0."""
HARDLY = 0.1
"""Distrust hardly counts if it takes back less than this share of what is given, both in all and edge for edge."""


class Influence(NamedTuple):
    """An edge gives what it carries beyond an edge of weight 0, and takes back what it carries less."""

    given: float
    taken: float
    giving_edges: int
    taking_edges: int
    heavy_edges: int
    given_by_heavy: float

    @property
    def taken_back(self) -> float | None:
        return self.taken / self.given if self.given > 0 and self.taken / self.given < math.inf else None

    @property
    def heavy_share(self) -> float:
        return self.given_by_heavy / self.given if self.given > 0 else 0.0

    @property
    def distrust_hardly_counts(self) -> bool:
        return self.taken * self.giving_edges < HARDLY * self.given * min(self.taking_edges, self.giving_edges)


def unrated_score(graph: Graph, model: Model, stationary: Expr) -> float | None:
    """The score of a vertex with no in-edge, in a walk that restarts uniformly. With groups there is no one such."""
    if graph.facts.groups is not None:
        return None
    ((share, target),) = model.transition.rank_ones
    collected = Sum(share * target * stationary)
    # `score < unrated_score` must be false of such a vertex, to the last digit. If no edge takes, it is false of all.
    if not graph.has_negative_weights and (model.parameters.get("log_beta") or 0) >= 0:
        return min(graph.measure(Min(stationary), collected))
    real, otherwise = graph.measure(Min(where(graph.in_degree() > 0, math.inf, stationary)), collected)
    return real if real < math.inf else otherwise


def weigh_edges(graph: Graph, model: PowerWalkModel, scores: Expr, journal: Journal) -> dict[str, Any]:
    """The summary's fields, over all groups together. The user is told of them."""
    if not graph.facts.weighted:
        # All edges are alike, and below β = 1 they all take.
        takes = (model.parameters["log_beta"] or 0) < 0
        return {"taken_back": None if takes else 0.0, "heavy_edges": 0, "heavy_share": 0.0}
    found, heaviest, lightest = _measure(graph, model, scores)
    heavy = ""
    if found.heavy_edges:
        part = found.heavy_edges / graph.facts.edges
        heavy = f"the heaviest {_percent(part)} of the edges give {_percent(found.heavy_share)} of what all give"
        journal.progress(heavy)
    if graph.has_negative_weights and found.taken_back is not None and (model.parameters["log_beta"] or 1) > 0:
        taken = f"negative edges take back {_percent(found.taken_back)} of what positive ones give"
        journal.progress(taken)
        if found.distrust_hardly_counts:
            beta = 1 + float(f"{1 / heaviest:.1g}")
            signs = "; --signs at least keeps heavy edges from deciding the walk" if lightest < heaviest else ""
            journal.notice(
                f"At this beta distrust hardly counts: {taken}{heavy and f', and {heavy}'}. To make it count, "
                f"use `walkrank trust`, or a beta near 1 such as --beta {beta:.15g}{signs}."
            )
    return {"taken_back": found.taken_back, "heavy_edges": found.heavy_edges, "heavy_share": found.heavy_share}


def _measure(graph: Graph, model: PowerWalkModel, scores: Expr) -> tuple[Influence, float, float]:
    """With the largest size of a weight, and the least above 0."""
    exponent, size = model.exponent, abs(graph.weight)
    gives = where(exponent > 0, 1, 0)
    # β^w − 1, as a share of the largest power so that it cannot overflow.
    gain = where(exponent > 0, -expm1(-exponent) * exp(exponent - model.peak), 0)
    giving, taking, gains, heaviest, lightest = graph.measure_edges(
        Sum(gives), Sum(where(exponent < 0, 1, 0)), Sum(gain), Max(size), Min(where(size > 0, size, math.inf))
    )
    is_heavy = gain * giving > HEAVY * gains
    flow = maximum(model.gain * model.transition.scale, -1) * scores
    given, taken, heavy, by_heavy = graph.measure_edges(
        Sum(where(exponent > 0, flow, 0)),
        Sum(where(exponent < 0, -flow, 0)),
        Sum(where(is_heavy, 1, 0)),
        Sum(where(is_heavy, flow, 0)),
    )
    return Influence(given, taken, int(giving), int(taking), int(heavy), by_heavy), heaviest, lightest


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:,.0%}"
