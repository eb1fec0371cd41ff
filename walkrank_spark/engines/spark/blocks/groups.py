"""Groups on the blocks. A block owns a range of the keys, so only its first group and its last can be shared.

Each block folds its own part of every group. The parts of those two then go to all blocks, as a step's scalars do.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.segments import Segments, largest_change
from walkrank_spark.engines.expressions import Reduction
from walkrank_spark.engines.graph import Change
from walkrank_spark.engines.spark.blocks.vector_tasks import leaf_of
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Report
from walkrank_spark.io.columns import from_buffer, to_numpy
from walkrank_spark.io.keys.composite import split

GROUPS = "groups"


class OwnGroups(NamedTuple):
    """What a block reports of its groups."""

    size: int
    ends: list[str]
    """The prefixes of the first and the last; none if it has no vertex."""


def find_groups(ids: pa.Array, cells: int) -> tuple[Segments, OwnGroups]:
    prefixes = split(ids, cells)[0]
    segments = Segments.of_runs(to_numpy(prefixes.dictionary_encode().indices))
    return segments, OwnGroups(len(segments), [str(prefixes[at]) for at in (0, -1) if len(ids)])


def segments_of(partition: Partition) -> Segments:
    return Segments(from_buffer(partition.state[GROUPS], np.int64))


def outer(by_group: np.ndarray) -> np.ndarray:
    """The columns of a block's first group and its last."""
    return by_group[:, [0, -1]] if by_group.size else np.zeros((len(by_group), 2))


@dataclass(frozen=True)
class SharedGroups:
    size: int
    """How many groups the graph has."""
    ends: Sequence[Sequence[int]]
    """For each block, the numbers of its first group and its last, once each."""

    @staticmethod
    def of(blocks: Sequence[OwnGroups]) -> SharedGroups:
        count, latest, ends = 0, None, list[list[int]]()
        for size, prefixes in blocks:
            first = count - (prefixes[:1] == [latest])
            ends.append(sorted({first, first + size - 1}) if size else [])
            count, latest = (first + size, prefixes[1]) if size else (count, latest)
        return SharedGroups(count, ends)

    def completed(self, block: int, by_group: np.ndarray, parts: Sequence[Any], functions: Sequence[str]) -> np.ndarray:
        """A block's folds, a row for each function, with those of whole groups. `parts` are each block's `outer`."""
        for column, group in zip((0, -1), self.ends[block], strict=False):
            by_group[:, column] = self._whole(group, parts, functions)
        return by_group

    def largest_change(self, reports: Sequence[tuple[Any, Any, float]]) -> Change:
        """From what `reported_norms` gave at each block."""
        own, parts, largest = zip(*reports, strict=True)
        shared = [self._whole(group, parts, ("add", "add")) for group in {each for ends in self.ends for each in ends}]
        return largest_change(np.array([*own, *shared]).T, largest)

    def _whole(self, group: int, parts: Sequence[Any], functions: Sequence[str]) -> list[float]:
        held = [
            np.asarray(part)[:, ends.index(group)] for part, ends in zip(parts, self.ends, strict=True) if group in ends
        ]
        with np.errstate(over="ignore"):
            return [getattr(np, name).reduce(row) for name, row in zip(functions, np.transpose(held), strict=True)]


def reported_norms(segments: Segments, before: np.ndarray, after: np.ndarray) -> tuple[Any, Any, float]:
    sums, largest = segments.norms(before, after)
    return sums.max(axis=1, initial=0).tolist(), outer(sums).tolist(), largest


def fold_outer(reductions: Sequence[Reduction], partition: Partition) -> Output:
    yield Report(outer(_folds(reductions, partition)).tolist())


def store_folds(
    shared: SharedGroups,
    reductions: Sequence[Reduction],
    parts: Sequence[Any],
    names: Sequence[str],
    partition: Partition,
) -> Output:
    """`parts` are what `fold_outer` reported. The only block needs none."""
    folds = _folds(reductions, partition)
    if parts:
        folds = shared.completed(partition.block, folds, parts, [each.function for each in reductions])
    yield from map(partition.as_state, names, segments_of(partition).spread(folds))


def _folds(reductions: Sequence[Reduction], partition: Partition) -> np.ndarray:
    segments, leaf = segments_of(partition), leaf_of(partition)
    size = int(segments.bounds[-1])
    return np.array([segments.fold(each.function, numeric.compute(each.term, leaf, size)) for each in reductions])
