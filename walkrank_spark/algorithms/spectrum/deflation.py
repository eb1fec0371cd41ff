"""Checks that no eigenvalue was missed, by a method that has no Krylov space to lose one from.

With the eigenvectors found projected out, a step is a matrix B that has all the other eigenvalues. If w is a left
eigenvector of length 1 for one of those, μ, then ‖p(B) x‖ ≥ |p(μ)| · |w·x| for any polynomial p and any x. For x drawn
from the cube [−1, 1]ⁿ, |w·x| < t has a chance of at most 2t. So once ‖p(B) x‖ < t · p(r), no |μ| reaches r, but for
that chance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from walkrank_spark.algorithms.basis import Basis
from walkrank_spark.algorithms.spectrum.estimate import ROUNDING, EigenSettings, Estimate
from walkrank_spark.algorithms.spectrum.sensitivity import reach
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph, Step

CONFIDENCE = 0.999
LEAST_OVERLAP = (1 - CONFIDENCE) / 2
PLAIN_STEPS = 30
"""After so many, a real spectrum is worth Chebyshev's polynomials, which need about the root of the passes."""
SAFETY = 10
"""One random vector can understate a condition number."""


@dataclass
class Polynomial:
    """z to the `power`, times Chebyshev's polynomial of this `degree` for the interval from −`radius` to `radius`.

    Its roots are real and come in pairs ±x, so on a circle around them it is least on the real axis.
    """

    power: int = 0
    degree: int = 0
    radius: float = 0.0

    def log_at(self, modulus: float) -> float:
        modulus = max(modulus, 1e-300)
        angle = self.degree * math.acosh(max(1.0, modulus / self.radius)) if self.degree else 0.0
        return self.power * math.log(modulus) + angle + math.log((1 + math.exp(-2 * angle)) / 2)

    def reaches_at(self, logarithm: float) -> float:
        """The least modulus, from `radius` to 1, beyond which it is larger than exp(logarithm)."""
        low, high = self.radius, 1.0
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (low, middle) if self.log_at(middle) > logarithm else (middle, high)
        return high


@dataclass(frozen=True)
class DeflationCheck:
    ceiling: float
    """No eigenvalue outside the estimate's subspace has a larger modulus, with a chance of `CONFIDENCE`."""
    sensitivity: float
    """How far the estimate of λ₂ may be from any eigenvalue."""
    residual: float
    has_missed: bool
    """Whether what is left shrinks more slowly than the eigenvalues that were asked for."""
    slowest: Vector
    """What is left."""


def check_by_deflation(
    graph: Graph, step: Step, estimate: Estimate, start: Vector, settings: EigenSettings
) -> DeflationCheck:
    """`start` is noise that the estimate has not seen."""
    basis = Basis.summing_to_zero(graph)
    for vector in estimate.subspace:
        basis.add(graph, vector)
    projection, residual = _project(graph, step, basis)
    moduli = abs(estimate.values[: max(1, estimate.converged)])
    first, goal = moduli[0] + ROUNDING, moduli[: settings.wanted if settings.needs_all else 1][-1] + ROUNDING

    iteration = _Iteration(graph, step, basis, start, first)
    excesses: list[float] = []
    while len(excesses) <= settings.max_passes:
        excesses.append(iteration.log_bound - iteration.polynomial.log_at(goal))
        if excesses[-1] < 0:
            break
        done = max(len(excesses) / settings.max_passes, 1 - excesses[-1] / max(excesses))
        settings.progress(f"pass {len(excesses)} of the search for a larger eigenvalue", min(done, 1.0))
        if len(excesses) == PLAIN_STEPS and graph.facts.undirected and estimate.converged:
            iteration.accelerate(min(moduli[-1], 1.05 * iteration.rate))
        if len(excesses) <= settings.max_passes:
            iteration.advance()

    if estimate.converged:
        change = (residual + ROUNDING) * (1 + SAFETY * iteration.coupling)
        sensitivity = max(estimate.sensitivity, reach(projection, estimate.values[0], change))
    else:
        sensitivity = max(estimate.sensitivity, 2 * abs(moduli[0] - iteration.rate))
    has_missed = excesses[-1] > max(0.0, excesses[len(excesses) // 2] + 0.1)
    ceiling = iteration.polynomial.reaches_at(iteration.log_bound)
    return DeflationCheck(ceiling, sensitivity, residual, has_missed, iteration.vector)


def _project(graph: Graph, step: Step, basis: Basis) -> tuple[np.ndarray, float]:
    """The step within the basis, and the norm of what leaves it."""
    columns, squares = [], 0.0
    for vector in basis.vectors:
        after, _ = step(vector)
        columns.append(graph.inner_products(basis.vectors, [after])[:, 0])
        rest = graph.combine([1, *-columns[-1]], [after, *basis.vectors])
        squares += graph.inner_products([rest], [rest]).item()
    return np.array(columns).T, math.sqrt(squares)


class _Iteration:
    """`vector` is p(B) x, less a factor that keeps it within the range of floats."""

    def __init__(self, graph: Graph, step: Step, basis: Basis, start: Vector, modulus: float) -> None:
        self._graph, self._step, self._known, self._modulus = graph, step, [*basis.excluded, *basis.vectors], modulus
        self.polynomial = Polynomial()
        self.coupling = 0.0
        """How much of the start flows into the known eigenvectors. It estimates the condition number of λ₂."""
        self._logs: list[float] = []
        """ln ‖p(B) x‖ after each step."""
        self._log_factor = 0.0
        self._previous = start
        self._previous_weight = 0.0
        self._take([1.0], [start])

    @property
    def log_bound(self) -> float:
        """ln |p(μ)| is at most this."""
        return self._logs[-1] - math.log(LEAST_OVERLAP)

    @property
    def rate(self) -> float:
        """The mean factor of the later half of the steps, if they were plain."""
        later = self._logs[(len(self._logs) - 1) // 2 :]
        return math.exp((later[-1] - later[0]) / max(1, len(later) - 1))

    def accelerate(self, radius: float) -> None:
        self.polynomial.radius = max(radius, self._modulus / 2)

    def advance(self) -> None:
        polynomial, current, log_factor = self.polynomial, self.vector, self._log_factor
        length = math.exp(self._logs[-1] - log_factor)
        relative_size = self._logs[-1] - polynomial.log_at(self._modulus)
        after, _ = self._step(current)
        self._log_factor = self._logs[-1]
        if polynomial.radius:
            # T₁ = z, and then Tₖ₊₁ = 2z·Tₖ − Tₖ₋₁.
            weight = (2 if polynomial.degree else 1) / polynomial.radius
            inflow = self._take([weight / length, -self._previous_weight / length], [after, self._previous])
            self._previous, self._previous_weight = current, 1 / length
            polynomial.degree += 1
        else:
            inflow = self._take([1 / length], [after])
            polynomial.power += 1
        self.coupling += inflow / length * math.exp(min(relative_size, 100.0)) / self._modulus

    def _take(self, weights: list[float], vectors: list[Vector]) -> float:
        """Go on from this combination, with the known vectors projected out of the first. Return how much that took."""
        overlaps = self._graph.inner_products(self._known, vectors[:1])[:, 0]
        self.vector = self._graph.combine([*weights, *-weights[0] * overlaps], [*vectors, *self._known])
        squared = self._graph.inner_products([self.vector], [self.vector]).item()
        self._logs.append(self._log_factor + math.log(max(squared, 1e-300)) / 2)
        return float(np.linalg.norm(overlaps[1:]))
