"""Adjacency matrices that are written out in full. The entry in a row and a column is an edge from one to the other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import text_array, to_arrow, to_numpy
from walkrank_spark.io.schema.cells import MISSING, decimal_mark, id_array, looks_numeric, read_number
from walkrank_spark.io.schema.table import SAMPLE_ROWS, BadRow, Declared, Field, Request, Table, shown
from walkrank_spark.io.schema.typed import ArrowTable
from walkrank_spark.io.text.decoding import CHUNK_BYTES, Text
from walkrank_spark.io.text.detection import Detection
from walkrank_spark.io.text.dialect import is_plain_comment
from walkrank_spark.io.text.tokenizing import Splitter, filled

Rows = Sequence[Sequence[str]]

_ENTRY = Field(2, "entry", "number")
_ONE = re.compile(r"1(?:[.,]0*)?(?:e\+0+)?")
_SAMPLE_CELLS = 20_000
_READS = "--format matrix reads each entry that is not 0 as an edge from its row to its column"
_AS_EDGES = "If each row is an edge, pass --src and --dst."


class MatrixLabels(NamedTuple):
    """Which labels a matrix has."""

    columns: Sequence[str] | None
    has_rows: bool


def is_matrix(rows: Rows, label: str, request: Request, is_whole: bool = True) -> bool:
    """Judge a table by its first rows, header included. A matrix that has more than one reading is refused."""
    if request.format == "matrix":
        return True
    if request.names_ends or request.expected.least_columns == 1 or len(rows) < 3 or len(rows[1]) < 3:
        return False
    if _ends_with_labels(rows) and not request.expected.is_header(rows[0]):
        raise InputError(
            f"{label} looks like an adjacency matrix with its labels in the last column. Make that the first column. "
            f"{_AS_EDGES}"
        )
    labels = _labels_of(rows)
    body = rows[labels.columns is not None :]
    width = len(labels.columns or body[0][labels.has_rows :])
    entries = [row[labels.has_rows :] for row in body[: 3 + _SAMPLE_CELLS // len(body[0])]]
    if not width or any(len(row) < width or filled(row) > width for row in entries):
        return False
    entries = [row[:width] for row in entries]
    # Labels that match are evidence enough for a matrix with a few bad cells, which are then reported as such.
    has_its_labels = labels.has_rows and {row[0] for row in body} <= {*(labels.columns or ())}
    if np.mean([list(map(_is_entry, row)) for row in entries]) < (0.75 if has_its_labels else 1):
        return False
    is_square = len(body) == width or (len(body) < width and not is_whole)
    if labels.columns is not None and labels.has_rows:
        return _is_labelled_matrix(labels.columns, [row[0] for row in body], entries, is_square, label, request)
    if is_square and _is_square_of_entries(entries) and not request.expected.is_header(rows[0]):
        ids = "and numbers the vertices from 0" if labels.columns is None else "and labels the rows as the columns are"
        raise InputError(
            f"{label} looks like an adjacency matrix with no labels on its rows. {_READS}, {ids}. {_AS_EDGES}"
        )
    if width > 3 and _is_binary(entries) and not request.expected.is_header(rows[0]):
        raise InputError(
            f"{label} looks like a matrix that is not square. Label its rows and its columns, and then {_READS}. "
            f"{_AS_EDGES}"
        )
    return False


def _ends_with_labels(rows: Rows) -> bool:
    names, labels = {*rows[0][:-1]}, {row[-1] for row in rows[1:] if row}
    is_each_once = len(labels) == len(rows) - 1 and labels <= names and not any(map(looks_numeric, labels))
    return is_each_once and all(_is_entry(cell) for row in rows[1:4] for cell in row[:-1])


def _is_labelled_matrix(
    columns: Sequence[str], rows: Sequence[str], entries: Rows, is_square: bool, label: str, request: Request
) -> bool:
    if len(set(rows)) < len(rows):
        return False
    if is_square and set(rows) <= set(columns):
        # With its index, pandas writes a few edges in unnamed columns just as it would a matrix.
        is_doubtful = len(columns) <= 3 and list(columns) == list(rows) == list(map(str, range(len(rows))))
        if not is_doubtful or (len(columns) == 3 and _is_square_of_entries(entries)):
            return True
        request.notice("matrix", f"{label}: each row is read as an edge. If it is a matrix, pass --format matrix.")
        return False
    is_crosstab = len(set(rows) & set(columns)) > 1 and not all(map(looks_numeric, columns))
    is_sparse = _is_sparse(entries) and (len(columns) > 2 or not all(map(looks_numeric, rows)))
    if (is_crosstab or is_sparse) and not request.expected.is_header(columns):
        raise InputError(
            f"{label} looks like a matrix whose rows and columns are different things, or not all the same. {_READS}, "
            f"takes equal labels for one vertex, and with --undirected joins them both ways. {_AS_EDGES}"
        )
    return False


def _labels_of(rows: Rows) -> MatrixLabels:
    first, body = rows[0], rows[1:]
    if body and len(first) == len(body[0]) - 1:
        return MatrixLabels(first, True)
    starts = [row[0] for row in body]
    if all(map(looks_numeric, first)):
        if len(set(starts)) == len(starts) > 2 and starts == list(first[1:]):
            return MatrixLabels(starts, True)
        is_numbered = len(first) == len(body) > 2 and list(first) == list(map(str, range(len(first))))
        return MatrixLabels(first if is_numbered else None, False)
    has_rows = (
        not first[0]
        or not all(map(_is_entry, starts))
        or (len(set(starts)) == len(starts) > 0 and {*starts} <= {*first})
    )
    if first[0] and has_rows and all(map(looks_numeric, first[1:])) and not {*starts} <= {*first[1:]}:
        return MatrixLabels(None, True)
    return MatrixLabels(first[has_rows : filled(first)], has_rows)


def _is_entry(cell: str) -> bool:
    return looks_numeric(cell) or _is_zero(cell)


def _is_zero(cell: str) -> bool:
    return not cell.partition("e")[0].strip("0.,") or bool(MISSING.fullmatch(cell))


def _is_binary(entries: Rows) -> bool:
    return all(_is_zero(cell) or _ONE.fullmatch(cell) for row in entries for cell in row)


def _is_sparse(entries: Rows) -> bool:
    """Whether zeros are spread as in a matrix. In an edge list, at most one end is often 0."""
    if _is_binary(entries):
        return True
    zeros = np.array([list(map(_is_zero, row)) for row in entries])
    return zeros.shape[1] > 3 and zeros[:, :2].mean(axis=0).min() >= 0.25 and zeros.mean() >= 0.3


def _is_square_of_entries(entries: Rows) -> bool:
    has_zero_diagonal = all(_is_zero(row[at]) for at, row in enumerate(entries))
    has_fractions = any(not _is_zero(cell) and not cell.removesuffix(".0").isdigit() for cell in entries[0][:2])
    return has_zero_diagonal or (len(entries[0]) > 3 and has_fractions) or _is_sparse(entries)


def is_text_matrix(detection: Detection) -> bool:
    rows, is_whole = _below_any_title([row.cells for row in detection.rows]), 2 * len(detection.head) <= CHUNK_BYTES
    return is_matrix(rows, detection.label, detection.request, is_whole and len(detection.rows) < SAMPLE_ROWS)


def _below_any_title(rows: Rows) -> Rows:
    return list(dropwhile(lambda row: 0 < filled(row) < 2 < len(rows[-1]) and len(rows) > 2, rows)) or rows


def open_text_matrix(text: Text, detection: Detection) -> Table:
    request, label = text.request, text.file.label
    sample = _below_any_title([row.cells for row in detection.rows])
    if not sample:
        return matrix_table(label, request, [], [], [])
    labels, top = _labels_of(sample), detection.rows[len(detection.rows) - len(sample)]
    first_line = top.line + (labels.columns is not None)
    decimal = request.decimal or decimal_mark(cell for row in sample[1:20] for cell in row[labels.has_rows :])
    width = len(sample[0]) - labels.has_rows if labels.columns is None else len(labels.columns)
    names: list[str] = []

    def entries() -> Iterator[np.ndarray]:
        for number, line in text.lines():
            if number < first_line or is_plain_comment(line):
                continue
            try:
                if any(cells := _cells(detection.splitter, line)):
                    names.append(cells[0])
                    yield _numbers(cells[labels.has_rows :], width, decimal)
            except BadRow as bad:
                raise InputError(f"{label}, line {number}: {bad.cause}. {bad.way_out}.") from None

    found = list(nonzeros(entries()))
    _check_square(label, len(found), width, labels.has_rows and labels.columns is not None)
    columns = labels.columns or (names if labels.has_rows else list(map(str, range(width))))
    if request.format != "matrix" and set(names) != set(columns):
        raise InputError(f"{label} starts as a square matrix, but its rows' labels are not its columns'. {_READS}.")
    table = matrix_table(label, request, names if labels.has_rows else columns, columns, found)
    table.files = text.file.originals
    return table


def _cells(splitter: Splitter, line: str) -> list[str]:
    data = line.encode()
    return splitter.split(data, 0, len(data))[0]


def _numbers(cells: Sequence[str], width: int, decimal: str | None) -> np.ndarray:
    if len(cells) < width or filled(cells) > width:
        raise BadRow(f"the row has {len(cells):,} entries, but the matrix has {width:,} columns")
    if decimal != "comma" and not any("_" in cell for cell in set(cells)):
        with suppress(ValueError):
            return np.array(cells[:width], np.float64)
    return np.array([0 if _is_zero(cell) else read_number(cell, _ENTRY, decimal) for cell in cells[:width]], np.float64)


def as_matrix(table: Table) -> Table:
    """A typed table as a matrix, if it is said to be one or a column lists the names of the others; else as it is."""
    request = table.request
    if not table.typed or table.declared or not table.width or request.expected.least_columns == 1:
        return table
    if request.format == "matrix":
        at = _column_of_labels(table)
        return _typed_matrix(table, 0 if at is None and not all(map(_is_entry, table.cells(0))) else at)
    if table.width < 3 or not table.is_at_hand or request.names_ends or request.expected.is_header(table.names or ()):
        return table
    if (at := _column_of_labels(table)) is not None:
        return _typed_matrix(table, at)
    if len(table.cells(0)) == table.width:
        # This refuses a square of numbers.
        is_matrix(list(zip(*map(table.cells, range(table.width)), strict=True)), table.label, request)
    return table


def _typed_matrix(table: Table, at: int | None) -> Table:
    """`at` is the column of the rows' labels, if there is one."""
    request = table.request
    others = [each for each in range(table.width) if each != at]
    columns = [table.name_of(each) or str(place) for place, each in enumerate(others)]
    fields = [_ENTRY._replace(column=each) for each in others] + [Field(at or 0, "label", "id")] * (at is not None)
    rows, entries = list[str](), list[tuple[np.ndarray, np.ndarray]]()
    for batch in table.scan(fields, 1):
        rows += [] if at is None else map(str, batch[-1].to_pylist())
        entries += nonzeros(np.column_stack([np.empty((len(batch[0]), 0)), *map(to_numpy, batch[: len(others)])]))
    _check_square(table.label, len(entries), len(columns), at is not None and bool(table.names))
    matrix = matrix_table(table.label, request, rows or columns, columns if table.names else rows or columns, entries)
    matrix.files = table.files
    return matrix


def _column_of_labels(table: Table) -> int | None:
    names = table.names or ()
    # A few edges in numbered columns can fit by chance.
    if len(names) < (5 if any(map(str.isdigit, names)) else 3):
        return None
    for at in (0, table.width - 1):
        labels = table.cells(at)
        if len(set(labels)) == len(labels) == min(len(names) - 1, SAMPLE_ROWS) and {*labels} <= {*names} - {names[at]}:
            return at
    return None


def _check_square(label: str, rows: int, columns: int, has_labels: bool) -> None:
    if rows != columns and not has_labels:
        raise InputError(
            f"{label} has {rows:,} rows and {columns:,} columns. A matrix that is not square needs labels on both."
        )


def nonzeros(rows: Iterable[np.ndarray]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each row, the positions and the values of the entries that are edges. A missing one is none."""
    for row in rows:
        at = np.flatnonzero((row != 0) & ~np.isnan(row))
        yield at, row[at]


def matrix_table(
    label: str,
    request: Request,
    rows: Sequence[str],
    columns: Sequence[str],
    entries: Iterable[tuple[np.ndarray, np.ndarray]],
) -> ArrowTable:
    """`entries` are as `nonzeros` gives them."""
    for side, names in [("row", rows), ("column", columns)]:
        if not all(names) or len(set(names)) < len(names):
            raise InputError(f"{label}: some {side} of the matrix has no label of its own. Give each one.")
    position = {name: at for at, name in enumerate(dict.fromkeys([*rows, *columns]))}
    names, found = list(position), list(entries)
    src = np.repeat(np.arange(len(found)), [len(at) for at, _ in found])
    dst = np.array([position[name] for name in columns], np.int64)[np.concatenate([src[:0], *(at for at, _ in found)])]
    ids = id_array(names) if names else text_array([])
    values = to_arrow(np.concatenate([np.empty(0), *(values for _, values in found)]))
    data = pa.Table.from_arrays([ids.take(to_arrow(src)), ids.take(to_arrow(dst)), values], ["row", "column", "value"])
    request.notice("matrix", f"{label} is read as an adjacency matrix, with edges from rows to columns.")
    return ArrowTable(
        label,
        request,
        data,
        Declared(2, matrix=True),
        pa.Table.from_arrays([ids], ["id"]),
        lambda at: f"entry ({shown(names[src[at]])}, {shown(names[dst[at]])})",
    )
