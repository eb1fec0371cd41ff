"""push.pyx in NumPy. A sweep here pushes from all vertices at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

ROW_COST = 2
PUSH_THRESHOLD = 0.5


class Pusher:
    def __init__(
        self, offsets: np.ndarray, targets: np.ndarray, shares: np.ndarray | None, poll: Callable[[float], object]
    ) -> None:
        self.offsets, self.targets, self.shares, self.poll = offsets, targets, shares, poll
        self.degrees = np.diff(offsets)
        self.slots = np.full(len(self.degrees), -1)
        """Where each vertex stands among those that the present query has reached."""

    def visits(self, query: int, damping: float, target_ratio: float) -> tuple[np.ndarray, np.ndarray, float]:
        reached, residual, arrived = np.array([query]), np.ones(1), np.ones(1)
        self.slots[query] = 0
        while residual.sum() > target_ratio * arrived.sum():
            self.poll(residual.sum() / arrived.sum())
            costs = self.degrees[reached] + ROW_COST
            chosen = residual >= costs * (PUSH_THRESHOLD * residual.sum() / costs.sum())
            targets, masses = self._push(reached[chosen], damping * residual[chosen])
            residual[chosen] = 0

            new = np.unique(targets[self.slots[targets] < 0])
            self.slots[new] = len(reached) + np.arange(len(new))
            reached = np.concatenate([reached, new])
            arriving = np.bincount(self.slots[targets], masses, len(reached))
            residual, arrived = (np.concatenate([each, np.zeros(len(new))]) + arriving for each in (residual, arrived))
        self.slots[reached] = -1
        return reached, arrived, float(residual.sum() / arrived.sum())

    def _push(self, vertices: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        degrees = self.degrees[vertices]
        edges = np.repeat(self.offsets[vertices] - (np.cumsum(degrees) - degrees), degrees) + np.arange(degrees.sum())
        shares = 1 / np.repeat(degrees, degrees) if self.shares is None else self.shares[edges]
        return self.targets[edges], np.repeat(masses, degrees) * shares
