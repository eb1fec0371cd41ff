"""The executors' side of the walks: edges, queries and finished tables as records."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.csr import to_csr
from walkrank_spark.engines.arrays.storage import UNLIMITED, Storage
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.spark.shuffle.records import (
    Output,
    Partition,
    Record,
    Report,
    pack,
    rows_by_block,
    unpack_numbers,
)
from walkrank_spark.engines.spark.shuffle.row_records import RECORD_BYTES
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.engines.walks.walk_graph import Work
from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import to_numpy
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.selector import KIND
from walkrank_spark.policies import Repeats

EDGES, QUERIES, LINKS, TABLE = "edges", "queries", "links", "table"

NamedArrays = Mapping[str, np.ndarray]


def route(name: str, blocks: int, owners: np.ndarray | None, **columns: np.ndarray) -> Iterator[Record]:
    """Send each row to its owner; with no owners, to every block."""
    if owners is None:
        data = pack(**columns)
        yield from (Record(block, name, data) for block in range(blocks))
        return
    for block, rows in rows_by_block(owners, blocks):
        yield Record(block, name, pack(**{key: values[rows] for key, values in columns.items()}))


def received(partition: Partition, name: str, **dtypes: type) -> list[np.ndarray]:
    """The named columns of all that was routed here under a name."""
    parts = [unpack_numbers(data) for data in partition.all(name)]
    return [np.concatenate([np.empty(0, dtype), *(part[key] for part in parts)]) for key, dtype in dtypes.items()]


def route_rows(name: str, blocks: int, by: str | None, batches: Iterable[pa.RecordBatch]) -> Iterator[Record]:
    """Send a table's rows to the block that a column gives, modulo the blocks; with no column, to every block."""
    for batch in batches:
        columns = dict(zip(batch.schema.names, map(to_numpy, batch.columns), strict=True))
        yield from route(name, blocks, None if by is None else columns[by] % blocks, **columns)


def own_vertices(partition: Partition, size: int) -> np.ndarray:
    """Vertex v is row v // blocks of block v % blocks."""
    return np.arange(partition.block, size, partition.blocks)


def own_links(partition: Partition, size: int) -> OutLinks:
    arrays = unpack_numbers(partition.state[LINKS])
    return OutLinks(arrays["offsets"], arrays["indices"], arrays.get("weights"), size)


def result_records(partition: Partition, columns: NamedArrays) -> Iterator[Record]:
    count = RECORD_BYTES // (8 * len(columns))
    for first in range(0, len(columns["id"]), count):
        rows = slice(first, first + count)
        yield Record(partition.block, TABLE, pack(**{name: values[rows] for name, values in columns.items()}))


def report(**facts: Any) -> Report:
    return Report(json.dumps(facts | {"kernels": KIND}))


@dataclass(frozen=True)
class LinkBuilder:
    """Builds the links of a graph with `size` vertices from the edges that a task has received."""

    size: int
    weighted: bool

    def build_block(self, partition: Partition) -> Iterator[Record]:
        links = self._build(partition, partition.blocks, len(own_vertices(partition, self.size)))
        yield partition.as_state(LINKS, pack(offsets=links.offsets, indices=links.indices, weights=links.weights))

    def work_on_copy(self, work: Work, partition: Partition) -> Output:
        (queries,) = received(partition, QUERIES, vertex=np.int32)
        links = self._build(partition, 1, self.size)
        try:
            answers, facts, groups = work(links, np.sort(queries), ThreadPool(1), Journal(quiet=True))
        except InputError as error:
            yield report(refusal=str(error))
        else:
            yield from result_records(partition, answers._asdict() | ({} if groups is None else {"group": groups}))
            yield report(**facts)

    def _build(self, partition: Partition, stride: int, rows: int) -> OutLinks:
        pairs = Coo(Storage(UNLIMITED), self.weighted)
        for edges in map(unpack_numbers, partition.drain(EDGES)):
            pairs.append(Piece(edges["dst"], edges["src"] // stride, edges.get("weight")))
        matrix = to_csr(pairs, rows, ThreadPool(1), undirected=False, repeats=Repeats.SUM)
        return OutLinks(matrix.offsets, matrix.indices, matrix.weights, self.size)
