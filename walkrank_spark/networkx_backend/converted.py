"""A NetworkX graph as arrays."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import to_arrow
from walkrank_spark.io.sources.edges import EdgeSource, open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions


class ConvertedGraph:
    """Nodes go by their position, so they may be any objects. NetworkX caches this on the graph, and pickles it too."""

    __networkx_backend__ = "walkrank"

    def __init__(self, graph: Any, defaults: Mapping[Hashable, float]) -> None:
        """`defaults` has the attributes to keep, each with the value for an edge that lacks it."""
        # The adjacency of an undirected graph lists an edge at both its ends, and a self-loop once.
        adjacency = dict(graph.adjacency())
        self.nodes = list(graph)
        rows = [adjacency[node] for node in self.nodes]
        position = {node: at for at, node in enumerate(self.nodes)}
        self.sources = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows)))
        self.targets = np.fromiter(map(position.__getitem__, chain.from_iterable(rows)), np.int32, len(self.sources))

        attributes = [each for row in rows for each in row.values()]
        if graph.is_multigraph():
            parallel = list(map(len, attributes))
            self.sources, self.targets = self.sources.repeat(parallel), self.targets.repeat(parallel)
            attributes = [each for by_key in attributes for each in by_key.values()]
        self.weights = {
            name: self._finite(np.array([each.get(name, default) for each in attributes], float), name)
            for name, default in defaults.items()
        }

    def edges(self, weight: Hashable | None) -> EdgeSource:
        columns = {"src": self.sources, "dst": self.targets}
        if weight is not None and (self.weights[weight] != 1).any():
            columns["weight"] = self.weights[weight]
        table = pa.Table.from_arrays(list(map(to_arrow, columns.values())), list(columns))
        vertices = pa.Table.from_arrays([to_arrow(np.arange(len(self.nodes)))], ["id"])
        return open_edges(table, EdgeOptions(vertices=vertices), Journal(quiet=True), signed=True)

    def _finite(self, weights: np.ndarray, name: Hashable) -> np.ndarray:
        for edge in np.flatnonzero(~np.isfinite(weights))[:1]:
            source, target = self.nodes[self.sources[edge]], self.nodes[self.targets[edge]]
            raise InputError(
                f"The {name!r} of the edge from {source!r} to {target!r} is not a finite number. "
                "Mend it, or give weight=None."
            )
        return weights
