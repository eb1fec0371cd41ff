"""Loads an input into the local engine."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.graph import no_vertices
from walkrank_spark.engines.local.graph import LocalGraph
from walkrank_spark.engines.local.matrix import compress_pairs
from walkrank_spark.engines.local.numbering import Numbering
from walkrank_spark.engines.local.pairs import Pairs, Piece
from walkrank_spark.engines.local.prepared import restore
from walkrank_spark.engines.local.storage import Storage
from walkrank_spark.engines.local.workers import Workers
from walkrank_spark.io.arrays import to_arrow, whole
from walkrank_spark.io.edges import EdgeSource


class Numbered(NamedTuple):
    pairs: Pairs
    ids: pa.Array
    carried: pa.Table | None
    """The other columns of `--vertices`, with a row for each vertex."""


class LocalEngine:
    name = "local"

    def __init__(self, threads: int | None = None, memory: int | None = None) -> None:
        self.workers = Workers(threads)
        self.storage = Storage(memory)

    def load(self, source: EdgeSource, repeats: str) -> LocalGraph:
        if (stored := restore(source, self.storage, self.workers)) is not None:
            return stored
        pairs, ids, carried = self.number(source)
        matrix = compress_pairs(
            pairs, len(ids), self.storage, self.workers, undirected=source.undirected, repeats=repeats
        )
        matrix.merging_error = matrix.merging_error.after(source.merging_error)
        return LocalGraph(
            matrix,
            ids,
            self.storage,
            self.workers,
            undirected=source.undirected,
            id_type=source.id_type,
            carried=carried,
        )

    def number(self, source: EdgeSource) -> Numbered:
        """Read the input into pairs of vertex numbers."""
        pairs = Pairs(self.storage, source.weighted)
        listed: list[np.ndarray] = []
        numbering = Numbering(
            lambda: [*listed, *(column for piece in pairs.pieces for column in (piece.src, piece.dst))],
            self.storage,
            self.workers,
        )
        for batch in source.batches(self.workers.threads):
            src, dst = numbering.provisional(batch.src, batch.dst)
            pairs.append(Piece(src, dst, batch.weight))
        if (vertices := source.vertices()) is not None:
            listed.append(numbering.provisional(whole(vertices["id"]))[0].copy())

        ids = numbering.finish()
        if len(ids) == 0:
            raise no_vertices(source)
        self.storage.reserve_vertices(len(ids), 0 if pa.types.is_integer(ids.type) else ids.nbytes)
        return Numbered(pairs, ids, None if vertices is None else _carried(vertices, listed[0], len(ids)))

    def close(self) -> None:
        self.workers.close()


def _carried(vertices: pa.Table, numbers: np.ndarray, count: int) -> pa.Table | None:
    if vertices.num_columns == 1:
        return None
    rows = np.full(count, len(vertices))
    rows[numbers] = np.arange(len(vertices))
    columns = vertices.drop_columns("id")
    blank = [pa.chunked_array([*column.chunks, pa.nulls(1, column.type)]) for column in columns.columns]
    return pa.table(blank, columns.column_names).take(to_arrow(rows))
