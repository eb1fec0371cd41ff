"""A graph in packed blocks, as the driver sees it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.expressions import Expr, Reduction, Vector
from walkrank_spark.engines.graph import Facts, Lookup, LoopType, Plan, Preconditioner, Step, Transition
from walkrank_spark.engines.spark.blocks import groups, vector_tasks
from walkrank_spark.engines.spark.blocks.handles import Blocks, state_of
from walkrank_spark.engines.spark.blocks.sort_tasks import RUN, VertexTable, splitters_of
from walkrank_spark.engines.spark.blocks.step import BlockStep
from walkrank_spark.engines.spark.common.graph import SparkGraph
from walkrank_spark.engines.spark.common.labels import Labels
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle import record_frames
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.shuffle.records import Output, Partition
from walkrank_spark.engines.spark.shuffle.shuffle import State
from walkrank_spark.engines.spark.write.folders import check_parts
from walkrank_spark.engines.spark.write.packed_rows import PackedRows
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import Rows

ID_TYPES: dict[str, pa.DataType] = {
    "tinyint": pa.int8(),
    "smallint": pa.int16(),
    "int": pa.int32(),
    "bigint": pa.int64(),
    "string": pa.string(),
}


class BlockGraph(SparkGraph):
    def __init__(self, blocks: Blocks, facts: Facts, out_degree: Vector, labels: Labels) -> None:
        self.blocks, self.shuffle = blocks, blocks.shuffle
        super().__init__(self.shuffle.cluster, self.shuffle.blocks, facts, out_degree, labels)
        self.kernels = self.shuffle.kernels
        self.plan = Plan.SINGLE_TASK if self.partitions == 1 else Plan.PARTITIONED

    def store(self, formula: Expr) -> Vector:
        if isinstance(formula, Vector):
            return formula
        return self._vector(partial(vector_tasks.store, self.blocks.sizes, formula), state=state_of(formula))

    def noise(self, seed: int) -> Vector:
        return self._vector(partial(vector_tasks.noise, self.blocks.sizes, seed))

    def id_hashes(self) -> Vector:
        return self._vector(vector_tasks.hash_ids, state=[self.blocks.ids])

    def measure(self, *reductions: Reduction) -> list[float]:
        task, state = partial(vector_tasks.measure, self.blocks.sizes, reductions), state_of(*_terms(reductions))
        return numeric.merge_folds(reductions, self.shuffle.reports(task, state=state))

    def measure_edges(self, *reductions: Reduction) -> list[float]:
        task = partial(vector_tasks.measure_edges, self.blocks.threads, reductions)
        return numeric.merge_folds(reductions, self.blocks.run_at_edges(task, *_terms(reductions)).reports)

    def collect_edges(self, *formulas: Expr) -> np.ndarray:
        return np.hstack(self.blocks.run_at_edges(partial(vector_tasks.collect_edges, formulas), *formulas).reports)

    def _fold_out_edges(self, reduction: Reduction) -> Vector:
        blocks = self.blocks
        partials, _ = blocks.run_at_edges(partial(vector_tasks.fold_columns, blocks.threads, reduction), reduction.term)
        fold = partial(vector_tasks.fold_partials, blocks.sizes, reduction)
        return self._vector(fold, partials.named(vector_tasks.PARTIAL), state=[blocks.routes])

    def _fold_groups(self, reductions: Sequence[Reduction]) -> list[Expr]:
        blocks, shuffle = self.blocks, self.shuffle
        assert blocks.groups is not None
        state = [*blocks.group_bounds, *state_of(*_terms(reductions))]
        parts = shuffle.reports(partial(groups.fold_outer, reductions), state=state) if shuffle.blocks > 1 else []
        names = [shuffle.new_name("vector") for _ in reductions]
        output, _ = shuffle.run(partial(groups.store_folds, blocks.groups, reductions, parts, names), state=state)
        return [blocks.vector(name, output) for name in names]

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        task = partial(vector_tasks.inner_products, self.blocks.sizes, left, right)
        return np.sum(self.shuffle.reports(task, state=state_of(*left, *right)), axis=0)

    def walk(self, transition: Transition) -> Step:
        return BlockStep(self.blocks, transition.simplified())

    def iterate(self, step: Step, loop: LoopType) -> LoopType:
        if self.plan is Plan.SINGLE_TASK and isinstance(step, BlockStep):
            return step.iterate(loop)
        return super().iterate(step, loop)

    def preconditioner(self, step: Step) -> Preconditioner | None:
        assert isinstance(step, BlockStep)
        return step.sweep if step.can_sweep else None

    def lookup(self, values: ValueSource, missing: float = 0.0) -> Lookup:
        blocks, name = self.blocks, self.shuffle.new_name("vector")
        given = self.labels.values(self.cluster, values)
        # The key only chooses the block, which then matches the ids exactly.
        key = "CAST(id AS STRING)" if self.labels.is_text else "coalesce(try_cast(id AS BIGINT), 0)"
        keyed = given.frame.selectExpr(f"{key} AS key", "id", "value")
        sent, _ = record_frames.from_rows(self.cluster, keyed, partial(vector_tasks.send_values, blocks.ranges))
        output, reports = self.shuffle.run(partial(vector_tasks.match, name, missing), sent, state=[blocks.ids])
        found, unknown, examples, repeats = zip(*reports, strict=True)
        example = min(filter(None, examples), default=None)
        return Lookup(blocks.vector(name, output), sum(found), sum(unknown), example, max(repeats))

    def save(self, folder: Path, columns: Mapping[str, Vector], *reductions: Reduction) -> list[float] | None:
        folder.mkdir()
        task = partial(vector_tasks.save, str(folder), columns, reductions)
        state = [self.blocks.ids, *state_of(*columns.values(), *_terms(reductions))]
        written, folds = zip(*self.shuffle.reports(task, state=state), strict=True)
        check_parts(folder, written)
        return numeric.merge_folds(reductions, folds)

    def frame(self, columns: Mapping[str, Expr]) -> FrameHandle:
        return self._unordered(columns).handle

    def table(self, columns: Mapping[str, Expr]) -> Rows:
        return self._unordered(columns)

    def ranking(self, columns: Mapping[str, Expr]) -> Rows:
        if self.labels.carries_columns or self.keys:
            return super().ranking(columns)
        shuffle, state = self.shuffle, [self.blocks.ids, *state_of(*columns.values())]
        table = VertexTable(self.blocks.sizes, columns, ID_TYPES[self.labels.id_type])
        if shuffle.blocks == 1:
            ranked, _ = shuffle.run(partial(table.sort, ()), state=state)
        else:
            splitters = splitters_of(shuffle.reports(table.sample, state=state))
            runs, _ = shuffle.run(partial(table.sort, splitters), state=state)
            ranked, _ = shuffle.run(table.merge, runs.named(RUN), pinned=False)
        return self._rows(ranked, table, is_ranked=True)

    def _vector(
        self, task: Callable[[str, Partition], Output], *inputs: Records, state: Sequence[State] = ()
    ) -> Vector:
        """Run a task that keeps a vector under the name that it is given."""
        name = self.shuffle.new_name("vector")
        return self.blocks.vector(name, self.shuffle.run(partial(task, name), *inputs, state=state).records)

    def _unordered(self, columns: Mapping[str, Expr]) -> PackedRows:
        table = VertexTable(self.blocks.sizes, columns, pa.string() if self.labels.is_text else pa.int64())
        rows, _ = self.shuffle.run(table.unordered, state=[self.blocks.ids, *state_of(*columns.values())])
        return self._rows(rows, table, is_ranked=False)

    def _rows(self, records: Records, table: VertexTable, is_ranked: bool) -> PackedRows:
        fields = [("id", table.id_type), *((name, pa.float64()) for name in table.columns)]
        fields[2:2] = [("rank", pa.int64())] * is_ranked
        count = self.facts.vertices
        return PackedRows(
            self.cluster, records, pa.schema(fields), count, 8 * len(fields) + self.blocks.id_bytes // count
        )


def _terms(reductions: Sequence[Reduction]) -> list[Expr]:
    return [reduction.term for reduction in reductions]
