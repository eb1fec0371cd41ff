"""A comparison on one machine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.algorithms.comparison.findings import (
    COLUMNS,
    LEADING_RANKS,
    MOST_MOVERS,
    SCORE_BINS,
    STEPS,
    Cell,
    Figures,
    LogBins,
    Movement,
    correlation,
    overlap_ranks,
    unit_of,
)
from walkrank_spark.algorithms.comparison.score_source import ScoreSource
from walkrank_spark.engines.arrays.ids import positions
from walkrank_spark.io.columns import (
    as_buffer,
    as_text,
    concatenated,
    contiguous,
    joined_ids,
    text_buffers,
    to_arrow,
    to_numpy,
)
from walkrank_spark.io.write.plain_values import as_plain
from walkrank_spark.io.write.rows import ArrowRows, Rows


class RankedTable:
    """The rows of one table, best first."""

    def __init__(self, source: ScoreSource, threads: int) -> None:
        with source.request.counting():
            batches = list(source.table.scan(source.fields, threads))
            source.request.kept = count = sum(len(batch[0]) for batch in batches)
        if count == 0:
            raise source.empty()
        ids, scores, *others = zip(*batches, strict=True)
        sides, groups = others[: len(source.key_names) - 1], others[len(source.key_names) - 1 :]
        if any(map(_varies, groups)):
            raise source.several_rankings()
        given = np.concatenate(list(map(to_numpy, scores))) + 0.0  # No −0 is left.
        keys = [joined_ids(ids), *(as_text(joined_ids(side)) for side in sides)]
        order = _order(given, keys)
        self.keys = [key.take(to_arrow(order)) for key in keys]
        self.given = given[order]
        lowest, highest = float(self.given[-1]), float(self.given[0])
        source.check(self._repeated(), lowest, highest)
        small = self.given / unit_of(lowest, highest)
        self.scores = small / np.abs(small).sum()

    def __len__(self) -> int:
        return len(self.given)

    @property
    def names(self) -> pa.Array:
        """One value for each vertex."""
        if len(self.keys) == 1:
            return self.keys[0]
        ids, sides = self.keys
        # The length keeps any two pairs apart, whatever characters they hold.
        return concatenated(to_arrow(np.diff(text_buffers(sides)[0])), sides, ids, separator=" ")

    def _repeated(self) -> object:
        names = self.names
        (again,) = np.nonzero(positions(names, names) != np.arange(len(self)))
        return pc.min(self.keys[0].take(to_arrow(again))).as_py()


class LocalComparison:
    def __init__(self, new: RankedTable, old: RankedTable, id_type: pa.DataType) -> None:
        """`id_type` is for the ids if they are all integers."""
        in_old = positions(new.names, old.names)
        (kept,) = np.nonzero(in_old >= 0)
        is_gone = np.ones(len(old), bool)
        is_gone[in_old[kept]] = False
        (gone,) = np.nonzero(is_gone)

        # Until the rows are made, a vertex that a table lacks has the rank 0 there.
        rank = np.concatenate([np.arange(1, len(new) + 1), np.zeros(len(gone), np.int64)])
        old_rank = np.concatenate([in_old, gone]).astype(np.int64) + 1
        score, old_score = np.append(0, new.scores)[rank], np.append(0, old.scores)[old_rank]
        change = score - old_score
        keys = [joined_ids([own, other.take(to_arrow(gone))]) for own, other in zip(new.keys, old.keys, strict=True)]
        ids, *sides = keys
        ids = ids.cast(id_type) if pa.types.is_integer(ids.type) else ids
        columns = [ids, to_arrow(score), _ranks(rank), to_arrow(old_score), _ranks(old_rank), to_arrow(change), *sides]
        table = pa.Table.from_arrays(columns, [*COLUMNS, "side"][: len(columns)])
        self._table = table.take(to_arrow(_order(np.abs(change), keys)))
        self.rows: Rows = ArrowRows(self._table)

        added = len(new) - len(kept)
        first = overlap_ranks(len(rank), added, len(gone))
        overlap = int(np.count_nonzero((kept < first) & (in_old[kept] < first))) / first
        spearman = _spearman(new.given[kept], old.given[in_old[kept]])
        self.figures = Figures(len(rank), float(np.abs(change).sum()), added, len(gone), overlap, spearman)

    def movement(self) -> Movement:
        table = self._table
        change = to_numpy(table["change"])
        rank, old_rank = (to_numpy(contiguous(table[name]).fill_null(0)) for name in ("rank", "old_rank"))
        leads = [(each > 0) & (each <= LEADING_RANKS) for each in (rank, old_rank)]
        in_both = (rank > 0) & (old_rank > 0)

        def rows(chosen: np.ndarray, most: int | None = None) -> pa.Table:
            return table.take(to_arrow(np.flatnonzero(chosen)[:most]))

        cells = _cells(to_numpy(table["old_score"])[in_both], to_numpy(table["score"])[in_both])
        return Movement(rows(change > 0, MOST_MOVERS), rows(change < 0, MOST_MOVERS), rows(leads[0] | leads[1]), cells)


def _varies(batches: Sequence[pa.Array]) -> bool:
    return len({cell for batch in batches for cell in as_text(as_plain(batch)).unique()[:2].to_pylist()}) > 1


def _order(sizes: np.ndarray, keys: list[pa.Array]) -> np.ndarray:
    """The largest first, and ties by the keys."""
    names = ["size", "id", "side"][: 1 + len(keys)]
    ways: Any = [(name, "descending" if name == "size" else "ascending") for name in names]
    return to_numpy(pc.sort_indices(pa.Table.from_arrays([to_arrow(sizes), *keys], names), ways))


def _ranks(ranks: np.ndarray) -> pa.Array:
    """With null for 0."""
    is_valid = np.packbits(ranks > 0, bitorder="little")
    return pa.Array.from_buffers(pa.int64(), len(ranks), [as_buffer(is_valid), as_buffer(ranks)])


def _spearman(scores: np.ndarray, others: np.ndarray) -> float | None:
    ranks, other_ranks = _centred_ranks(scores), _centred_ranks(others)
    return correlation(float(ranks @ other_ranks), float(ranks @ ranks), float(other_ranks @ other_ranks))


def _centred_ranks(scores: np.ndarray) -> np.ndarray:
    """Equal scores share the average of their ranks."""
    _, tie, sizes = np.unique(scores, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - (sizes + len(scores)) / 2)[tie]


def _cells(old: np.ndarray, new: np.ndarray) -> list[Cell]:
    both = np.stack([old, new])
    low, width = LogBins.between(float(both[both > 0].min(initial=np.inf)), float(both.max(initial=0)))
    is_on_axes = np.minimum(old, new) > low
    bins = np.where(is_on_axes, np.log(np.maximum(both, low) / low) // width + 1, 0).astype(np.int64)
    band = np.sign(new - old).astype(np.int64) * sum(np.abs(new - old) > step * np.abs(old) for step in STEPS)
    # One integer for each cell, since sorting rows of three takes many times as long.
    code = (band * (SCORE_BINS + 2) + bins[0]) * (SCORE_BINS + 2) + bins[1]
    _, first, cell, sizes = np.unique(code, return_index=True, return_inverse=True, return_counts=True)
    fields = [band[first], is_on_axes[first], sizes, np.bincount(cell, old) / sizes, np.bincount(cell, new) / sizes]
    return list(map(Cell, *(field.tolist() for field in fields)))
