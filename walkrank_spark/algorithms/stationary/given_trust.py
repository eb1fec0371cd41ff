"""The trust behind scores that the user brings."""

from __future__ import annotations

import math

from walkrank_spark.algorithms.given_scores import GivenScores, match_scores
from walkrank_spark.algorithms.stationary.trust import TrustModel
from walkrank_spark.engines.expressions import Sum, Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal

MOST_STEPS = 1000
NOTHING_LEFT = 1e-14


def match_trust(graph: Graph, model: TrustModel, source: ValueSource, journal: Journal) -> tuple[GivenScores, Vector]:
    """The scores, whose `total` is that of the trust; and the trust, from its own column if there is one."""
    scores = match_scores(graph, source, journal, signed=True)
    column = source.column("trust")
    trust = _undo_distrust(graph, model, scores.vector, source) if column is None else graph.lookup(column).vector
    (total,) = graph.measure(Sum(trust))
    if not 0 < total < math.inf:
        raise InputError(
            f"{source.label}: the trust adds up to {total:g}, so it cannot be scaled to sum to 1. "
            "Give the columns `id`, `score` and `trust`, as `walkrank trust` writes them."
        )
    return scores._replace(total=total), trust


def _undo_distrust(graph: Graph, model: TrustModel, scores: Vector, source: ValueSource) -> Vector:
    """Solve t = scores + S⁻t, by the Neumann series."""
    if model.distrusting is None:
        return scores
    step, trust, term = graph.walk(model.distrusting), scores, scores
    (size,) = graph.measure(Sum(abs(scores)))
    for _ in range(MOST_STEPS):
        term, _ = step(term)
        if graph.measure(Sum(abs(term)))[0] <= NOTHING_LEFT * size:
            return trust
        trust = graph.store(trust + term)
    raise InputError(f"{source.label}: at this damping the scores do not tell the trust. Give it as a column `trust`.")
