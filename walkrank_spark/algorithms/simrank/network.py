"""What SimRank compares, and through which neighbours. It gives directed and bipartite graphs one form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from walkrank_spark.algorithms.tolerance import rounding_allowance
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.io.columns import bounds_of


class Side(NamedTuple):
    """Nodes that are compared with each other."""

    first: int
    stop: int
    decay: float

    @property
    def size(self) -> int:
        return self.stop - self.first


@dataclass(frozen=True)
class Network:
    """A directed graph has one side, with a node for each vertex.

    A bipartite one has the sources and then the targets, and an id that is in both columns is two nodes.
    """

    neighbours: OutLinks
    """For each node, those that it is compared through. They are on the other side, if there are two."""
    sides: tuple[Side, ...]
    vertices: np.ndarray
    """The number of each node's vertex."""
    input_error: float = 0.0
    """The L1 error of a node's shares."""

    @classmethod
    def directed(cls, links: OutLinks, decay: float) -> Network:
        return cls(links.transposed(), (Side(0, links.size, decay),), np.arange(links.size))

    @classmethod
    def bipartite(cls, links: OutLinks, src_decay: float, dst_decay: float) -> Network:
        back = links.transposed()
        sources, targets = np.flatnonzero(links.degrees), np.flatnonzero(back.degrees)
        size = len(sources) + len(targets)
        source_node, target_node = np.cumsum(links.degrees > 0) - 1, np.cumsum(back.degrees > 0) - 1 + len(sources)
        neighbours = OutLinks(
            bounds_of(np.concatenate([links.degrees[sources], back.degrees[targets]])),
            np.concatenate([target_node[links.indices], source_node[back.indices]]).astype(np.int32),
            None if links.weights is None or back.weights is None else np.concatenate([links.weights, back.weights]),
            size,
        )
        sides = (Side(0, len(sources), src_decay), Side(len(sources), size, dst_decay))
        return cls(neighbours, sides, np.concatenate([sources, targets]))

    @property
    def largest_decay(self) -> float:
        return max(side.decay for side in self.sides)

    @property
    def rounding(self) -> float:
        """A score takes two sums over neighbours, and so do the shares in them."""
        additions = 4 * int(self.neighbours.degrees.max(initial=0))
        return rounding_allowance(additions, self.largest_decay, 2 * self.input_error)

    def decays(self) -> np.ndarray:
        """Each node's."""
        return np.concatenate([np.full(side.size, side.decay) for side in self.sides])
