"""A local graph as links to walk along, and the way from queries to numbers and from answers back to ids."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.answers import Answers, no_queries
from walkrank_spark.engines.graph import unknown_ids
from walkrank_spark.engines.links import Links
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.engines.local.matrix import compress_pairs
from walkrank_spark.engines.local.pairs import Pairs, Piece
from walkrank_spark.io.arrays import to_arrow
from walkrank_spark.io.values import ValueSource


def out_links(graph: LocalGraph) -> Links:
    """The edges by source. One of weight 0 is left out, since no walker takes it."""
    pairs = Pairs(graph.storage, graph.facts.weighted)
    for src, dst, weight in graph.matrix.pieces():
        turned = Piece(dst, src, weight)
        pairs.append(turned if weight is None else turned.part(weight > 0))
    rows = compress_pairs(pairs, graph.size, graph.storage, graph.workers, undirected=False, repeats="sum")
    return Links(rows.offsets, rows.sources, rows.weights, graph.size, graph.storage.edge_array)


def query_numbers(graph: LocalGraph, queries: ValueSource | None) -> np.ndarray:
    """The queries' numbers, ascending and once each. None stands for every vertex."""
    if queries is None:
        return np.arange(graph.size)
    named, found, unknown, example, _ = graph.lookup(queries)
    if unknown:
        raise unknown_ids(queries.label, example, unknown)
    if not found:
        raise no_queries(queries.label)
    return np.flatnonzero(graph.values(named))


def answer_table(graph: LocalGraph, answers: Answers) -> pa.Table:
    """`query`, `id`, `score` and `rank`, then the carried columns of `id`."""
    columns = [graph.ids_at(answers.query), graph.ids_at(answers.id), to_arrow(answers.score), to_arrow(answers.rank)]
    return graph.with_carried(dict(zip(Answers._fields, columns, strict=True)), answers.id)
