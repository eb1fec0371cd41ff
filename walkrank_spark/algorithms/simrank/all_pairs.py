"""SimRank for all pairs, by the iteration that defines it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from walkrank_spark.algorithms.simrank.network import Network
from walkrank_spark.algorithms.tolerance import check_tolerance
from walkrank_spark.engines.arrays.threads import Span, ThreadPool, spans
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import selector
from walkrank_spark.words import rounded_up

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

DEFAULT_TOL = 1e-8
ROWS_AT_ONCE = 64


def bytes_needed(side_sizes: Iterable[int]) -> int:
    """Each side has a square of scores before an iteration, and one after."""
    return sum(2 * 8 * size**2 for size in side_sizes)


class AllPairs:
    def __init__(self, network: Network, pool: ThreadPool) -> None:
        self.network = network
        self.scores = [np.eye(side.size) for side in network.sides]
        self.history: list[float] = []
        """The largest change of a score, in each iteration."""
        self._pool = pool
        self._spare = [np.empty_like(square) for square in self.scores]
        steps, sides = network.neighbours.steps(), network.sides
        blocks = [
            steps[own.first : own.stop, other.first : other.stop] for own, other in zip(sides, sides[::-1], strict=True)
        ]
        self._rows = [(block.indptr.astype(np.int64), block.indices.astype(np.int32), block.data) for block in blocks]
        self._rounding = network.rounding

    @property
    def error_bound(self) -> float:
        """An iteration brings any two tables of scores closer by the decay, and the first is that close already."""
        decay = self.network.largest_decay
        by_change = self.history[-1] * decay / (1 - decay) if self.history else 1
        return min(by_change, decay ** (len(self.history) + 1)) + self._rounding

    def solve(self, tol: float, iterations: int | None, journal: Journal) -> None:
        if iterations is None:
            check_tolerance(tol, self._rounding)
        done = 0.0
        while self.error_bound > tol if iterations is None else len(self.history) < iterations:
            self._iterate(partial(journal.tick, f"iteration {len(self.history) + 1}", done))
            done = np.log(self.error_bound) / np.log(tol) if iterations is None else len(self.history) / iterations
            bound = rounded_up(self.error_bound)
            journal.progress(f"iteration {len(self.history)}: error at most {bound:.1e}", min(1, done))

    def batches(self, nodes: np.ndarray) -> list[np.ndarray]:
        return [nodes[slice(*span)] for span in spans(len(nodes), ROWS_AT_ONCE)]

    def rows(self, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, csr_matrix]]:
        """Some of the nodes at a time, with their scores against all."""
        from scipy.sparse import csr_matrix

        for side, square in zip(self.network.sides, self.scores, strict=True):
            own = nodes[(side.first <= nodes) & (nodes < side.stop)]
            columns = np.tile(np.arange(side.first, side.stop), len(own))
            entries = (square[own - side.first].ravel(), columns, np.arange(len(own) + 1) * side.size)
            yield own, csr_matrix(entries, (len(own), self.network.neighbours.size))

    def report(self) -> dict[str, Any]:
        return {
            "iterations": len(self.history),
            "change": self.history[-1] if self.history else None,
            "error_bound": self.error_bound,
            "history": self.history,
            "confidence": 1.0,
            "samples": 0,
        }

    def _iterate(self, tick: Callable[[], None]) -> None:
        def average(side: int, span: Span) -> float:
            tick()
            squares = (self.scores[-1 - side], self.scores[side], self._spare[side])
            return selector.similarity.average_pairs(*self._rows[side], self.network.sides[side].decay, *squares, *span)

        changes = [0.0]
        for side, square in enumerate(self.scores):
            # The last rows have the most pairs, so they go first.
            changes += self._pool.map(partial(average, side), spans(len(square), ROWS_AT_ONCE)[::-1])
        self.scores, self._spare = self._spare, self.scores
        self.history.append(max(changes))
