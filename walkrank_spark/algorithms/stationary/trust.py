"""Trust travels along positive edges, and distrust goes one step (after Guha, Kumar, Raghavan and Tomkins, 2004).

Scale each vertex's weights so that their sizes sum to α. S⁺ has the positive ones, and S⁻ the sizes of the others:

    t = S⁺t + (1 − Σ S⁺t)·v        d = S⁻t        score = t − d        approval = t / (t + d)
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from walkrank_spark.algorithms.connectivity import reached_from
from walkrank_spark.algorithms.stationary.model import Model, rounding_error
from walkrank_spark.algorithms.stationary.pagerank import Restart, input_error, pagerank_model, per_unit_of, safe_weight
from walkrank_spark.algorithms.stationary.solver import Solution
from walkrank_spark.engines.expressions import Constant, Expr, Sum, where
from walkrank_spark.engines.graph import Graph, RankOne, Transition


@dataclass(frozen=True, kw_only=True)
class TrustModel(Model):
    """The walk is that of t."""

    negative: Expr | None = None
    """The size of a negative edge's weight, on the scale of the transition's entries. None if there is no such edge."""

    @property
    def scoring(self) -> Transition:
        """Takes t to the scores."""
        walk = self.transition
        return walk if self.negative is None else replace(walk, entry=walk.entry - self.negative)

    @property
    def distrusting(self) -> Transition | None:
        """Takes t to d."""
        return None if self.negative is None else Transition.along_edges(self.negative, self.transition.scale)


def trust_model(graph: Graph, damping: float, restart: Restart | None = None) -> TrustModel:
    if not graph.has_negative_weights:
        return TrustModel(**vars(pagerank_model(graph, damping, restart=restart)))
    target = 1 / graph.group_size if restart is None else restart.vector
    size = safe_weight(graph, abs(graph.weight))
    positive, negative = where(graph.weight > 0, size, 0), where(graph.weight < 0, size, 0)
    scale = per_unit_of(graph.by_source(Sum(size)), damping)
    restarts = RankOne(1 - scale * graph.by_source(Sum(positive)), target)
    return TrustModel(
        Transition(positive, scale, (restarts,)),
        contraction=damping,
        rounding=rounding_error(graph, magnitude=2),
        start=target,
        input_error=input_error(graph, restart),
        negative=negative,
    )


def with_distrust(graph: Graph, model: TrustModel, solution: Solution) -> Solution:
    """From the solution for t to the scores."""
    trust, bound = graph.store(solution.scores), solution.error_bound
    distrust: Expr = Constant(0.0)
    if model.distrusting is not None:
        distrust = graph.apply(model.distrusting, trust)
        if bound is not None:
            # An error in t recurs in d, damped by α at least.
            bound = bound * (1 + model.contraction) + 2 * model.rounding + model.input_error
    return replace(
        solution,
        scores=trust - distrust,
        error_bound=bound,
        beside={"trust": trust, "distrust": distrust},
        ratios={"approval": trust / (trust + distrust)},
    )


def only_where_reached(graph: Graph, model: TrustModel, trust: Expr, most_rounds: int) -> Expr:
    """With exactly 0 where no restart leads, if so many rounds tell where that is."""
    walk = model.transition
    step = graph.walk(Transition.along_edges(walk.entry, walk.scale))
    if (reached := reached_from(graph, step, model.start, most_rounds)) is None:
        return trust
    (total,) = graph.by_group(Sum(trust * reached))
    return where(total > 0, trust * reached / total, trust)
