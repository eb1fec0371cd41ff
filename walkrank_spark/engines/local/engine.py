"""Loads an input into the local engine."""

from __future__ import annotations

import copy

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo
from walkrank_spark.engines.arrays.csr import to_csr
from walkrank_spark.engines.arrays.numbering import Numbering
from walkrank_spark.engines.arrays.segments import Segments
from walkrank_spark.engines.arrays.storage import Storage
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.graph import Limit
from walkrank_spark.engines.input_errors import no_vertices
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.engines.local.keyed_graph import KeyedGraph
from walkrank_spark.engines.local.keyed_numbering import KeyedNumbering
from walkrank_spark.engines.local.stored_graph import restore
from walkrank_spark.io.columns import bounds_of, contiguous, to_arrow, to_numpy
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.write.rows import ArrowRows, Rows
from walkrank_spark.policies import EngineName, Repeats


class LocalEngine:
    name = EngineName.LOCAL

    def __init__(self, threads: int | None = None, memory: int | None = None) -> None:
        self.pool = ThreadPool(threads)
        self.storage = Storage(memory)

    def for_another_run(self, threads: int | None) -> LocalEngine:
        """With threads of its own, and what is left of the budget."""
        engine = LocalEngine(threads, self.storage.budget)
        engine.storage = copy.copy(self.storage)
        return engine

    def load(self, source: EdgeSource, repeats: Repeats) -> LocalGraph:
        if source.all_keys:
            return self._load_keyed(source, repeats)
        if source.may_be_stored and (stored := restore(source, self.storage, self.pool)) is not None:
            return stored
        numbering = Numbering(Coo(self.storage, source.weighted), self.pool, keeps_self_loops=source.keeps_self_loops)
        numbering.add_edges(source.batches(self.pool.threads))
        if (vertices := source.vertices()) is not None:
            numbering.add_vertices(contiguous(vertices["id"]))
        return self._build(source, repeats, numbering, numbering.finish(), vertices)

    def _load_keyed(self, source: EdgeSource, repeats: Repeats) -> LocalGraph:
        numbering = KeyedNumbering(source, self.storage, self.pool)
        vertices = numbering.read()
        ids, prefixes = numbering.finish()
        return KeyedGraph(self._build(source, repeats, numbering.pairs, ids, vertices), prefixes)

    def _build(
        self, source: EdgeSource, repeats: Repeats, numbering: Numbering, ids: pa.Array, vertices: pa.Table | None
    ) -> LocalGraph:
        if len(ids) == 0:
            raise no_vertices(source)
        self.storage.reserve_vertices(len(ids), 0 if pa.types.is_integer(ids.type) else ids.nbytes)
        carried = None if vertices is None else _carried(vertices, numbering.listed[0], len(ids))

        matrix = to_csr(numbering.edges, len(ids), self.pool, undirected=source.undirected, repeats=repeats)
        matrix.merging_error = matrix.merging_error.after(source.merging_error)
        return LocalGraph(
            matrix, ids, self.storage, self.pool, undirected=source.undirected, id_type=source.id_type, carried=carried
        )

    def rows(self, table: pa.Table) -> Rows:
        return ArrowRows(table)

    def limited(self, ranking: Rows, limit: Limit) -> Rows:
        table = ranking.collect()
        starts = np.flatnonzero(to_numpy(table["rank"]) == 1)
        sizes = np.diff(starts, append=len(table))
        kept = Segments(bounds_of(sizes.clip(max=min(limit.rows, len(table)))))
        steps = np.arange(kept.bounds[-1]) - kept.spread(kept.bounds[:-1])
        rows = kept.spread(starts + sizes - 1) - steps if limit.is_bottom else kept.spread(starts) + steps
        return ArrowRows(table.take(to_arrow(rows)))

    def close(self) -> None:
        self.pool.close()


def _carried(vertices: pa.Table, numbers: np.ndarray, count: int) -> pa.Table | None:
    """The other columns of `--vertices`, with a row for each vertex."""
    if vertices.num_columns == 1:
        return None
    rows = np.full(count, len(vertices))
    rows[numbers] = np.arange(len(vertices))
    columns = vertices.drop_columns("id")
    blank = [pa.chunked_array([*column.chunks, pa.nulls(1, column.type)]) for column in columns.columns]
    return pa.table(blank, columns.column_names).take(to_arrow(rows))
