"""A graph on one machine, as links to walk along."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.csr import to_csr
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.input_errors import check_known, overflowing_repeats
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.engines.walks.answers import no_queries
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.engines.walks.walk_graph import Grouping, Queries, TaskReport, WalkGraph, Work
from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import ArrowRows, Rows
from walkrank_spark.journal import Journal
from walkrank_spark.policies import Repeats


class LocalWalkGraph(WalkGraph):
    """If it `keeps_links`, they stay with the graph for its next run."""

    def __init__(self, graph: Graph, keeps_links: bool = False) -> None:
        assert isinstance(graph, LocalGraph)
        if graph.weight_range[1] == math.inf:
            raise overflowing_repeats()
        self.graph, self.as_graph = graph, graph
        self.facts, self._keeps_links = graph.facts, keeps_links

    def out_links(self) -> OutLinks:
        """An edge of weight 0 is left out, since no walker takes it."""
        graph = self.graph
        if "out_links" in graph.memo:
            return graph.memo["out_links"]
        pairs = Coo(graph.storage, graph.facts.weighted)
        for src, dst, weight in graph.matrix.pieces():
            turned = Piece(dst, src, weight)
            pairs.append(turned if weight is None else turned.part(weight > 0))
        rows = to_csr(pairs, graph.size, graph.pool, undirected=False, repeats=Repeats.SUM)
        links = OutLinks(rows.offsets, rows.indices, rows.weights, graph.size, graph.storage.edge_array)
        return graph.memo.setdefault("out_links", links) if self._keeps_links else links

    @cached_property
    def _links(self) -> OutLinks:
        return self.out_links()

    @property
    def budget(self) -> int:
        _ = self._links  # They take their share first.
        return self.graph.free_bytes

    def count_ends(self) -> tuple[int, int]:
        return int(np.count_nonzero(self._links.degrees)), int(np.count_nonzero(np.bincount(self._links.indices)))

    def queries(self, source: ValueSource | None) -> Queries:
        if source is None:
            return Queries(self.graph.size, np.arange(self.graph.size))
        named, found, unknown, example, _ = self.graph.lookup(source)
        check_known(source, example, unknown)
        if not found:
            raise no_queries(source.label)
        return Queries(found, np.flatnonzero(self.graph.values(named)))

    def answer(
        self, work: Work, queries: Queries, journal: Journal, least_share: int | None, grouping: Grouping | None = None
    ) -> tuple[Rows, list[TaskReport]]:
        graph = self.graph
        (query, id, score, rank), report, groups = work(self._links, queries.vertices, graph.pool, journal)
        del self._links  # Writing the rows has more use for the memory.
        columns = {
            "query": graph.ids_at(query),
            "id": graph.ids_at(id),
            "score": to_arrow(score),
            "rank": to_arrow(rank),
        }
        if grouping and groups is not None:
            columns[grouping.column] = text_array(grouping.labels).take(to_arrow(groups))
        return ArrowRows(graph.with_carried(columns, id)), [report | {"kernels": graph.kernels}]
