"""Holds back the faults of a chunk's rows until it is known which of those rows the filter keeps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from walkrank_spark.io.schema.row_filter import RowFilter
from walkrank_spark.io.schema.table import BadRow
from walkrank_spark.io.text.tokenizing import filled


class Fault(NamedTuple):
    line: int
    problem: BadRow
    cells: Sequence[str]
    """Empty if the line could not be split, or is no row."""


def faults_that_count(faults: Sequence[Fault], where: RowFilter, width: int, fewest: int) -> list[Fault]:
    """All but those of rows that are surely left out. A row of `fewest` cells may lack the rest."""
    enough = min(fewest, max(where.columns) + 1)
    as_written = where.keeps_rows([each.cells for each in faults])
    # A stray delimiter shifts the cells after it.
    shifted = where.keeps_rows([each.cells[max(0, filled(each.cells) - width) :] for each in faults])
    return [each for each, kept in zip(faults, as_written | shifted, strict=True) if kept or len(each.cells) < enough]
