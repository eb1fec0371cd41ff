"""Closed classes on any engine, by propagating labels against the links. A round is a pass over the edges."""

from __future__ import annotations

import math

from walkrank_spark.algorithms.spectrum.closed_classes import ClosedClasses, Moves
from walkrank_spark.engines.expressions import (
    AtDestination,
    Constant,
    Expr,
    Max,
    Min,
    Reduction,
    Sum,
    Vector,
    maximum,
    where,
)
from walkrank_spark.engines.graph import Graph, RankOne, Transition

FIRST_ROUNDS = 4
BELOW_ALL = -2.0
"""Less than any label."""


class LabelPropagation:
    """Each vertex gets a random priority, and takes as its label the highest that it can reach.

    A vertex that keeps its own priority, and reaches no other label, is reached back by all that it reaches. So it
    stands for one closed class. That holds before the labels converge too, so small classes are found in a few rounds.
    """

    def __init__(self, graph: Graph, moves: Moves, most_rounds: int) -> None:
        self.graph = graph
        self.moves = moves
        self.rounds_left = most_rounds

    def classes(self, enough: int) -> ClosedClasses:
        """Stop once `enough` are found, or with what is proven when the rounds run out."""
        graph = self.graph
        labels = priorities = graph.noise(0)
        found, rounds = 0, FIRST_ROUNDS
        while self.rounds_left > 0 and found < enough:
            labels, converged = self._propagate(labels, rounds)
            if (mixed := self._reaching_another(labels)) is None:
                break
            leaders = where(labels > priorities, 0, 1 - mixed)
            found = int(*graph.measure(Sum(leaders)))
            if converged:
                return ClosedClasses(found, period=self._period(leaders) if found == 1 else None)
            rounds *= 4
        return ClosedClasses(max(found, 1), all_counted=False)

    def _reaching_another(self, labels: Vector) -> Expr | None:
        """1 for each vertex from which a different label can be reached. None if the rounds ran out."""
        graph, moves = self.graph, self.moves
        lowest, highest, low_target, high_target = graph.measure(
            Min(labels), Max(labels), self._over_targets(-labels), self._over_targets(labels)
        )
        if lowest == highest:
            return Constant(0.0)
        by_edge = graph.by_source(Max(moves.followed * abs(AtDestination(labels) - labels)))
        by_teleport = moves.teleports * maximum(high_target - labels, labels + low_target)
        mixed, converged = self._propagate(
            graph.store(where(maximum(by_edge, by_teleport) > 0, 1, 0)), self.rounds_left
        )
        return mixed if converged else None

    def _propagate(self, values: Vector, rounds: int) -> tuple[Vector, bool]:
        """Raise each value to the highest within so many moves, and say whether more rounds would change nothing."""
        graph, moves = self.graph, self.moves
        (by_teleport,) = graph.measure(self._over_targets(values))
        for _ in range(min(rounds, self.rounds_left)):
            self.rounds_left -= 1
            by_edge = graph.by_source(Max(where(moves.followed > 0, AtDestination(values), BELOW_ALL)))
            raised = maximum(values, maximum(by_edge, where(moves.teleports > 0, by_teleport, BELOW_ALL)))
            rise, by_teleport = graph.measure(Max(raised - values), self._over_targets(raised))
            if rise == 0:
                return values, True
            values = graph.store(raised)
        return values, False

    def _over_targets(self, values: Expr) -> Reduction:
        return Max(where(self.moves.targets > 0, values, BELOW_ALL))

    def _period(self, root: Expr) -> int | None:
        """Search breadth first. The period divides the lateness of every arrival at a vertex seen before."""
        graph, moves = self.graph, self.moves
        step = graph.walk(Transition(moves.followed, Constant(1.0), (RankOne(moves.teleports, moves.targets),)))
        frontier = levels = graph.store(root)  # Levels count from 1, and 0 is for the unseen.
        period = 0
        for level in range(2, self.rounds_left + 2):
            arrivals, _ = step(frontier)
            new = where(arrivals > 0, where(levels > 0, 0, 1), 0)
            lateness = where(arrivals * levels > 0, level - levels, 0)
            any_new, late = graph.measure(Max(new), Max(lateness))
            while late > 0 and (period := math.gcd(period, int(late))) > 1:
                (late,) = graph.measure(Max(where(lateness < late, lateness, 0)))
            if period == 1 or not any_new:
                return period
            frontier, levels = graph.store(new), graph.store(levels + level * new)
        return None
