"""The tasks of one step.

A step ends by sending the messages of the next, so a run of steps costs one shuffle and one task a block for each.
Only where a hub's row is split among blocks does a second shuffle join the parts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.expressions import Constant, Expr
from walkrank_spark.engines.graph import Change
from walkrank_spark.engines.spark.blocks import groups, layout
from walkrank_spark.engines.spark.blocks.groups import SharedGroups
from walkrank_spark.engines.spark.blocks.layout import BlockEdges, Routes
from walkrank_spark.engines.spark.blocks.vector_tasks import StoredVector, leaf_of
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Record, Report, pack, unpack_numbers
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.kernels.selector import step as kernels

MESSAGE, INFLOW, COLLECTED = "message", "inflow", "collected"


def store_terms(sizes: Sequence[int], name: str, formulas: Mapping[str, Expr], partition: Partition) -> Output:
    """Evaluate the formulas of the vertices. A constant is kept as one number, which NumPy broadcasts."""
    leaf, size = leaf_of(partition), sizes[partition.block]
    terms = {
        key: numeric.compute(formula, leaf, 1 if isinstance(formula, Constant) else size)
        for key, formula in formulas.items()
    }
    yield partition.as_state(name, pack(**terms))


@dataclass(frozen=True)
class StoredTransition:
    """The names of its state."""

    terms: str
    entries: str | None
    rank_ones: int
    threads: int
    groups: SharedGroups | None = None

    def change(self, norms: Sequence[Any]) -> Change:
        """From each block's `BlockOperator.norms`."""
        if self.groups:
            return self.groups.largest_change(norms)
        sums, squares, largest = zip(*norms, strict=True)
        return Change(sum(sums), math.sqrt(sum(squares)), max(largest))


class Inflow(NamedTuple):
    """What some of a block's vertices get along the edges of one block."""

    vertices: np.ndarray
    sums: np.ndarray


class BlockOperator:
    """One block's rows of a transition."""

    def __init__(self, transition: StoredTransition, partition: Partition) -> None:
        self.transition = transition
        self.partition = partition
        self.block = partition.block
        self.routes = Routes.of(partition)
        self.terms = unpack_numbers(partition.state[transition.terms])
        self.segments = groups.segments_of(partition) if transition.groups else None

    def messages(self, x: np.ndarray) -> Iterator[Record]:
        """A message opens with the sender's part of each rank-one term, so the driver is not needed between steps."""
        if self.partition.blocks > 1:
            collected, scaled = self._shared(self._collect(x)), x * self.terms["scale"]
            for block in filter(self.block.__ne__, range(self.partition.blocks)):
                yield Record(block, MESSAGE, np.concatenate([collected, self.routes.pick(scaled, block)]))

    def multiply(self, x: np.ndarray, factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """The sum of each row, and each rank-one term's total. The messages were sent before x had its `factor`."""
        own = self._collect(x)
        count = len(self._shared(own))
        messages = [message if factor == 1 else message * factor for message in self.partition.numbers(MESSAGE)]
        collected, scaled = [message[:count] for message in messages], [message[count:] for message in messages]
        collected.insert(self.block, self._shared(own))
        scaled.insert(self.block, self.routes.pick(x * self.terms["scale"], self.block))
        mentioned = np.concatenate(scaled) if len(scaled) > 1 else scaled[0]
        return self._row_sums(mentioned, self._entries, slice(0, len(self.edges.rows))), self._total(own, collected)

    def step(self, x: np.ndarray, factor: float = 1.0) -> np.ndarray:
        """For a block that owns all its rows."""
        sums, collected = self.multiply(x, factor)
        return self.finish(x, [Inflow(self._own_destinations, sums)], collected)

    def finish(self, x: np.ndarray, inflows: Sequence[Inflow], collected: np.ndarray) -> np.ndarray:
        y = np.zeros(len(x))
        for vertices, sums in inflows:
            np.add.at(y, vertices, sums)
        if self.segments is not None:
            collected = self.segments.spread(collected.reshape(self.transition.rank_ones, len(self.segments)))
        for k, mass in enumerate(collected):
            y += mass * self.terms[f"target{k}"]
        if "diagonal" in self.terms:
            y += self.terms["diagonal"] * x
        return y

    def norms(self, before: np.ndarray, after: np.ndarray) -> Any:
        """Of |after − before|: the sum, the sum of squares and the largest; or what stands for those in groups."""
        if self.segments is not None:
            return groups.reported_norms(self.segments, before, after)
        change = after - before
        np.abs(change, out=change)
        return float(change.sum()), float(np.einsum("i,i", change, change)), float(change.max(initial=0))

    def whole_matrix(self, size: int) -> Csr:
        """For the only block: with a row and a column for each of its vertices."""
        lengths, route = np.zeros(size, np.int64), self.routes.to(self.block)
        lengths[self._own_destinations] = np.diff(self.edges.offsets)
        sources = self.edges.indices if len(route) == size else route.take(self.edges.indices)
        return Csr(bounds_of(lengths), sources, self._entries)

    def sweep(self, before: np.ndarray, after: np.ndarray, sweeps: int) -> np.ndarray:
        """Let the step's change travel on along the block's own edges: after + Σ Lᵏ (after − before).

        L has only the positive entries, so T = L + N with no negative entry in either, and the iteration converges.
        """
        own, rows = self.edges.owned_by(self.block), self.edges.rows_of(self.block)
        entries = None if self._entries is None else np.maximum(self._entries, 0)
        result, change, mentioned = after.copy(), after - before, np.zeros(self.edges.bounds[-1])
        for _ in range(sweeps):
            mentioned[own] = self.routes.pick(change * self.terms["scale"], self.block)
            change[:] = 0
            change[self._own_destinations] = self._row_sums(mentioned, entries, rows)[rows]
            result += change
        return result

    @cached_property
    def edges(self) -> BlockEdges:
        return BlockEdges.of(self.partition)

    @cached_property
    def _entries(self) -> np.ndarray | None:
        return None if self.transition.entries is None else layout.entries_of(self.partition, self.transition.entries)

    @cached_property
    def _own_destinations(self) -> np.ndarray:
        edges = self.edges
        return self.routes.to(self.block).take(edges.rows[edges.rows_of(self.block)] - edges.owned_by(self.block).start)

    @cached_property
    def _pool(self) -> ThreadPool:
        return ThreadPool(self.transition.threads)

    def _collect(self, x: np.ndarray) -> np.ndarray:
        """What the block gives to each rank-one term; with groups, a row for each term and a column for each group."""
        given = (x * self.terms[f"share{k}"] for k in range(self.transition.rank_ones))
        return np.array([each.sum() if self.segments is None else self.segments.fold("add", each) for each in given])

    def _shared(self, own: np.ndarray) -> np.ndarray:
        """As much of that as other blocks need."""
        return own if self.segments is None else groups.outer(own).ravel()

    def _total(self, own: np.ndarray, shared: Sequence[np.ndarray]) -> np.ndarray:
        if self.transition.groups is None:
            return np.sum(shared, axis=0)
        parts = [each.reshape(-1, 2) for each in shared]
        return self.transition.groups.completed(self.block, own, parts, ["add"] * len(own)).ravel()

    def _row_sums(self, x: np.ndarray, entries: np.ndarray | None, rows: slice) -> np.ndarray:
        edges, sums = self.edges, np.empty(len(self.edges.rows))
        within = ((max(first, rows.start), min(stop, rows.stop)) for first, stop in edges.stripes)
        stripes = [(first, stop) for first, stop in within if first < stop]
        self._pool.map(lambda span: kernels.row_sums(edges.offsets, edges.indices, entries, x, sums, *span), stripes)
        return sums


@dataclass(frozen=True)
class Sweep:
    """Keeps the swept vector under a name, and sends its messages."""

    name: str
    sweeps: int

    def run(self, operator: BlockOperator, before: np.ndarray, after: np.ndarray) -> tuple[list[Record], float]:
        """The records, and the block's part of the vector's sum."""
        swept = operator.sweep(before, after, self.sweeps)
        return [operator.partition.as_state(self.name, swept), *operator.messages(swept)], float(swept.sum())


def start(transition: StoredTransition, vector: StoredVector, partition: Partition) -> Output:
    """Send the messages of a vector that no step produced, as those of any other are: without its factor."""
    return BlockOperator(transition, partition).messages(StoredVector(vector.name, 1).read(partition))


def start_swept(
    transition: StoredTransition, sizes: Sequence[int], sweep: Sweep, before: Expr, after: Expr, partition: Partition
) -> Output:
    leaf = leaf_of(partition)
    ends = (numeric.compute(formula, leaf, sizes[partition.block]) for formula in (before, after))
    records, total = sweep.run(BlockOperator(transition, partition), *ends)
    yield from records
    yield Report(total)


class StepReport(NamedTuple):
    norms: Any
    swept_total: float


@dataclass(frozen=True)
class StepTask:
    transition: StoredTransition
    before: StoredVector
    after: str
    sweep: Sweep | None
    """If set, the next step will likely start from the swept vector, so the messages are of that."""

    def run(self, partition: Partition) -> Output:
        operator, x = BlockOperator(self.transition, partition), self.before.read(partition)
        return self._conclude(operator, x, operator.step(x, self.before.factor))

    def multiply(self, partition: Partition) -> Output:
        """The first half of `run`, for blocks that have rows of vertices that they do not own."""
        operator = BlockOperator(self.transition, partition)
        sums, collected = operator.multiply(self.before.read(partition), self.before.factor)
        edges = operator.edges
        for block in range(partition.blocks):
            if len(rows := edges.rows[within := edges.rows_of(block)]):
                yield Record(block, INFLOW, pack(rows=rows - edges.owned_by(block).start, sums=sums[within]))
        yield Record(partition.block, COLLECTED, collected)

    def join(self, partition: Partition) -> Output:
        """The second half."""
        operator, x = BlockOperator(self.transition, partition), self.before.read(partition)
        parts = {sender: unpack_numbers(data) for sender, data in partition.by_sender(INFLOW).items()}
        inflows = [Inflow(operator.routes.to(sender)[part["rows"]], part["sums"]) for sender, part in parts.items()]
        return self._conclude(operator, x, operator.finish(x, inflows, *partition.numbers(COLLECTED)))

    def _conclude(self, operator: BlockOperator, x: np.ndarray, y: np.ndarray) -> Output:
        yield operator.partition.as_state(self.after, y)
        records, total = self.sweep.run(operator, x, y) if self.sweep else (list(operator.messages(y)), 0.0)
        yield from records
        yield Report(StepReport(operator.norms(x, y), total))
