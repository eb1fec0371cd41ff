"""The spectrum of each model. docs/second-eigenvalue.md proves what is used here."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from walkrank_spark.algorithms.spectrum.closed_classes import (
    BYTES_PER_EDGE,
    ClosedClasses,
    Moves,
    classes_by_components,
)
from walkrank_spark.algorithms.spectrum.estimate import EigenSettings
from walkrank_spark.algorithms.spectrum.label_propagation import LabelPropagation
from walkrank_spark.algorithms.spectrum.measurement import measure_eigenvalues, tolerable_error
from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.pagerank import Restart, pagerank_model
from walkrank_spark.engines.expressions import Constant, Expr, Max, Min, Sum, expm1, maximum, where
from walkrank_spark.engines.graph import Graph, RankOne, Transition
from walkrank_spark.policies import Dangling

EQUAL_SUMS = 1e-13
"""Sums that differ by less than this share are one sum, added up in two orders."""


@dataclass(frozen=True)
class Spectrum:
    values: np.ndarray
    """λ₂, λ₃ and so on."""
    bound: float
    """No eigenvalue but the first has a larger modulus."""
    structure: str | None
    """What in the graph proves λ₂; None if it was measured."""
    accuracy: float = 0.0
    converged: bool = True
    """Whether λ₂'s residual has reached the tolerance."""
    left_out: int = 0
    """How many later eigenvalues were measured without reaching it."""
    established: bool = True
    """Whether λ₂ is accurate, and no larger eigenvalue can have been missed."""
    is_complete: bool = True
    """Whether none can have been missed among the later ones."""
    passes: int = 0
    history: list[float] = field(default_factory=list)

    @property
    def lambda2(self) -> float:
        return min(self.bound, float(abs(self.values[:1]).sum()))

    @property
    def source(self) -> Literal["structure", "measurement"]:
        return "measurement" if self.structure is None else "structure"

    @property
    def is_accurate_enough(self) -> bool:
        """Whether λ₂ is accurate enough to fix the predicted number of steps to within a tenth."""
        return self.lambda2 > 0 and self.accuracy <= tolerable_error(self.lambda2)

    def damped(self, damping: float) -> Spectrum:
        """PageRank's spectrum, from the one without restarts."""
        if damping == 0:
            return _all_alike(len(self.values))
        return replace(self, values=self.values * damping, bound=damping, accuracy=self.accuracy * damping)


@dataclass(frozen=True)
class SpectrumSearch:
    """Finds spectra on one graph."""

    graph: Graph
    settings: EigenSettings

    def undamped_pagerank(self, dangling: Dangling, restart: Restart | None) -> Spectrum:
        """The spectrum at damping 1. Any other damping only scales it."""
        graph = self.graph
        followed = where(graph.weight > 0, 1, 0)
        dead_ends = where(graph.by_source(Sum(followed)) > 0, 0, 1)
        targets: Expr = Constant(1.0)
        if dangling is Dangling.TELEPORT and restart is not None:
            targets = where(restart.vector > 0, 1, 0)
        elif dangling is Dangling.OTHERS and graph.measure(Sum(dead_ends)) == [1]:
            targets = 1 - dead_ends  # Two dead ends reach every vertex between them.
        transition = pagerank_model(graph, 1.0, dangling, restart).transition
        return self._find(transition, 1.0, Moves(followed, dead_ends, targets))

    def powerwalk(self, model: Model) -> Spectrum:
        graph = self.graph
        exponent = graph.weight * model.parameters["log_beta"]
        (lowest,) = graph.measure_edges(Min(exponent))
        if lowest < 0:
            return self._find(model.transition, min(model.contraction, _signed_bound(graph, model)))

        # This is PageRank with the largest γ as its damping, in which each vertex of a lower γ also links to all.
        gain = graph.by_source(Sum(expm1(exponent)))
        (most,) = graph.measure(Max(gain))
        if most == 0:
            return _all_alike(self.settings.wanted)
        gamma = 1 / (1 + graph.facts.vertices / most)
        moves = Moves(where(exponent > 0, 1, 0), where(gain < most * (1 - EQUAL_SUMS), 1, 0), Constant(1.0))
        found = self._find(model.transition, gamma, moves)
        if found.structure is None:
            return replace(found, bound=min(gamma, model.contraction))
        return replace(found, structure=f"{found.structure} among the vertices that follow links most often")

    def _find(self, transition: Transition, bound: float, moves: Moves | None = None) -> Spectrum:
        """With `moves`, the walk follows them with probability `bound`, and otherwise restarts."""
        wanted = self.settings.wanted
        if wanted == 0:
            return Spectrum(np.zeros(0, complex), bound, "a single vertex")
        classes = ClosedClasses(1) if moves is None else self._classes(moves)
        proven = bound * classes.eigenvalues(wanted)
        if len(proven) == wanted or (len(proven) and not self.settings.needs_all):
            return Spectrum(proven, bound, str(classes))

        measured = measure_eigenvalues(self.graph, transition, bound, self.settings)
        values = measured.values[: measured.converged]
        is_complete = measured.established == measured.converged
        found = Spectrum(values, bound, None, is_complete=is_complete, passes=measured.passes, history=measured.history)
        if len(proven):
            values = np.concatenate([proven, _without(values, proven, self.settings.tol)])[:wanted]
            return replace(found, values=values, structure=str(classes), left_out=wanted - len(values))
        return replace(
            found,
            values=measured.values[: max(1, measured.converged)],
            accuracy=min(measured.accuracy, bound),
            converged=measured.converged > 0,
            left_out=wanted - measured.converged,
            established=measured.established > 0,
        )

    def _classes(self, moves: Moves) -> ClosedClasses:
        graph = self.graph
        if graph.arrays and BYTES_PER_EDGE * graph.facts.edges <= graph.arrays.free_bytes:
            return classes_by_components(graph.arrays, moves)
        return LabelPropagation(graph, moves, self.settings.max_passes).classes(enough=self.settings.wanted + 1)


def passes_to_reach(tol: float, rate: float) -> int | None:
    """The plain steps until the L1 change is at most `tol`, if it starts at 2 and each multiplies it by `rate`."""
    if rate >= 1:
        return None
    return 2 if rate == 0 else 1 + max(0, math.ceil((math.log(tol) - math.log(2)) / math.log(rate)))


def _all_alike(count: int) -> Spectrum:
    return Spectrum(np.zeros(count, complex), 0.0, "the same step from every vertex")


def _without(measured: np.ndarray, proven: np.ndarray, tol: float) -> np.ndarray:
    """Take from the measured values one copy of each proven one, where they have it."""
    for value in proven:
        distance = abs(measured - value)
        if len(measured) and distance.min() <= math.sqrt(tol) * abs(value):
            measured = np.delete(measured, distance.argmin())
    return measured


def _signed_bound(graph: Graph, model: Model) -> float:
    """τ for a Power Walk in which some edges deter, with a floor under each row of T where the model has one for all.

    A row's least entry is the least background, less at most all that its edges fall short of that.
    """
    entry, scale, ((background, _),) = model.transition.entry, model.transition.scale, model.transition.rank_ones
    (least,) = graph.measure(Min(where(graph.out_degree < graph.facts.vertices, background, 1)))
    shortfall = maximum(least - (entry * scale + background), 0)
    by_destination = graph.walk(Transition(shortfall, Constant(1.0), (RankOne(Constant(0.0), Constant(0.0)),)))
    shortfalls, _ = by_destination(graph.store(Constant(1.0)))
    (overlap,) = graph.measure(Sum(maximum(least - shortfalls, 0)))
    return 1 - overlap + model.rounding
