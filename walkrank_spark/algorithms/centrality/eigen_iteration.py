"""The passes that find the leading eigenvector of a matrix with no negative entry.

The change of x is that of a step which keeps its sum at 1: A x / λ − x. So it does not depend on the scale of A.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from walkrank_spark.algorithms.basis import Basis
from walkrank_spark.algorithms.krylov_space import KrylovSpace, real_span
from walkrank_spark.algorithms.stationary.stopping import StopRule
from walkrank_spark.engines.expressions import Expr, Max, Reduction, Sum, Vector
from walkrank_spark.engines.graph import Algebra, Change, Step

BASIS = 24
"""How many vectors to gather before a restart, which needs half as many again."""
LEAST_BASIS = 6
RESOLUTION = 1e-14
"""Rounding hides from a Krylov space what is finer."""
MOST_CONDITION = 100.0
"""Long chains of links make an eigenvalue sensitive, and then a small residual does not show that it is one."""
RELATIVE_SHIFT = 0.25


@dataclass
class PowerIteration:
    """Steps of A + σI. The shift makes a periodic graph converge; if it is None, it is in proportion to λ."""

    rule: StopRule
    vector: Vector
    shift: float | None = None
    value: float = 0.0
    """λ."""

    @property
    def is_finished(self) -> bool:
        return self.rule.verdict() is not None

    def advance(self, algebra: Algebra, step: Step) -> None:
        self._take_in(algebra, step(self.vector)[0])

    def state(self, algebra: Algebra) -> list[Vector]:
        return [self.vector]

    def _take_in(self, algebra: Algebra, after: Vector) -> None:
        before = self.vector
        size, grown = algebra.measure(Sum(before), Sum(after))
        self.value = grown / size
        if grown == 0:
            self.rule.changes.append(Change(0.0, 0.0, 0.0))
            return
        self.rule.changes.append(as_change(*algebra.measure(*norms_of(after / grown - before / size))))
        shift = RELATIVE_SHIFT * self.value if self.shift is None else self.shift
        self.vector = algebra.combine(np.array([1, shift]) / (grown + shift * size), [after, before])


@dataclass(kw_only=True)
class ArnoldiIteration(PowerIteration):
    """With thick restarts. The first pass and the last are plain steps, so the final change is a measured one."""

    dimension: int
    basis_size: int
    is_symmetric: bool
    shift: float | None = 0.0
    is_ill_conditioned: bool = False
    """If so it has given up, and its vector is of no use."""
    first_space: KrylovSpace | None = None
    """The one that grew from the start, unless that was restarted."""
    _space: KrylovSpace | None = None
    _is_measured: bool = False
    """Whether the last pass was a plain step."""
    _sums: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Of each vector of the basis."""
    _ritz: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def is_finished(self) -> bool:
        return self.is_ill_conditioned or (self._is_measured and super().is_finished)

    def advance(self, algebra: Algebra, step: Step) -> None:
        if self._space is None:
            self._step_plainly(algebra, step)
        else:
            self._extend(algebra, step, self._space)

    def state(self, algebra: Algebra) -> list[Vector]:
        """A space that grew from a doubtful vector would not show the doubt, so none is saved."""
        if self._space is None or not len(self._ritz):
            return [] if self.is_ill_conditioned else [self.vector]
        return [] if self._is_doubtful(self._space) else [self._space.vector(algebra, self._ritz)]

    def _step_plainly(self, algebra: Algebra, step: Step) -> None:
        before, (after, _) = self.vector, step(self.vector)
        self._take_in(algebra, after)
        self._is_measured = True
        if self.is_finished or self._is_last_next() or self.rule.changes[-1].l1 < 10 * RESOLUTION:
            return
        space = self._space = KrylovSpace(Basis(self.dimension))
        (length,) = space.basis.add(algebra, before)
        space.add_step(algebra, algebra.combine([1 / length], [after]))
        self._sums, self._ritz = np.array(algebra.measure(*map(Sum, space.basis.vectors))), np.empty(0)
        if len(self.rule.changes) == 1:
            self.first_space = space
        if space.is_exhausted:
            self._space = None

    def _extend(self, algebra: Algebra, step: Step, space: KrylovSpace) -> None:
        if space.size >= self.basis_size:
            self._restart(algebra, space)
        space.add_step(algebra, step(space.basis.vectors[-1])[0])
        values, vectors = _rightmost_first(space.projection)
        # The residual of a Ritz vector is a multiple of the next vector of the basis.
        newest = space.basis.vectors[-1]
        total, l1, largest = algebra.measure(Sum(newest), Sum(size := abs(newest)), Max(size))
        ritz_sum, self._sums = self._sums @ vectors[:, 0], np.append(self._sums, total)
        residual = abs(space.relation[-1] @ vectors[:, 0])
        factor = float(residual / max(abs(values[0] * ritz_sum), residual * l1 / 2, 1e-300))
        self.rule.changes.append(Change(factor * l1, factor, factor * largest))
        self._ritz, self._is_measured = (vectors[:, 0] / (ritz_sum or 1)).real, False

        # The step from the Ritz vector is known without a pass, and where steps converge fast it is far better.
        second = 2 * abs(values[1:]).max(initial=0)
        pace = second / values[0].real if second < values[0].real else 1
        expected = self.rule.history[-1] * (pace if space.size > 3 else 1)
        is_done = expected <= max(self.rule.options.tol, RESOLUTION) or self._is_last_next()
        if is_done or space.size >= self.basis_size:
            self.is_ill_conditioned = self._is_doubtful(space) and not self._is_last_next()
        if is_done:
            coordinates = space.relation @ self._ritz / values[0].real if pace < 1 else np.append(self._ritz, 0)
            basis = space.basis.vectors
            self.vector, self._space = algebra.combine(coordinates[: len(basis)], basis), None

    def _restart(self, algebra: Algebra, space: KrylovSpace) -> None:
        values, vectors = _rightmost_first(space.projection)
        kept = self.basis_size // 3
        rotation, _ = np.linalg.qr(np.transpose(real_span(values[:kept], vectors[:, :kept])))
        space.shrink(algebra, rotation, rotation.T @ space.projection @ rotation)
        self._sums, self.first_space = np.append(self._sums[:-1] @ rotation, self._sums[-1]), None

    def _is_last_next(self) -> bool:
        return len(self.rule.changes) + 1 >= self.rule.options.max_iterations

    def _is_doubtful(self, space: KrylovSpace) -> bool:
        if self.is_symmetric:
            return False
        (values, right), (_, left) = _rightmost_first(space.projection), _rightmost_first(space.projection.T)
        is_lost_in_rounding = values[0].real < 1e-6 * abs(space.projection).max()
        return bool(is_lost_in_rounding or MOST_CONDITION * abs(left[:, 0] @ right[:, 0]) < 1)


def norms_of(difference: Expr) -> list[Reduction]:
    size = abs(difference)
    return [Sum(size), Sum(size * size), Max(size)]


def as_change(l1: float, squares: float, largest: float) -> Change:
    # The squares may have overflowed.
    return Change(l1, min(math.sqrt(squares), l1), largest)


def _rightmost_first(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a periodic graph several eigenvalues have the largest modulus, but only one has the largest real part."""
    values, vectors = np.linalg.eig(matrix)
    order = np.lexsort((-values.imag, -values.real))
    return values[order].astype(complex), vectors[:, order]
