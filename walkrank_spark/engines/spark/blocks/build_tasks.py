"""The tasks that turn packed rows into blocks: sample them, route them, compress the edges, and agree on the routes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.csr import to_csr
from walkrank_spark.engines.arrays.ids import positions
from walkrank_spark.engines.arrays.numbering import Numbering, ids_at
from walkrank_spark.engines.arrays.storage import UNLIMITED, Storage
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.spark.blocks import groups, layout
from walkrank_spark.engines.spark.blocks.layout import BlockEdges, Ranges, Routes
from walkrank_spark.engines.spark.read import packing
from walkrank_spark.engines.spark.shuffle.records import (
    Output,
    Partition,
    Received,
    Record,
    Report,
    pack,
    rows_by_block,
    split,
    unpack,
)
from walkrank_spark.io.columns import as_text, bounds_of, narrowed, text_of_bytes, to_arrow, to_numpy
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.policies import Repeats

LISTED, MENTIONS, DEGREE = "listed", "mentions", "degree"


class EdgeRecord(NamedTuple):
    """The contents of a record: the two ends of some edges, or one column of listed vertices."""

    ends: list[np.ndarray]
    """Ids, or positions in `names`."""
    weights: np.ndarray | None
    names: pa.Array | None

    def ids(self, values: np.ndarray) -> pa.Array:
        return to_arrow(values) if self.names is None else ids_at(self.names, values)

    def owners(self, ranges: Ranges) -> list[np.ndarray]:
        if self.names is None:
            return [ranges.owners(to_arrow(end)) for end in self.ends]
        return list(map(ranges.owners(self.names).take, self.ends))

    def take(self, rows: np.ndarray) -> EdgeRecord:
        return EdgeRecord(
            [end.take(rows) for end in self.ends], None if self.weights is None else self.weights[rows], self.names
        )

    def pack(self) -> pa.Buffer:
        """With only the names that are in use."""
        ends, names = self.ends, self.names
        if names is not None:
            is_used = np.zeros(len(names), bool)
            for end in ends:
                is_used[end] = True
            numbers = np.cumsum(is_used, dtype=np.int32) - 1
            ends, names = list(map(numbers.take, ends)), ids_at(names, np.flatnonzero(is_used))
        return pack(**{f"c{at}": end for at, end in enumerate(ends)}, c2=self.weights, names=names)


@dataclass(frozen=True)
class Reading:
    """How packed rows become the graph's edges."""

    is_text: bool
    is_reversed: bool
    undirected: bool
    keeps_self_loops: bool = True

    def chunk(self, name: str, data: pa.Buffer) -> EdgeRecord:
        packed = packing.contents(name, data)
        ends, names = [to_numpy(packed[end]) for end in ("c0", "c1") if end in packed], packed.get("names")
        if self.is_text and names is None:
            integers, numbers = np.unique(np.concatenate(ends), return_inverse=True)
            ends, names = np.split(numbers.astype(np.int32), len(ends)), as_text(to_arrow(integers))
        return EdgeRecord(
            ends[::-1] if self.is_reversed else ends, to_numpy(packed["c2"]) if "c2" in packed else None, names
        )

    def both_ways(self, records: Iterator[Received]) -> Iterator[EdgeRecord]:
        for record in records:
            yield (chunk := self.chunk(record.name, record.data))
            if self.undirected and len(chunk.ends) == 2:
                proper = chunk.take(np.flatnonzero(chunk.ends[0] != chunk.ends[1]))
                yield proper._replace(ends=proper.ends[::-1])


class Sample(NamedTuple):
    sources: list[Any]
    destinations: list[Any]
    vertices: set[Any]


def sample(reading: Reading, of_edges: float, of_vertices: float, records: Iterator[Received]) -> Output:
    """These fractions of the edges and of the vertices. By its hash, a vertex is taken everywhere or nowhere."""
    random, found = np.random.default_rng(0), Sample([], [], set())
    threshold = np.uint32(min(of_vertices * 2**32, 2**32 - 1))
    for chunk in reading.both_ways(records):
        for ids in map(to_arrow, chunk.ends) if chunk.names is None else [chunk.names]:
            for start in range(0, len(ids), packing.TILE):
                if len(taken := np.flatnonzero(packing.hashes_of(ids[start : start + packing.TILE]) <= threshold)):
                    found.vertices.update(_listed(ids_at(ids, start + taken)))
        if len(chunk.ends) == 2 and (count := len(chunk.ends[0])):
            rows = random.choice(count, random.binomial(count, of_edges), replace=False)
            for sampled, end in zip((found.sources, found.destinations), chunk.ends, strict=True):
                sampled += _listed(chunk.ids(end[rows]))
    yield Report(found)


def _listed(ids: pa.Array) -> list[Any]:
    """Text as bytes, since what Spark takes for text need not be UTF-8."""
    return (ids if pa.types.is_integer(ids.type) else ids.view(pa.large_binary())).to_pylist()


def route(reading: Reading, ranges: Ranges, hubs: Sequence[Any], records: Iterator[Received]) -> Output:
    """Send each edge, and each listed vertex, to its block."""
    for chunk in reading.both_ways(records):
        *of_sources, homes = chunk.owners(ranges)
        if hubs and of_sources:
            wanted = hubs if chunk.names is None else positions(text_of_bytes(hubs), chunk.names)
            homes = np.where(np.isin(chunk.ends[1], wanted), of_sources[0], homes)
        for block, rows in rows_by_block(homes, ranges.blocks):
            yield Record(block, packing.ROWS, chunk.take(rows).pack())


class EdgeCounts(NamedTuple):
    edges: int
    inner_edges: int
    """Those whose source the block owns."""
    is_weighted: bool
    longest_row: int
    foreign_mentions: int
    merging_error: MergingError


def build_edges(
    reading: Reading, ranges: Ranges, weighted: bool, repeats: Repeats, threads: int, partition: Partition
) -> Output:
    """Compress the block's edges as the local engine does, and tell every block which of its vertices they mention."""
    pool = ThreadPool(threads)
    numbering = Numbering(pairs := Coo(Storage(UNLIMITED), weighted), pool, keeps_self_loops=reading.keeps_self_loops)
    for name in (packing.ROWS, packing.SPOOLED, LISTED):
        for chunk in (reading.chunk(name, data) for data in partition.drain(name)):
            if chunk.names is None:
                ends = numbering.provisional(*map(to_arrow, chunk.ends))
            else:
                ends = list(map(numbering.provisional(chunk.names)[0].take, chunk.ends))
            if len(ends) == 2:
                numbering.add_numbered(Piece(ends[0], ends[1], chunk.weights))
            else:
                numbering.listed.append(ends[0].copy())
    ids = numbering.finish()
    matrix = to_csr(pairs, len(ids), pool, undirected=reading.undirected, repeats=repeats)
    degrees = matrix.column_counts(len(ids), pool)
    pool.close()

    lengths = np.diff(matrix.offsets)
    rows = np.flatnonzero(lengths).astype(np.int32)
    offsets = np.append(matrix.offsets[rows], len(matrix.indices))
    bounds = bounds_of(np.bincount(ranges.owners(ids), minlength=partition.blocks))
    edges = BlockEdges(offsets, matrix.indices, None, rows, bounds)
    yield partition.as_state(layout.ROWS, edges.pack_rows())
    yield partition.as_state(layout.COLUMNS, matrix.indices)
    yield partition.as_state(layout.WEIGHTS, np.empty(0) if matrix.weights is None else matrix.weights)
    for block, (mentioned, counts) in enumerate(zip(split(ids, bounds), split(degrees, bounds), strict=True)):
        spelt = mentioned if reading.is_text else narrowed(to_numpy(mentioned))
        yield Record(block, MENTIONS, pack(ids=spelt, degrees=narrowed(counts)))
    own = edges.owned_by(partition.block)
    totals = len(matrix.indices), int(degrees[own].sum()), matrix.weights is not None, int(lengths.max(initial=0))
    yield Report(EdgeCounts(*totals, len(ids) - len(degrees[own]), matrix.merging_error))


def build_vertices(is_text: bool, group_cells: int, partition: Partition) -> Output:
    """Collect the block's vertices from all that mention them.

    Reports their number, their bytes, their largest out-degree and any groups, which so many cells of a key name.
    """
    mentions = [unpack(data) for data in partition.drain(MENTIONS)]
    if partition.blocks == 1:
        ids, numbers = mentions[0]["ids"], [np.arange(len(mentions[0]["ids"]), dtype=np.int32)]
    else:
        numbering = Numbering(Coo(Storage(UNLIMITED), weighted=False), ThreadPool(1))
        for each in mentions:
            numbering.add_vertices(each["ids"])
        ids, numbers = numbering.finish(), numbering.listed
    ids = ids.cast(pa.large_string() if is_text else pa.int64())
    routes = Routes(np.concatenate(numbers), bounds_of(list(map(len, numbers))))
    counts = np.concatenate([to_numpy(each["degrees"]) for each in mentions])
    degrees = np.bincount(routes.vertices, counts, len(ids)).astype(np.float64)
    yield partition.as_state(layout.IDS, pack(ids=ids))
    yield partition.as_state(layout.ROUTES, routes.pack())
    yield partition.as_state(DEGREE, degrees)
    own_groups = None
    if group_cells:
        segments, own_groups = groups.find_groups(ids, group_cells)
        yield partition.as_state(groups.GROUPS, segments.bounds)
    yield Report((len(ids), ids.nbytes, int(degrees.max(initial=0)), own_groups))
