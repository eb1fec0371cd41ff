"""The conditions of `--where`, each at its column of a table."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.where.literals import Comparison
from walkrank_spark.options.conditions import Condition


class Clause(NamedTuple):
    """Holds if the cell passes any of the comparisons; or, if `is_negated`, none."""

    column: int
    comparisons: tuple[Comparison, ...]
    is_negated: bool = False
    decimal: str | None = None
    """The decimal mark of the numbers that the column writes as text."""

    def holds_in(self, cells: pa.Array) -> np.ndarray:
        from walkrank_spark.io.where.matching import matches

        return np.logical_or.reduce([matches(cells, each, self.decimal) for each in self.comparisons]) ^ self.is_negated


@dataclass(frozen=True)
class RowFilter:
    """Keeps the rows for which all its clauses hold."""

    clauses: tuple[Clause, ...] = ()

    @staticmethod
    def of(
        conditions: Iterable[tuple[int, Condition]], decimal_of: Callable[[int], str | None] = lambda _: None
    ) -> RowFilter:
        """From conditions with their columns."""
        groups: dict[tuple[int, Condition | None], list[Comparison]] = {}
        for column, each in conditions:
            group = groups.setdefault((column, None if each.is_alternative else each), [])
            group.append(Comparison.of(each.operator, each.value))
        return RowFilter(
            tuple(
                Clause(column, tuple(group), alone is not None and alone.operator == "!=", decimal_of(column))
                for (column, alone), group in groups.items()
            )
        )

    def __bool__(self) -> bool:
        return bool(self.clauses)

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys(clause.column for clause in self.clauses))

    def on(self, columns: Container[int]) -> RowFilter:
        """The part that concerns these columns."""
        return RowFilter(tuple(clause for clause in self.clauses if clause.column in columns))

    def moved(self, position_of: Callable[[int], int]) -> RowFilter:
        """For a table that has the columns elsewhere."""
        return RowFilter(tuple(clause._replace(column=position_of(clause.column)) for clause in self.clauses))

    def keeps(self, cells: Sequence[pa.Array]) -> np.ndarray:
        """A truth for each row, given an array for each of `columns`."""
        by_column = dict(zip(self.columns, cells, strict=True))
        return np.logical_and.reduce([clause.holds_in(by_column[clause.column]) for clause in self.clauses])

    def keeps_rows(self, rows: Sequence[Sequence[str]]) -> np.ndarray:
        """The same for whole rows of text. A cell past the end of its row is empty."""
        if not self or not rows:
            return np.ones(len(rows), bool)
        return self.keeps([text_array([row[at] if at < len(row) else "" for row in rows]) for at in self.columns])


def rows_where(kept: np.ndarray, columns: Sequence[pa.Array]) -> list[pa.Array]:
    if kept.all():
        return list(columns)
    at = to_arrow(np.flatnonzero(kept))
    # Arrow cannot take from views.
    return [(each.cast(pa.large_string()) if str(each.type) == "string_view" else each).take(at) for each in columns]
