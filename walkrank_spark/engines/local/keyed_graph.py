"""A graph on one machine whose vertices have composite keys. The keys are numbers here, and text only on demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.numbering import ids_at
from walkrank_spark.engines.arrays.segments import Segments
from walkrank_spark.engines.expressions import Expr, Reduction, Vector
from walkrank_spark.engines.graph import Goal, Step, Transition
from walkrank_spark.engines.local.graph import LocalGraph, LocalVector
from walkrank_spark.engines.local.grouped_step import GroupedStep
from walkrank_spark.io.columns import concatenated, contiguous, nan_as_null, to_arrow, to_numpy
from walkrank_spark.io.keys import composite
from walkrank_spark.io.keys.composite import SIDE, Keys
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import ArrowRows, Rows


class Prefixes(NamedTuple):
    """All of each vertex's composite key but its id."""

    keys: Keys
    spelt: pa.Array
    """Once each, and sorted."""
    numbers: np.ndarray
    """Each vertex's position in `spelt`. They never decrease."""


class KeyedGraph(LocalGraph):
    """`ids` repeat, and are sorted only among the vertices of one prefix."""

    def __init__(self, plain: LocalGraph, prefixes: Prefixes) -> None:
        vars(self).update(vars(plain))
        self.prefixes, self.keys = prefixes, prefixes.keys
        self._cells = composite.decoded(prefixes.spelt, self.keys.columns)
        self._group_numbers = group_numbers(self._cells[: len(self.keys.leading)], len(prefixes.spelt))
        self.groups = Segments.of_runs(self._group_numbers[prefixes.numbers])
        if self.keys.leading:
            longest = self.facts.longest_sum + int(self.groups.sizes.max())
            self.facts = replace(self.facts, groups=len(self.groups), longest_sum=longest)

    @property
    def spelt_ids(self) -> pa.Array:
        if "spelt_ids" not in self.memo:
            self.memo["spelt_ids"] = concatenated(ids_at(self.prefixes.spelt, self.prefixes.numbers), self.ids)
        return self.memo["spelt_ids"]

    def walk(self, transition: Transition) -> Step:
        if self.facts.groups is None:
            return super().walk(transition)
        transition = transition.simplified()
        return GroupedStep(transition, self.edge_values(transition.entry), self.values, self.pool, self.groups)

    def head_start(self, step: Step, start: Vector, goal: Goal) -> Vector:
        if not isinstance(step, GroupedStep):
            return super().head_start(step, start, goal)
        step.solve_small_groups(scores := self.values(start).copy(), goal)
        return LocalVector(scores)

    def ranking(self, columns: Mapping[str, Expr]) -> Rows:
        (key, scores), *others = ((name, self.values(formula)) for name, formula in columns.items())
        order, ranks = numeric.best_first(scores), np.arange(self.size) + 1
        if self.keys.leading:
            groups = self._group_numbers[self.prefixes.numbers[order]]
            by_group = np.sort(groups << 32 | ranks - 1)
            order, runs = order[by_group & 0xFFFFFFFF], Segments.of_runs(by_group >> 32)
            ranks -= runs.spread(runs.bounds[:-1])
        taken = to_arrow(self.prefixes.numbers[order])
        cells = {each.name: cell.take(taken) for each, cell in zip(self.keys.columns, self._cells, strict=True)}
        side = {SIDE: cells.pop(SIDE)} if self.keys.has_sides else {}
        table = cells | {"id": self.ids_at(order), key: to_arrow(scores[order]), "rank": to_arrow(ranks)}
        table |= {name: nan_as_null(values[order]) for name, values in others}
        return ArrowRows(self.with_carried(table | side, order))

    def _fold_groups(self, reductions: Sequence[Reduction]) -> list[Expr]:
        groups = self.groups
        return [LocalVector(groups.spread(groups.fold(each.function, self.values(each.term)))) for each in reductions]

    def _rows_of(self, values: ValueSource) -> pa.Table:
        rows = values.read()
        if not (missing := min(values.found_keys.missing, len(self.keys.leading))):
            return rows
        groups = composite.split(self.prefixes.spelt, missing)[0].unique()
        ids, origins = composite.with_each(groups, contiguous(rows["id"]))
        return pa.Table.from_arrays([ids, contiguous(rows["value"]).take(origins)], rows.column_names)


def group_numbers(cells: Sequence[pa.Array], count: int) -> np.ndarray:
    """For each prefix, the place of its group in the order of the groups' own values: 9 before 10, and null first."""
    import pyarrow.compute as pc

    numbers = np.zeros(count, np.int64)
    for column in cells:
        places = to_numpy(pc.rank(column, tiebreaker="dense")).astype(np.int64)
        places[to_numpy(column.is_null().cast(pa.uint8())) > 0] = 0
        numbers = np.unique(numbers * (count + 1) + places, return_inverse=True)[1]
    return numbers
