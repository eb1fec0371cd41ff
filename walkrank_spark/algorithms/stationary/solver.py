"""Finds the stationary distribution of any model, on any engine."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from walkrank_spark.algorithms.given_scores import lookup_on_a_side
from walkrank_spark.algorithms.stationary.anderson import WINDOW, Anderson
from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.stopping import Stop, StopRule
from walkrank_spark.engines.expressions import Expr, Max, Min, Operand, Sum, Vector, as_expr, is_one, maximum, where
from walkrank_spark.engines.graph import Algebra, Goal, Graph, Loop, Preconditioner, Step
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Solver
from walkrank_spark.rounding import EPSILON

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots

MOST_SWEEPS = 200
"""Of a head start. What takes more is better left to the passes, which report their progress and save snapshots."""


@dataclass(frozen=True)
class Solution:
    scores: Expr
    history: list[float]
    error_bound: float | None
    shortfall: str | None
    """Why the tolerance was not reached; None if it was."""
    resumed_from: int = 0
    beside: dict[str, Expr] = field(default_factory=dict)
    """More columns, on the scale of the scores."""
    ratios: dict[str, Expr] = field(default_factory=dict)
    """And those that have no scale."""
    findings: dict[str, Any] = field(default_factory=dict)
    """What the model adds to the summary."""
    relative_to: float | None = None
    """The best score, if the bound is not on the L1 error but on that of each score as a share of the score."""

    @property
    def gap_bound(self) -> float | None:
        """The most that the difference of two scores can be off."""
        return self.error_bound and self.error_bound * (1 if self.relative_to is None else 2 * self.relative_to)

    def columns(self, scale: Operand = 1) -> dict[str, Expr]:
        columns = {"score": self.scores} | self.beside
        return {name: each if is_one(as_expr(scale)) else each * scale for name, each in columns.items()} | self.ratios

    def summary(self) -> dict[str, Any]:
        return {
            "converged": self.shortfall is None,
            "iterations": len(self.history),
            "resumed_from": self.resumed_from,
            "change": self.history[-1] if self.history else None,
            "error_bound": self.error_bound,
            "history": self.history,
            **self.findings,
        }


class Ruled(Loop, Protocol):
    rule: StopRule

    def state(self, algebra: Algebra) -> list[Vector]:
        """What a snapshot should hold; nothing if this is no time for one."""


RuledType = TypeVar("RuledType", bound=Ruled)


@dataclass
class Iteration:
    """All that a pass reads and changes."""

    rule: StopRule
    averaging: bool
    anderson: Anderson | None
    precondition: Preconditioner | None
    before: Vector = field(init=False)
    after: Vector = field(init=False)
    """The two ends of the last step."""
    head_start: Goal | None = field(default=None, init=False)

    @property
    def is_finished(self) -> bool:
        return self.rule.verdict() is not None

    def advance(self, algebra: Algebra, step: Step) -> None:
        if changes := self.rule.changes:
            if self.averaging:
                self.after = algebra.combine((0.5, 0.5), (self.before, self.after))
            if self.anderson:
                self.after = self.anderson.advance(algebra, self.before, self.after, changes, self.precondition)
            self.before = self.after
        elif self.head_start:
            self.before = self.after = algebra.head_start(step, self.before, self.head_start)
        self.after, change = step(self.before)
        changes.append(change)

    def state(self, algebra: Algebra) -> list[Vector]:
        """All that later passes will read: the two ends of each recent step, or the last vector alone."""
        if self.anderson:
            steps = [*self.anderson.recent, (self.before, self.after)]
            return [vector for ends in steps[-WINDOW:] for vector in ends]
        return [self.before, self.after] if self.averaging else [self.after]

    def restore(self, state: list[Vector]) -> None:
        """The inverse of `state`, or of any tail of it."""
        steps = [*zip(state[-2::-2], state[::-2], strict=False)][::-1] or [(state[0], state[0])]
        self.before, self.after = steps.pop()
        if self.anderson:
            for before, after in steps:
                self.anderson.remember(before, after)


def solve(
    graph: Graph,
    model: Model,
    options: IterationOptions,
    journal: Journal,
    earlier: ValueSource | None = None,
    snapshots: Snapshots | None = None,
    solved: Expr | None = None,
) -> Solution:
    """Step until the change is small, from any scores that are `solved` already. The last step is a plain one."""
    free_choice = options.iterations is None
    # Without a contraction the walk may be periodic, and then only the mean of two steps converges.
    averaging = free_choice and model.contraction >= 1
    anderson = Anderson(graph.spare_vectors()) if free_choice and options.solver is Solver.AUTO else None
    step = graph.walk(model.transition)
    rule = StopRule(options, model.rounding)

    rule.changes, state = snapshots.resume(graph, model.start) if snapshots else ([], [])
    resumed_from = len(rule.changes)
    iteration = Iteration(rule, averaging, anderson, None if averaging else graph.preconditioner(step))
    if not state:
        if solved is None and anderson:
            solved = model.closed_form()
        if solved is None and anderson and not averaging:
            iteration.head_start = _goal(model, options)
        state = [graph.store(_starting_point(graph, model, options, journal, earlier) if solved is None else solved)]
    iteration.restore(state)
    del state, anderson, solved
    iteration = run_to_end(graph, step, iteration, journal, snapshots)
    rule = iteration.rule

    # The true scores are not negative and sum to 1, so clipping adds no error, and rescaling only scales it.
    scores = maximum(iteration.after, 0)
    (total,) = graph.by_group(Sum(scores))
    error_bound = (
        model.error_bound(rule.changes[-1].l1 / min(*graph.extremes(Min(total)), 1.0)) if rule.changes else None
    )
    return Solution(scores / total, rule.history, error_bound, rule.shortfall(), resumed_from)


def run_to_end(graph: Graph, step: Step, loop: RuledType, journal: Journal, snapshots: Snapshots | None) -> RuledType:
    """Take the passes, with word of each and a snapshot of some. No pass is reported before its snapshot is safe."""
    while not loop.is_finished:
        reported = len(loop.rule.changes)
        loop = graph.iterate(step, loop)
        rule = loop.rule
        statuses = [rule.status(passes + 1) for passes in range(reported, len(rule.changes))]
        report = partial(journal.progress_through, statuses)
        if snapshots:
            snapshots.wait()
        if snapshots and _is_due(rule, reported, snapshots.every) and (state := loop.state(graph)):
            snapshots.save(rule.changes, state, then=report)
            del state
        else:
            report()
    if snapshots:
        snapshots.wait()
    return loop


def _is_due(rule: StopRule, earlier: int, every: int) -> bool:
    """A run that gives up saves its last pass too, so that a higher --max-iterations goes on from there."""
    return len(rule.changes) // every > earlier // every or rule.verdict() not in (None, Stop.CONVERGED)


def _goal(model: Model, options: IterationOptions) -> Goal:
    change = max(options.tol, model.rounding)
    enough = 1 + math.log(min(change / 2, 1)) / math.log(max(model.contraction, EPSILON))
    return Goal(change, min(math.ceil(enough), options.max_iterations, MOST_SWEEPS))


def _starting_point(
    graph: Graph, model: Model, options: IterationOptions, journal: Journal, earlier: ValueSource | None
) -> Expr:
    if options.iterations is not None:
        return 1 / graph.group_size
    return model.start if earlier is None else warm_start(graph, model.start, earlier, journal)


def warm_start(graph: Graph, cold: Expr, earlier: ValueSource, journal: Journal) -> Expr:
    """The earlier scores, on whatever scale they were. A new vertex starts at 0, which one step mends."""
    scores, found, gone, *_ = lookup_on_a_side(graph, earlier)
    positive = maximum(scores, 0)
    total, best = graph.by_group(Sum(positive), Max(positive))
    largest_total, largest = graph.extremes(Max(total), Max(best))
    if largest_total == float("inf"):
        raise InputError(f"{earlier.label}: scores as large as {largest:g} cannot be added up. Give another file.")
    if largest_total == 0:
        journal.notice(f"{earlier.label} gives no vertex of this graph a score above 0, so this is a cold start.")
        return cold
    new = graph.facts.vertices - found
    journal.progress(f"warm start: {found:,} vertices have a score, {new:,} are new and {gone:,} have gone")
    return where(total > 0, positive / total, cold)
