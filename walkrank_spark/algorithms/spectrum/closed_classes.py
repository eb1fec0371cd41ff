"""Where a walk can go between restarts, and what its closed classes say of its eigenvalues."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.graph import Arrays


@dataclass(frozen=True)
class Moves:
    """A vertex moves along its `followed` edges and, if it `teleports`, to all `targets`. Each formula is 1 or 0."""

    followed: Expr
    teleports: Expr
    targets: Expr


@dataclass(frozen=True)
class ClosedClasses:
    """The closed classes: the sets of vertices that all reach each other, and reach nothing else."""

    count: int
    all_counted: bool = True
    period: int | None = None
    """The greatest common divisor of the cycles' lengths, if there is one class and the search finished."""

    def eigenvalues(self, wanted: int) -> np.ndarray:
        """The leading eigenvalues after the first that these classes prove, for a walk that never restarts."""
        if self.count > 1:
            return np.ones(min(wanted, self.count - 1), complex)
        period = self.period or 1
        # Roots of unity, from the nearest to 1: the turns 1, −1, 2, −2 and so on.
        places = np.arange(min(wanted, period - 1))
        turns = (places // 2 + 1) * (-1) ** places
        return np.where(2 * turns == period, -1, np.exp(2j * np.pi * turns / period))

    def __str__(self) -> str:
        if self.count > 1:
            return f"{'' if self.all_counted else 'at least '}{self.count:,} closed classes"
        return f"one closed class, of period {self.period}"


BYTES_PER_EDGE = 48
"""What the copies of the edges made here take at their peak."""


def classes_by_components(arrays: Arrays, moves: Moves) -> ClosedClasses:
    """On one machine, from SciPy's strong components."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    matrix = _lengths(arrays, moves)
    count, component = connected_components(matrix, connection="strong")
    leaving = component[matrix.row] != component[matrix.col]
    closed = np.setdiff1d(np.arange(count), component[matrix.row[leaving]])
    if len(closed) > 1:
        return ClosedClasses(len(closed))

    # The period divides the difference of any two ways from one vertex to another.
    distance = dijkstra(matrix, indices=np.argmax(component == closed[0]))
    inside = component[matrix.row] == closed[0]
    detours = distance[matrix.row[inside]] + matrix.data[inside] - distance[matrix.col[inside]]
    return ClosedClasses(1, period=int(np.gcd.reduce(detours.astype(np.int64))))


def _lengths(arrays: Arrays, moves: Moves) -> Any:
    """The length of each move, from row to column. A teleport is two halves, by way of one extra vertex."""
    from scipy.sparse import bmat, csc_array

    followed = arrays.adjacency(moves.followed).T
    to_extra = csc_array(arrays.values(moves.teleports)[:, None] / 2)
    from_extra = csc_array(arrays.values(moves.targets)[None, :] / 2)
    matrix = bmat([[followed, to_extra], [from_extra, None]], format="coo")
    matrix.eliminate_zeros()
    return matrix
