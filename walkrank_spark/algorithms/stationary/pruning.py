"""PageRank with `--dangling prune`: rank the core that has no dead end, then put the rest back."""

from __future__ import annotations

from dataclasses import replace

from walkrank_spark.algorithms.stationary.model import Model, rounding_error
from walkrank_spark.algorithms.stationary.pagerank import Restart, input_error, per_unit_of, safe_weight
from walkrank_spark.algorithms.stationary.solver import Solution
from walkrank_spark.engines.expressions import AtDestination, Constant, Min, Sum, Vector, where
from walkrank_spark.engines.graph import Graph, RankOne, Transition
from walkrank_spark.errors import InputError
from walkrank_spark.rounding import TINY


class Pruning:
    def __init__(self, graph: Graph, damping: float, restart: Restart | None) -> None:
        self.graph = graph
        self.damping = damping
        self.weight = safe_weight(graph, graph.weight)
        self.out = graph.by_source(Sum(self.weight))
        self.core, self.rounds = self._find_core()
        self.input_error = input_error(graph, restart)
        target = Constant(1.0) if restart is None else restart.vector
        (on_core,) = graph.by_group(Sum(target * self.core))
        which = "vertex, since the graph has no cycle" if restart is None else "personalized vertex"
        graph.refuse(on_core < TINY, f"--dangling prune removes every {which}. Choose another --dangling.")
        self.restart = target / on_core

    def core_model(self) -> Model:
        """PageRank on the core, with 0 for every other vertex."""
        restart = self.restart * self.core
        # Scaled anew, since beside a pruned edge the others may be too light for a float.
        entry = safe_weight(self.graph, self.graph.weight * AtDestination(self.core))
        teleport = RankOne(where(self.core > 0, 1 - self.damping, 1), restart)
        transition = Transition(entry, per_unit_of(self.graph.by_source(Sum(entry)), self.damping), (teleport,))
        return Model(transition, self.damping, rounding_error(self.graph), restart, self.input_error)

    def restore(self, solution: Solution) -> Solution:
        """Score the pruned vertices. Each step scores those of one more round, the last removed first."""
        if self.rounds == 0:
            return solution
        graph, damping = self.graph, self.damping
        pruned = graph.store(1 - self.core)
        # The core's scores sum to 1, so collecting them gives each pruned vertex its (1 − α)·v.
        restarts = RankOne(self.core, (1 - damping) * self.restart * pruned)
        entry = self.weight * AtDestination(pruned)
        step = graph.walk(Transition(entry, per_unit_of(self.out, damping), (restarts,), diagonal=self.core))
        scores = graph.store(solution.scores * self.core)
        for _ in range(self.rounds):
            scores, change = step(scores)
            if change.max == 0:
                break
        (total,) = graph.by_group(Sum(scores))
        bound = self._widen(solution.error_bound, *graph.extremes(Min(total)))
        return replace(solution, scores=scores / total, error_bound=bound)

    def _find_core(self) -> tuple[Vector, int]:
        graph, out = self.graph, self.out
        size, rounds = float(graph.facts.vertices), 0
        while True:
            core = graph.store(where(out > 0, 1, 0))
            before, (size,) = size, graph.measure(Sum(core))
            if size == 0:
                raise InputError(
                    "--dangling prune removes every vertex, since the graph has no cycle. Choose another --dangling."
                )
            if size == before:
                return core, rounds
            out = graph.by_source(Sum(graph.weight * AtDestination(core)))
            rounds += 1

    def _widen(self, core_bound: float | None, total: float) -> float | None:
        """An error flows on into each round, damped every time; scaling to sum 1 can double it."""
        if core_bound is None:
            return None
        gain = min(self.rounds + 1, 1 / (1 - self.damping))
        return min(2.0, 2 * gain * (core_bound / total + rounding_error(self.graph) + self.input_error))
