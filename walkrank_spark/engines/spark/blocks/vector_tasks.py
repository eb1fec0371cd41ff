"""The tasks that evaluate formulas on a block's vertices and edges. `sizes` counts each block's vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.ids import Index, match_values
from walkrank_spark.engines.arrays.numbering import checksums
from walkrank_spark.engines.arrays.threads import Span, ThreadPool, spans
from walkrank_spark.engines.expressions import AtDestination, Expr, Reduction, Vector, Weight
from walkrank_spark.engines.spark.blocks import layout
from walkrank_spark.engines.spark.blocks.layout import BlockEdges, Ranges, Routes
from walkrank_spark.engines.spark.shuffle.records import (
    Output,
    Partition,
    Record,
    Report,
    as_numbers,
    pack,
    rows_by_block,
    split,
    unpack,
)
from walkrank_spark.engines.spark.shuffle.row_records import write_part
from walkrank_spark.engines.spark.shuffle.runner import Batches
from walkrank_spark.io.columns import as_text, is_text, to_arrow
from walkrank_spark.io.write.writers import BARE_PARQUET

PARTIAL, VALUES = "partial", "values"
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class StoredVector(Vector):
    """A vector as a task sees it."""

    name: str
    factor: float
    """By which the stored numbers are to be multiplied."""

    def read(self, partition: Partition) -> np.ndarray:
        values = as_numbers(partition.state[self.name])
        return values if self.factor == 1 else values * self.factor


def leaf_of(partition: Partition) -> numeric.Leaf:
    return cache(lambda vector: vector.read(partition))


def store(sizes: Sequence[int], formula: Expr, name: str, partition: Partition) -> Output:
    yield partition.as_state(name, numeric.compute(formula, leaf_of(partition), sizes[partition.block]))


def noise(sizes: Sequence[int], seed: int, name: str, partition: Partition) -> Output:
    yield partition.as_state(
        name, np.random.default_rng([seed, partition.block]).uniform(-1, 1, sizes[partition.block])
    )


def hash_ids(name: str, partition: Partition) -> Output:
    yield partition.as_state(name, checksums(layout.own_ids(partition)).astype(np.float64))


def measure(sizes: Sequence[int], reductions: Sequence[Reduction], partition: Partition) -> Output:
    yield Report(numeric.fold(reductions, leaf_of(partition), sizes[partition.block]))


def inner_products(sizes: Sequence[int], left: Sequence[Expr], right: Sequence[Expr], partition: Partition) -> Output:
    yield Report(products_of(left, right, leaf_of(partition), sizes[partition.block]).tolist())


def products_of(left: Sequence[Expr], right: Sequence[Expr], leaf: numeric.Leaf, size: int) -> np.ndarray:
    def within(start: int, stop: int) -> np.ndarray:
        def part(vector: Vector) -> np.ndarray:
            return leaf(vector)[start:stop]

        values = {term: numeric.compute(term, part, stop - start) for term in {*left, *right}}
        # BLAS would start threads of its own beside the other tasks.
        return np.array([[np.einsum("i,i", values[a], values[b]) for b in right] for a in left])

    return sum((within(*span) for span in spans(size, 1 << 14)), np.zeros((len(left), len(right))))


def save(folder: str, columns: Mapping[str, Vector], reductions: Sequence[Reduction], partition: Partition) -> Output:
    """Write the block's part of a table of `id` and these vectors, and fold the reductions."""
    ids, leaf = layout.own_ids(partition), leaf_of(partition)
    table = pa.RecordBatch.from_arrays([ids, *(to_arrow(leaf(each)) for each in columns.values())], ["id", *columns])
    written = write_part(folder, partition.block, iter([table]), write_batch_size=1 << 14, **BARE_PARQUET)
    yield Report((written, numeric.fold(reductions, leaf, len(ids))))


def message_name(vector: str) -> str:
    return f"{vector}_sent"


def send_to_edges(vectors: Sequence[StoredVector], partition: Partition) -> Output:
    routes = Routes.of(partition)
    for vector in vectors:
        values = vector.read(partition)
        for block in filter(partition.block.__ne__, range(partition.blocks)):
            yield Record(block, message_name(vector.name), routes.pick(values, block))


class EdgeFormulas:
    """Evaluates formulas on a stripe of the edges at a time, which keeps the intermediate arrays in the cache."""

    def __init__(self, partition: Partition, threads: int) -> None:
        self.edges = BlockEdges.of(partition)
        self._partition = partition
        self._threads = threads
        self._mentioned = cache(self._gather)

    def each_stripe(self, work: Callable[[numeric.Leaf, int], T]) -> Iterator[tuple[slice, T]]:
        """The edges of each stripe in turn, with what `work` made of their leaves and their number."""
        pool, stripes = ThreadPool(self._threads), self.edges.stripes
        for start in range(0, len(stripes), self._threads):
            group = stripes[start : start + self._threads]
            outcomes = pool.map(lambda rows: work(*self._leaves(rows)), group)
            yield from zip(map(self.edges.edges_of, group), outcomes, strict=True)
        pool.close()

    def _leaves(self, rows: Span) -> tuple[numeric.Leaf, int]:
        edges, within = self.edges, self.edges.edges_of(rows)

        def leaf(node: StoredVector | AtDestination | Weight) -> np.ndarray:
            if isinstance(node, StoredVector):
                return self._mentioned(node).take(edges.indices[within])
            if isinstance(node, AtDestination):
                return edges.per_edge(rows, self._mentioned(node.vector).take(edges.rows[slice(*rows)]))
            weights = layout.entries_of(self._partition, layout.WEIGHTS)
            return np.ones(within.stop - within.start) if weights is None else weights[within]

        return cache(leaf), within.stop - within.start

    def _gather(self, vector: StoredVector) -> np.ndarray:
        """Its value at each id that the edges mention. Needs what `send_to_edges` sent."""
        partition = self._partition
        parts = partition.numbers(message_name(vector.name))
        parts.insert(partition.block, Routes.of(partition).pick(vector.read(partition), partition.block))
        return np.concatenate(parts)


def measure_edges(threads: int, reductions: Sequence[Reduction], partition: Partition) -> Output:
    stripes = EdgeFormulas(partition, threads).each_stripe(lambda *leaves: numeric.fold(reductions, *leaves))
    yield Report(numeric.merge_folds(reductions, (folds for _, folds in stripes)))


def collect_edges(formulas: Sequence[Expr], partition: Partition) -> Output:
    stripes = EdgeFormulas(partition, 1).each_stripe(lambda *leaves: [numeric.compute(f, *leaves) for f in formulas])
    yield Report(np.hstack([np.empty((len(formulas), 0)), *(values for _, values in stripes)]).tolist())


def store_entries(threads: int, name: str, entry: Expr, partition: Partition) -> Output:
    formulas = EdgeFormulas(partition, threads)
    entries = np.empty(len(formulas.edges.indices))
    for within, values in formulas.each_stripe(lambda *leaves: numeric.compute(entry, *leaves)):
        entries[within] = values
    yield partition.as_state(name, entries)


def fold_columns(threads: int, reduction: Reduction, partition: Partition) -> Output:
    """Fold the block's edges by source, and send each owner its sources' part."""
    formulas = EdgeFormulas(partition, threads)
    edges = formulas.edges
    totals = np.full(edges.bounds[-1], reduction.identity)
    for within, values in formulas.each_stripe(lambda *leaves: numeric.compute(reduction.term, *leaves)):
        numeric.fold_into(reduction, totals, edges.indices[within], values)
    for block, part in enumerate(split(totals, edges.bounds)):
        yield Record(block, PARTIAL, part)


def fold_partials(sizes: Sequence[int], reduction: Reduction, name: str, partition: Partition) -> Output:
    totals = np.full(sizes[partition.block], reduction.identity)
    numeric.fold_into(reduction, totals, Routes.of(partition).vertices, np.concatenate(partition.numbers(PARTIAL)))
    yield partition.as_state(name, totals)


def send_values(ranges: Ranges, batches: Batches) -> Output:
    for keys, ids, values in (batch.columns for batch in batches):
        ids = as_text(ids) if is_text(ids.type) else ids
        for block, rows in rows_by_block(ranges.owners(keys), ranges.blocks):
            yield Record(block, VALUES, pack(id=ids.take(to_arrow(rows)), value=values.take(to_arrow(rows))))


def match(name: str, missing: float, partition: Partition) -> Output:
    ids = layout.own_ids(partition)
    parts = [pa.table(unpack(data)) for data in partition.all(VALUES)]
    table = pa.concat_tables(parts) if parts else pa.table({"id": ids[:0], "value": np.empty(0)})
    vector, *findings = match_values(table, Index(ids), missing)
    yield partition.as_state(name, vector)
    yield Report(findings)
