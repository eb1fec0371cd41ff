"""Stores a loaded graph, and takes a stored one back without building it again."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.csr import Csr, allocate
from walkrank_spark.engines.arrays.storage import Storage, evict
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.expressions import Max
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.input_errors import overflowing_repeats
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.io.columns import contiguous
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.stored.prepared import CHUNK_EDGES, PreparedHeader, PreparedTable, StoredEdges, write_prepared
from walkrank_spark.io.write.rows import ArrowRows
from walkrank_spark.journal import Journal


class StoredGraph(ArrowRows):
    """A graph as a result: its rows are its vertices, and writing it stores all of it."""

    def __init__(self, graph: Graph) -> None:
        assert isinstance(graph, LocalGraph)
        if graph.matrix.summed_repeats and graph.measure_edges(Max(abs(graph.weight))) == [float("inf")]:
            raise overflowing_repeats()
        ids, carried = graph.ids_at(np.arange(graph.size)), graph.carried
        super().__init__(pa.Table.from_arrays([ids], ["id"]) if carried is None else carried.add_column(0, "id", ids))
        self.graph = graph

    def write(
        self, path: str | os.PathLike[str], journal: Journal, *, raw_ids: bool, format: str | None = None
    ) -> None:
        facts, matrix = self.graph.facts, self.graph.matrix
        header = PreparedHeader(
            facts.edges, facts.weighted, facts.undirected, matrix.summed_repeats, facts.merging_error
        )
        write_prepared(os.fspath(path), header, self.table, matrix.offsets, _chunks_of(matrix))


def restore(source: EdgeSource, storage: Storage, pool: ThreadPool) -> LocalGraph | None:
    """The stored graph; or None if the input is not one, or has to go the way of any edge list to fit the options."""
    stored = source.table
    if not isinstance(stored, PreparedTable) or stored.where or not _is_taken_as_stored(source, stored.header):
        return None
    ids = contiguous(stored.vertex_table["id"])
    id_type = ids.type if pa.types.is_integer(ids.type) else None
    storage.reserve_vertices(len(ids), 0 if id_type else ids.nbytes)
    matrix = allocate(np.diff(stored.offsets), source.weighted, storage)
    matrix.summed_repeats, matrix.merging_error = stored.header.summed_repeats, source.merging_error
    for start, chunk in stored.chunks():
        if source.weighted and not source.signed and chunk.weights is not None and chunk.weights.min() < 0:
            return None  # The reader of edge lists says where.
        for kept, given in zip(_chunk_at(matrix, start), chunk, strict=True):
            if kept is not None:
                kept[:] = given
                evict(kept)
    return LocalGraph(
        matrix,
        ids if id_type in (None, pa.int64()) else ids.cast(pa.int64()),
        storage,
        pool,
        undirected=source.undirected,
        id_type=id_type,
        carried=stored.vertex_table.drop_columns("id") if stored.vertex_table.num_columns > 1 else None,
    )


def _is_taken_as_stored(source: EdgeSource, header: PreparedHeader) -> bool:
    columns = [field.column for field in source.fields]
    same_direction = source.undirected == header.undirected and not source.is_reversed
    return columns == [0, 1, 2][: len(columns)] and same_direction and not source.listed


def _chunk_at(matrix: Csr, start: int) -> StoredEdges:
    edges = slice(start, start + CHUNK_EDGES)
    return StoredEdges(matrix.indices[edges], None if matrix.weights is None else matrix.weights[edges])


def _chunks_of(matrix: Csr) -> Iterator[StoredEdges]:
    for start in range(0, len(matrix.indices), CHUNK_EDGES):
        chunk = _chunk_at(matrix, start)
        yield chunk
        evict(*chunk)
