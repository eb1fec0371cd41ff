"""The tasks that make a table of the blocks' vertices: as they stand, or best first by a sample sort.

Blocks own the ids in order, so a tie goes by block and then by position, and no ids are compared.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.numbering import ids_at
from walkrank_spark.engines.expressions import Expr
from walkrank_spark.engines.spark.blocks import layout
from walkrank_spark.engines.spark.blocks.vector_tasks import leaf_of
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Record, Report, pack, unpack
from walkrank_spark.engines.spark.shuffle.row_records import table_records
from walkrank_spark.io.columns import is_text, nan_as_null, to_arrow, to_numpy

RUN = "run"
SAMPLES = 64
"""For each block."""

Place = tuple[float, int, int]
"""Where a vertex stands in the ranking: by its negated score, its block and its position there."""


@dataclass(frozen=True)
class VertexTable:
    sizes: Sequence[int]
    columns: Mapping[str, Expr]
    """The first is the one to rank by."""
    id_type: pa.DataType

    def unordered(self, partition: Partition) -> Output:
        rows = self._batch(layout.own_ids(partition), self._values(partition))
        return table_records(partition.block, rows, sum(self.sizes[: partition.block]))

    def sample(self, partition: Partition) -> Output:
        size, block = self.sizes[partition.block], partition.block
        count = -(-SAMPLES * partition.blocks * size // sum(self.sizes))
        taken, leaf = np.random.default_rng(block).integers(max(1, size), size=count), leaf_of(partition)
        scores = numeric.compute(next(iter(self.columns.values())), lambda vector: leaf(vector)[taken], count)
        yield Report([(-score, block, at) for score, at in zip(scores.tolist(), taken.tolist(), strict=True)])

    def sort(self, splitters: Sequence[Place], partition: Partition) -> Output:
        """Send each block its range of the ranking. The only block has nothing to send."""
        values = self._values(partition)
        order = numeric.best_first(values[0])
        ids, values = ids_at(layout.own_ids(partition), order), [column[order] for column in values]
        if partition.blocks == 1:
            yield from table_records(0, self._batch(ids, values, first_rank=1))
            return
        keys, bounds = -values[0], [0]
        for key, block, position in splitters:
            start, stop = int(np.searchsorted(keys, key)), int(np.searchsorted(keys, key, "right"))
            if block == partition.block:
                bounds.append(start + int(np.searchsorted(order[start:stop], position)))
            else:
                bounds.append(stop if partition.block < block else start)
        for block, (start, stop) in enumerate(zip(bounds, [*bounds[1:], len(ids)], strict=True)):
            run = {f"c{at}": column[start:stop] for at, column in enumerate(values)}
            yield Record(block, RUN, pack(before=np.array([start]), ids=ids[start:stop], **run))

    def merge(self, partition: Partition) -> Output:
        runs = [unpack(data) for data in partition.drain(RUN)]
        before = sum(run["before"][0].as_py() for run in runs)
        values = [np.concatenate([to_numpy(run[f"c{at}"]) for run in runs]) for at in range(len(self.columns))]
        # NumPy's stable sort finds the runs, and only merges them.
        order = np.argsort(-values[0], kind="stable")
        ids = ids_at(pa.concat_arrays([run["ids"] for run in runs]), order)
        return table_records(partition.block, self._batch(ids, [each[order] for each in values], before + 1), before)

    def _values(self, partition: Partition) -> list[np.ndarray]:
        leaf = leaf_of(partition)
        return [numeric.compute(formula, leaf, self.sizes[partition.block]) for formula in self.columns.values()]

    def _batch(self, ids: pa.Array, values: Sequence[np.ndarray], first_rank: int | None = None) -> pa.RecordBatch:
        columns = [("id", ids if is_text(ids.type) else ids.cast(self.id_type))]
        columns += zip(self.columns, map(nan_as_null, values), strict=True)
        if first_rank is not None:
            columns.insert(2, ("rank", to_arrow(np.arange(first_rank, first_rank + len(ids)))))
        return pa.RecordBatch.from_arrays([column for _, column in columns], [name for name, _ in columns])


def splitters_of(samples: Sequence[Sequence[Place]]) -> list[Place]:
    places = sorted(place for sample in samples for place in sample)
    return [places[len(places) * block // len(samples)] for block in range(1, len(samples))]
