"""Katz centrality (1953): x = a·W·x + 1 counts the walks that end at each vertex, one of length k as aᵏ.

If a step changes no entry of a positive x by more than δ < 1, then a is below 1 / ρ, and the error (I − a·W)⁻¹ r of
each entry is at most δ times its true value.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.centrality.attenuation import Attenuation, too_large
from walkrank_spark.algorithms.centrality.eigen_iteration import as_change, norms_of
from walkrank_spark.algorithms.centrality.eigenproblem import with_length_one
from walkrank_spark.algorithms.stationary.anderson import Anderson
from walkrank_spark.algorithms.stationary.model import rounding_error
from walkrank_spark.algorithms.stationary.solver import Iteration, Solution, run_to_end, warm_start
from walkrank_spark.algorithms.stationary.stopping import StopRule
from walkrank_spark.engines.expressions import Constant, Expr, Max, Min, Sum, Vector, maximum
from walkrank_spark.engines.graph import Algebra, Change, Graph, Step, Transition
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Solver

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots


@dataclass
class KatzIteration(Iteration):
    """The change is as a share of the sum of x."""

    has_overflowed: bool = False

    @property
    def is_finished(self) -> bool:
        return self.has_overflowed or super().is_finished

    def advance(self, algebra: Algebra, step: Step) -> None:
        super().advance(algebra, partial(self._step, algebra, step))

    def _step(self, algebra: Algebra, step: Step, before: Vector) -> tuple[Vector, Change]:
        after = algebra.store(step(before)[0] + 1)
        total, *norms = algebra.measure(Sum(abs(after)), *norms_of(after - before))
        self.has_overflowed = not total < math.inf
        return after, Change(*(1.0 if self.has_overflowed else norm / total for norm in as_change(*norms)))


def katz_centrality(
    graph: Graph,
    attenuation: Attenuation,
    options: IterationOptions,
    journal: Journal,
    earlier: ValueSource | None,
    snapshots: Snapshots | None,
) -> Solution:
    rounding = rounding_error(graph)
    rule = StopRule(options, rounding)
    rule.changes, state = snapshots.resume(graph, Constant(1.0)) if snapshots else ([], [])
    resumed_from = len(rule.changes)
    # Down a long chain the scores grow so fast that only plain steps keep the digits of the small ones.
    is_free = options.iterations is None and options.solver is Solver.AUTO and not attenuation.is_ill_conditioned
    loop = KatzIteration(rule, False, Anderson(graph.spare_vectors()) if is_free else None, None)
    loop.restore(state or [graph.store(_start(graph, attenuation, earlier, journal))])
    step = graph.walk(Transition.along_edges(graph.weight, attenuation.value))
    loop = run_to_end(graph, step, loop, journal, snapshots)
    if loop.has_overflowed:
        raise InputError("The graph has more walks than a number can count. Give a smaller --attenuation.")

    rule, x = loop.rule, maximum(loop.after, 1)
    size, total, least, best = graph.measure(Sum(abs(loop.after)), Sum(x), Min(loop.after), Max(x))
    bound = None
    if rule.changes:
        delta = rule.changes[-1].max * size + (2 * rounding + 2 * graph.facts.merging_error.relative) * (best + 1)
        if delta < 1 and least < -1:
            raise too_large(attenuation.value, None)
        # Scaling can double a relative error.
        bound = 2 * delta / (1 - delta) + rounding if delta < 0.5 and least > 0.5 else None
    scores = with_length_one(graph, x / total)
    (best,) = graph.measure(Max(scores))
    return Solution(scores, rule.history, bound, rule.shortfall(), resumed_from, relative_to=best)


def _start(graph: Graph, attenuation: Attenuation, earlier: ValueSource | None, journal: Journal) -> Expr:
    if attenuation.head_start is not None:
        return attenuation.head_start
    if earlier is None:
        return Constant(1.0)
    scores = warm_start(graph, Constant(1.0), earlier, journal)
    # On the true scale, the entries of x − a·W·x add up to n.
    (kept,) = graph.measure(Sum(scores * (1 - attenuation.value * graph.by_source(Sum(graph.weight)))))
    return maximum(scores * (graph.facts.vertices / kept), 1) if kept > 1e-6 else Constant(1.0)
