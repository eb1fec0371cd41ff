"""PageRank: the walker follows a link with probability α, and otherwise restarts."""

from __future__ import annotations

import math
from typing import NamedTuple

from walkrank_spark.algorithms.given_scores import lookup_on_a_side
from walkrank_spark.algorithms.stationary.model import Model, rounding_error
from walkrank_spark.engines.expressions import Constant, Expr, Max, Min, Sum, Vector, Weight, maximum, where
from walkrank_spark.engines.graph import Graph, RankOne, Transition
from walkrank_spark.engines.input_errors import check_known, overflowing_repeats
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.policies import Dangling
from walkrank_spark.rounding import EPSILON, TINY


class Restart(NamedTuple):
    """Where the walker restarts."""

    vector: Expr
    """A distribution."""
    error: float = 0.0
    """Its L1 error, from adding up the weights of a repeated id."""


def pagerank_model(
    graph: Graph, damping: float, dangling: Dangling = Dangling.TELEPORT, restart: Restart | None = None
) -> Model:
    """`restart` is uniform if None. `Pruning` has the model for `Dangling.PRUNE`."""
    n = graph.group_size
    uniform = 1 / n
    target = uniform if restart is None else restart.vector
    weight = safe_weight(graph, graph.weight)
    out = graph.by_source(Sum(weight))
    dangling_share = where(out > 0, 0, damping)
    restarts = RankOne(Constant(1 - damping), target)

    diagonal = None
    if dangling is Dangling.OTHERS:
        rank_ones: tuple[RankOne, ...] = (restarts, RankOne(dangling_share, 1 / maximum(n - 1, 1)))
        diagonal = where(n > 1, -dangling_share / (n - 1), 0)
    elif dangling is Dangling.UNIFORM and restart is not None:
        rank_ones = (restarts, RankOne(dangling_share, uniform))
    else:
        rank_ones = (RankOne(restarts.share + dangling_share, target),)

    def closed_form() -> Expr | None:
        if damping == 0:
            return target
        if damping == 1 and graph.facts.undirected and graph.facts.groups is None:
            return _degree_over_volume(graph)
        return None

    return Model(
        Transition(weight, per_unit_of(out, damping), rank_ones, diagonal),
        contraction=damping,
        rounding=rounding_error(graph, magnitude=1 if diagonal is None else 3),
        # From the restart vector, a vertex that it cannot reach stays at exactly 0.
        start=target,
        input_error=input_error(graph, restart),
        closed_form=closed_form,
    )


def input_error(graph: Graph, restart: Restart | None) -> float:
    """The most L1 error that a column of T has from adding up repeated rows."""
    return graph.facts.merging_error.of_shares + (restart.error if restart else 0.0)


def per_unit_of(out: Vector, damping: float) -> Expr:
    """The share of a vertex's score that each unit of its out-weight carries."""
    return where(out > 0, damping / out, 0)


def safe_weight(graph: Graph, weight: Expr) -> Expr:
    """These weights, each divided by its source's largest if their sums or reciprocals could overflow."""
    if not graph.facts.weighted:
        return weight
    if isinstance(weight, Weight):
        least, most = graph.weight_range
    else:
        least, most = graph.measure_edges(Min(where(weight > 0, weight, 1)), Max(weight))
    if least > 1e-100 and most < 1e100:
        return weight
    if most == float("inf"):
        raise overflowing_repeats()
    return where(weight > 0, weight / graph.by_source(Max(weight)), 0)


def restart_vector(graph: Graph, personalization: ValueSource) -> Restart:
    """The personalization as a distribution in each group."""
    weights, _, unknown, example, most_repeats = lookup_on_a_side(graph, personalization)
    check_known(personalization, example, unknown)
    (largest,) = graph.by_group(Max(weights))
    graph.refuse(
        where(largest < math.inf, largest, 0) < TINY,
        f"{personalization.label}: the walker has nowhere to restart. Give some vertex a finite weight above 0.",
    )
    (total,) = graph.by_group(Sum(weights / largest))
    return Restart(graph.store(weights / largest / total), 2 * EPSILON * (most_repeats - 1))


def _degree_over_volume(graph: Graph) -> Expr | None:
    from walkrank_spark.algorithms.connectivity import is_connected

    degree = graph.by_source(Sum(graph.weight))
    (volume,) = graph.measure(Sum(degree))
    return degree / volume if 0 < volume < float("inf") and is_connected(graph) else None
