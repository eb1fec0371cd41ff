"""What a loaded graph keeps, and lends to each run."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

from walkrank_spark.engines.expressions import Min
from walkrank_spark.engines.graph import Engine, Graph
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.options.loading import LoadOptions

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.session.cluster import Cluster

Built = TypeVar("Built")


class Holdings:
    def __init__(
        self,
        source: EdgeSource,
        graph: Graph,
        options: LoadOptions,
        engine: Engine,
        cluster: Cluster | None,
        resources: ExitStack,
    ) -> None:
        self.source, self.graph, self.options, self.engine, self.cluster = source, graph, options, engine, cluster
        self._resources = resources
        self.turn: AbstractContextManager[object] = nullcontext() if cluster is None else threading.RLock()
        """On Spark, runs take turns, since they share one record of what is cached."""
        self._built: dict[Hashable, Any] = {}

        # The input may be gone, or changed, when a run asks.
        self.id_types, self.rating_types = source.id_types_of_graph(), source.id_types_of_ratings()
        self.has_weights, self.undirected = source.has_weights, source.undirected
        self.least_weight = graph.measure_edges(Min(graph.weight))[0] if graph.facts.weighted else 1.0

    def once(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """Another form of the graph, which the first run that needs it builds."""
        return self._built[key] if key in self._built else self._built.setdefault(key, build())

    def close(self) -> None:
        self._resources.close()
