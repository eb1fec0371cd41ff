"""A stationary distribution by Gauss–Seidel sweeps over the strongly connected components, in topological order.

If all that leaves the edges restarts in one way, the scores are a multiple of the x that solves x = restart + A x. A
component is solved once all that lead to it are. So a vertex on no cycle takes one sweep, a dead end or a part that no
restart reaches takes none, and a small component stays in the cache until it is done.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import Span, ThreadPool
from walkrank_spark.engines.graph import Goal
from walkrank_spark.engines.sparse.triangular import MOST_VERTICES, Triangular, bytes_for_edges, has_locality
from walkrank_spark.extrapolation import anderson_coefficients
from walkrank_spark.kernels.selector import step as kernels

if TYPE_CHECKING:
    from walkrank_spark.kernels.step import Stripe, System

LANES = 8
"""How many restarts one sweep takes, which fill a line of the cache. It then costs about what two for one do."""
LEAST_EDGES = 1 << 18
"""Plain steps solve a smaller graph in milliseconds."""
LEAST_SWEEPS = 60
"""If fewer steps are sure to do, or are allowed, finding the components does not pay."""
LEAST_CHANGE = 1e-13
"""Sweeps get no nearer than rounding lets them."""
PERIOD = 5
"""Sweeps of a large component from one extrapolation to the next."""
VECTORS, COMPONENT_VECTORS = 5, 2 * PERIOD + 9
"""What a single solve holds for every vertex, and the most that it adds for one that is no dead end."""
_PAIRS = np.column_stack(np.triu_indices(PERIOD))
LINE_BYTES = 64


def sweeps_suit(matrix: Csr, scale: np.ndarray, goal: Goal, free_bytes: int) -> bool:
    """For a single solve. With locality a walk mixes slowly, and finding the components costs only a few steps."""
    is_sized = len(matrix.indices) >= LEAST_EDGES and len(scale) < MOST_VERTICES and not matrix.on_disk
    if not (is_sized and goal.most_sweeps >= LEAST_SWEEPS and has_locality(matrix)):
        return False
    vectors = VECTORS * len(scale) + COMPONENT_VECTORS * np.count_nonzero(scale)
    has_room = bytes_for_edges(matrix, splits=True) + 8 * vectors <= free_bytes
    return bool(has_room and scale.min() >= 0 and (matrix.weights is None or matrix.weights.min() >= 0))


def swept(
    matrix: Csr, scale: np.ndarray, restart: np.ndarray, start: np.ndarray, goal: Goal, pool: ThreadPool
) -> np.ndarray:
    """The scores; or the start, if the weights are so extreme that the sweeps overflow."""
    solver = GaussSeidel(matrix, Triangular.of(matrix, scale, pool, splits=True), scale)
    restart = np.broadcast_to(restart, len(start))
    (scores,) = solver.solve([restart / restart.sum()], goal, pool, pool.raise_if_cancelled, start)
    return scores if np.isfinite(scores.sum()) else start


class GaussSeidel:
    """A's entries are those of the matrix, each times the `scale` of its source. Threads may share it."""

    def __init__(self, matrix: Csr, form: Triangular, scale: np.ndarray, relaxation: float = 1.0) -> None:
        self.matrix, self.form, self.scale, self.relaxation = matrix, form, scale, relaxation
        self._cost = sum(stripe.cost for each in form.components for stripe in each.stripes)

    def solve(
        self,
        restarts: Sequence[np.ndarray],
        goal: Goal,
        pool: ThreadPool,
        poll: Callable[[], object],
        guess: np.ndarray | None = None,
    ) -> np.ndarray:
        """A row of scores for each of up to `LANES` distributions. Large components, and a guess, take only one.

        `poll` is called now and then, and may raise.
        """
        matrix, size = self.matrix, len(self.scale)
        slots, table = _restart_table(restarts)
        sent, scores = _aligned_zeros(size, table.shape[1]), np.empty((len(restarts), size))
        edges = (matrix.offsets, matrix.indices, matrix.weights)
        system = kernels.System(*edges, self.scale, slots, table, guess, sent, self.relaxation)
        # The bound on a sweep's residual is at least twice too high, which leaves room to favour costly components.
        tolerance = max(goal.change, LEAST_CHANGE)
        limits = _Limits(tolerance, tolerance / max(1, self._cost), goal.most_sweeps)
        for stripes, is_large in self.form.components:
            if is_large:
                members = self.form.order[stripes[0].first : stripes[-1].stop]
                sent[members, 0] = _LargeComponent(system, stripes, pool).solve(limits)
            else:
                kernels.Sweeper(system, stripes[0], _aligned_zeros).solve_each(*limits, poll)
        pool.map(lambda rows: system.scores(scores, *rows), matrix.stripes)
        with np.errstate(all="ignore"):
            scores /= scores.sum(axis=1, keepdims=True)
        return scores


class _Limits(NamedTuple):
    """A component may leave a residual of `tolerance` times its mass, plus `per_term` for each of its terms."""

    tolerance: float
    per_term: float
    most_sweeps: int


class _LargeComponent:
    """Its stripes are swept side by side, each from the others' last values, with periodic Anderson extrapolation."""

    def __init__(self, system: System, stripes: Sequence[Stripe], pool: ThreadPool) -> None:
        origin, self._pool = stripes[0].first, pool
        self._cost = sum(stripe.cost for stripe in stripes)
        self._sweepers = {
            (stripe.first - origin, stripe.stop - origin): kernels.Sweeper(system, stripe, _aligned_zeros)
            for stripe in stripes
        }
        self._new, *recent = np.empty((1 + 2 * PERIOD, stripes[-1].stop - origin))
        """A guess or an extrapolation."""
        self._afters, self._changes = recent[:PERIOD], recent[PERIOD:]

    def solve(self, limits: _Limits) -> np.ndarray:
        """What its vertices send."""
        inflow, lost = self._add_up(lambda rows: self._sweepers[rows].enter_part(self._new[slice(*rows)]))
        if not inflow > 0:
            return np.zeros_like(self._new)
        before, losses = self._new, np.empty(PERIOD)
        for count in range(limits.most_sweeps):
            turn, factor = count % PERIOD, lost / inflow if lost > 0 else 1.0
            residual, lost, kept = self._add_up(partial(self._sweep, before, factor, turn))
            before, losses[turn] = self._afters[turn], lost
            if not residual > limits.tolerance * (lost + kept) + limits.per_term * self._cost * factor:
                break
            if turn == PERIOD - 1 and (coefficients := self._extrapolate()) is not None:
                before, lost = self._new, coefficients @ losses
        return self._afters[turn] / factor

    def _sweep(self, before: np.ndarray, factor: float, turn: int, rows: Span) -> tuple[float, float, float]:
        outputs = self._afters[turn], self._changes[turn]
        return self._sweepers[rows].sweep_part(before, before is self._new, rows[0], factor, *outputs)

    def _extrapolate(self) -> np.ndarray | None:
        products, nothing = np.empty((PERIOD, PERIOD)), list[np.ndarray | None]([None] * PERIOD)
        upper = self._add_up(lambda rows: kernels.inner_products(self._changes, nothing, _PAIRS, *rows))
        products[tuple(_PAIRS.T)] = products.T[tuple(_PAIRS.T)] = upper
        if (coefficients := anderson_coefficients(products)) is not None:
            self._pool.map(
                lambda rows: kernels.combine(coefficients, self._afters, self._new, *rows), [*self._sweepers]
            )
        return coefficients

    def _add_up(self, work: Callable[[Span], Any]) -> np.ndarray:
        return np.sum(self._pool.map(work, [*self._sweepers]), axis=0)


def _restart_table(restarts: Sequence[np.ndarray]) -> tuple[np.ndarray | None, np.ndarray]:
    """Each vertex's row of a table that has a column for each lane. Most vertices share its row of zeros."""
    if len(restarts) == 1:
        return None, restarts[0].reshape(-1, 1)
    named = np.flatnonzero(np.any([each > 0 for each in restarts], axis=0))
    slots, table = np.zeros(len(restarts[0]), np.int32), np.zeros((len(named) + 1, LANES))
    slots[named] = np.arange(len(named)) + 1
    table[1:, : len(restarts)] = np.transpose([each[named] for each in restarts])
    return slots, table


def _aligned_zeros(rows: int, lanes: int) -> np.ndarray:
    """No row straddles two cache lines."""
    room = np.zeros(rows * lanes + LINE_BYTES // 8)
    return room[-room.ctypes.data % LINE_BYTES // 8 :][: rows * lanes].reshape(rows, lanes)
