"""Holds back the faults of a chunk's rows until it is known which of those rows the filter keeps."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from walkrank_spark.io.schema.table import BadRow
from walkrank_spark.io.text.tokenizing import filled
from walkrank_spark.io.where.row_filter import RowFilter


class Fault(NamedTuple):
    line: int
    problem: BadRow
    cells: Sequence[str]
    """Empty if the line could not be split, or is no row."""


def faults_that_count(faults: Sequence[Fault], where: RowFilter, width: int, fewest: int) -> list[Fault]:
    """All but those of rows that are surely left out. A row of `fewest` cells may lack the rest."""
    rows = [each.cells for each in faults]
    lengths = np.array(list(map(len, rows)), int)
    # A stray delimiter shifts the cells after it.
    shifted = [row[max(0, filled(row) - width) :] for row in rows]
    may_be_kept = np.zeros(len(rows), bool)
    for reading in (rows, shifted):
        passes = np.ones(len(rows), bool)
        for column in where.columns:
            is_cut_off = lengths < min(fewest, column + 1)
            passes &= where.on([column]).keeps_rows(reading) | is_cut_off
        may_be_kept |= passes
    return list(compress(faults, may_be_kept))
