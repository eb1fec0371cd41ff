"""Chooses how to find a walk's eigenvalues, and says how far to trust them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from walkrank_spark.algorithms.spectrum.arpack import by_arpack
from walkrank_spark.algorithms.spectrum.deflation import DeflationCheck, check_by_deflation
from walkrank_spark.algorithms.spectrum.dense import dense_eigenvalues
from walkrank_spark.algorithms.spectrum.estimate import EigenSettings, Estimate
from walkrank_spark.algorithms.spectrum.krylov import by_krylov_schur
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Change, Graph, Step, Transition

QUICK_DENSE_VERTICES, MOST_DENSE_VERTICES = 500, 2000
"""LAPACK takes about a tenth of a second for the first, and some seconds for the second."""
MOST_COLLECTED_EDGES = 250_000
DOUBTFUL = 1e-4
"""An eigenvalue that may be off by more than this, and by more than a hundred tolerances, is not established."""


@dataclass(frozen=True)
class Measurement:
    values: np.ndarray
    """Estimates of λ₂, λ₃ and so on."""
    converged: int
    """How many of them, from the first, have reached the tolerance."""
    established: int
    """How many of them, from the first, are shown to be the largest."""
    accuracy: float
    """An estimate of the error in |λ₂|."""
    passes: int = 0
    history: list[float] = field(default_factory=list)


def measure_eigenvalues(graph: Graph, transition: Transition, bound: float, settings: EigenSettings) -> Measurement:
    """No eigenvalue but the first is larger than `bound`."""
    size = graph.facts.vertices
    has_room = graph.spare_vectors() >= 8 * size if graph.arrays else graph.facts.edges <= MOST_COLLECTED_EDGES
    may_be_dense = size <= MOST_DENSE_VERTICES and has_room
    # On Spark, a few passes take longer than any dense solve.
    if may_be_dense and (size <= QUICK_DENSE_VERTICES or not graph.arrays):
        return _densely(graph, transition, settings)
    step = _CountedStep(graph.walk(transition))
    found = _iteratively(graph, step, bound, settings)
    if may_be_dense and found.established < (settings.wanted if settings.needs_all else 1):
        found = _densely(graph, transition, settings)
    return replace(found, passes=step.passes)


def tolerable_error(modulus: float) -> float:
    """The error in |λ₂| that changes the predicted number of steps by a tenth."""
    return -0.1 * modulus * math.log(modulus) if 0 < modulus < 1 else 0.0


class _CountedStep:
    def __init__(self, step: Step) -> None:
        self._step = step
        self.passes = 0

    def __call__(self, vector: Vector) -> tuple[Vector, Change]:
        self.passes += 1
        return self._step(vector)


def _densely(graph: Graph, transition: Transition, settings: EigenSettings) -> Measurement:
    settings.progress("solving the dense matrix", 0.0)
    values, accuracy = dense_eigenvalues(graph, transition)
    return Measurement(
        values[: settings.wanted], settings.wanted, settings.wanted * _is_sharp(accuracy, settings), accuracy
    )


def _iteratively(graph: Graph, step: Step, bound: float, settings: EigenSettings) -> Measurement:
    start = graph.noise(settings.seed)
    estimate = by_arpack(graph, step, start, settings) or by_krylov_schur(graph, step, start, settings)
    findings = check_by_deflation(graph, step, estimate, graph.noise(settings.seed + 1), settings)
    if findings.has_missed:
        # What is left consists mostly of the eigenvectors that were missed.
        parts = [findings.slowest, *estimate.subspace]
        estimate = by_krylov_schur(graph, step, graph.combine(np.ones(len(parts)), parts), settings)
        findings = check_by_deflation(graph, step, estimate, graph.noise(settings.seed + 2), settings)
    return _judge(estimate, findings, bound, settings)


def _judge(estimate: Estimate, findings: DeflationCheck, bound: float, settings: EigenSettings) -> Measurement:
    values = estimate.values[: settings.wanted]
    modulus, ceiling = abs(values[0]), min(findings.ceiling, bound)
    converged = min(estimate.converged, len(values))
    if findings.has_missed and ceiling > modulus:
        converged = 0
    # A larger sensitivity is the mark of a chain, whose apparent eigenvalues may be all rounding and residual.
    is_near_one = findings.sensitivity <= max(tolerable_error(modulus), 100 * settings.tol * modulus)
    below = findings.sensitivity if is_near_one else max(findings.sensitivity, modulus)
    accuracy = float(max(below, ceiling - modulus))
    established = np.count_nonzero(abs(values[:converged]) + findings.sensitivity >= ceiling) * _is_sharp(
        accuracy, settings
    )
    return Measurement(values, converged, int(established), accuracy, history=estimate.history or [findings.residual])


def _is_sharp(accuracy: float, settings: EigenSettings) -> bool:
    return bool(accuracy <= max(DOUBTFUL, 100 * settings.tol))
