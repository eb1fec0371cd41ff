"""A matrix with no negative entry, and the search for its leading eigenvector on any engine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from walkrank_spark.algorithms.centrality.eigen_iteration import BASIS, LEAST_BASIS, ArnoldiIteration, PowerIteration
from walkrank_spark.algorithms.krylov_space import KrylovSpace
from walkrank_spark.algorithms.stationary.model import rounding_error
from walkrank_spark.algorithms.stationary.solver import Solution, run_to_end, warm_start
from walkrank_spark.algorithms.stationary.stopping import StopRule
from walkrank_spark.engines.expressions import Constant, Expr, Max, Sum, Vector, maximum
from walkrank_spark.engines.graph import Graph, Step, Transition
from walkrank_spark.engines.input_errors import overflowing_repeats
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Solver

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots

UNIFORM_SHARE = 0.01
"""Of a warm start. Earlier scores may be 0 on all of the component that leads today, and no step would mend that."""


class Weights(NamedTuple):
    """A matrix of weights divided by the largest, so that its powers neither overflow nor vanish."""

    entry: Expr
    scale: float
    unit: float
    """That largest weight."""

    @staticmethod
    def of(graph: Graph, weight: Expr) -> Weights:
        (unit,) = [weight.value] if isinstance(weight, Constant) else graph.measure_edges(Max(weight))
        if unit == math.inf:
            raise overflowing_repeats()
        # Dividing the vector instead of each weight spares a number for each edge.
        return Weights(weight, 1 / unit, unit) if 1e-100 < unit < 1e100 else Weights(weight / (unit or 1), 1, unit)

    def required(self) -> Weights:
        if not self.unit > 0:
            raise InputError("No edge has a weight above 0, so no vertex is more central than another. Check --weight.")
        return self

    def step(self, graph: Graph) -> Step:
        return graph.walk(Transition.along_edges(self.entry, self.scale))


class Eigenpair(NamedTuple):
    value: float
    vector: Vector
    """It sums to 1. What should be 0 may be a little below."""
    rule: StopRule
    resumed_from: int = 0
    is_ill_conditioned: bool = False
    """If so, the value and the vector are of no use."""
    first_space: KrylovSpace | None = None

    @property
    def converged(self) -> bool:
        return not self.is_ill_conditioned and self.rule.shortfall() is None

    def solution(self, scores: Expr, unit: float, unique: bool | None) -> Solution:
        """`unit` is what the matrix was divided by."""
        value = self.value * unit
        findings = {"eigenvalue": value if self.rule.changes and value < math.inf else None, "unique": unique}
        return Solution(scores, self.rule.history, None, self.rule.shortfall(), self.resumed_from, findings=findings)


@dataclass(frozen=True)
class Eigenproblem:
    graph: Graph
    step: Step
    is_symmetric: bool
    options: IterationOptions
    journal: Journal

    def start(self, earlier: ValueSource | None) -> Expr:
        uniform = Constant(1 / self.graph.facts.vertices)
        if earlier is None:
            return uniform
        return (1 - UNIFORM_SHARE) * warm_start(self.graph, uniform, earlier, self.journal) + UNIFORM_SHARE * uniform

    def solve(self, start: Expr, shift: float | None = None, snapshots: Snapshots | None = None) -> Eigenpair:
        """The `shift` is for plain steps, if those are what the options or the memory allow."""
        graph, options = self.graph, self.options
        rule = StopRule(options, rounding_error(graph, magnitude=4))
        rule.changes, state = snapshots.resume(graph, Constant(1.0)) if snapshots else ([], [])
        resumed_from, vector = len(rule.changes), state[-1] if state else graph.store(start)
        size = min(BASIS, graph.spare_vectors() * 2 // 3)
        if options.iterations is not None or options.solver is Solver.POWER or size < LEAST_BASIS:
            plain = run_to_end(graph, self.step, PowerIteration(rule, vector, shift), self.journal, snapshots)
            return Eigenpair(plain.value, plain.vector, plain.rule, resumed_from)
        loop = ArnoldiIteration(
            rule, vector, dimension=graph.facts.vertices, basis_size=size, is_symmetric=self.is_symmetric
        )
        loop = run_to_end(graph, self.step, loop, self.journal, snapshots)
        return Eigenpair(loop.value, loop.vector, loop.rule, resumed_from, loop.is_ill_conditioned, loop.first_space)

    def solve_plainly(self, start: Expr) -> Eigenpair:
        """Plain steps only add, so each entry keeps its digits however ill-conditioned the eigenvalue is."""
        rule = StopRule(self.options, rounding_error(self.graph, magnitude=4))
        loop = run_to_end(self.graph, self.step, PowerIteration(rule, self.graph.store(start)), self.journal, None)
        return Eigenpair(loop.value, loop.vector, loop.rule)


def with_sum_one(graph: Graph, vector: Expr) -> Vector:
    positive = maximum(vector, 0)
    return graph.store(positive / (graph.measure(Sum(positive))[0] or 1))


def with_length_one(graph: Graph, vector: Expr) -> Vector:
    """From a vector that sums to 1."""
    positive = maximum(vector, 0)
    return graph.store(positive / math.sqrt(*graph.measure(Sum(positive * positive))))
