"""Tables whose columns have types of their own, as Arrow holds them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_text, is_text, narrowed, text_buffers, to_arrow, to_numpy
from walkrank_spark.io.schema.cells import Ambiguous, check_number, decimal_mark, read_number
from walkrank_spark.io.schema.id_types import HasIdTypes, IdType, common_type, conformed, spelt
from walkrank_spark.io.schema.table import SAMPLE_ROWS, BadRow, Columns, Declared, Field, Request, Table, shown
from walkrank_spark.io.typed_ids import for_type
from walkrank_spark.io.where.row_filter import rows_where

BATCH_ROWS = 1 << 18


class TypedTable(Table):
    schema: pa.Schema

    def __init__(self, label: str, request: Request, schema: pa.Schema) -> None:
        self.label, self.request, self.schema = label, request, schema
        self.names, self.width = schema.names, len(schema)
        self._sampled: dict[int, list[str]] = {}

    @abstractmethod
    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        """These columns as they are stored."""

    def type_of(self, column: int) -> pa.DataType | None:
        return self.schema.types[column]

    def cells(self, column: int) -> Sequence[str]:
        if column not in self._sampled:
            self._sampled[column] = self.first_cells(column)
        return self._sampled[column]

    def first_cells(self, column: int) -> list[str]:
        cells: list[str] = []
        for (batch,) in self.read([column], 1):
            cells += as_cells(batch[: SAMPLE_ROWS - len(cells)])
            if len(cells) == SAMPLE_ROWS:
                break
        return cells

    def place_of(self, row: int) -> str:
        return f"row {row + 1}"

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        checker, seen = Checker(self, fields), 0
        wanted = list(dict.fromkeys([*(each.column for each in fields), *self.where.columns]))
        for first, batch in self.numbered(wanted, threads):
            by_column = dict(zip(wanted, batch, strict=True))
            stored, kept = [by_column[each.column] for each in fields], None
            if self.where:
                kept = self.filter_batch(first, [by_column[column] for column in self.where.columns])
                if not kept.any():
                    continue
                stored = rows_where(kept, stored)
            columns, bad = checker.check(stored)
            seen += len(stored[0])
            if bad:
                row = bad[0] if kept is None else int(np.flatnonzero(kept)[bad[0]])
                self.reject(self.place_of(first + row), *bad[1:], is_typical=2 * bad[2] > seen)
            if len(columns[0]):
                yield columns

    def numbered(self, columns: Sequence[int], threads: int) -> Iterator[tuple[int, Columns]]:
        """As `read`, with the number of each batch's first row. It may pass over rows that the filter leaves out."""
        first = 0
        for batch in self.read(columns, threads):
            yield first, batch
            first += len(batch[0])

    def filter_batch(self, first: int, cells: Columns) -> np.ndarray:
        """Which rows to keep, given the filter's columns from the row `first` on. The others are counted."""
        kept = self.where.keeps(cells)
        self.request.filtered += int(np.count_nonzero(~kept))
        return kept


class ArrowTable(TypedTable):
    """A table in memory. `places` names a row in the terms of whatever it came from."""

    left_out: Sequence[tuple[str, BadRow]] = ()
    """Bad rows that were met before the table was made, each with its place."""
    left_out_cells: Mapping[int, Mapping[str, str]] = {}
    """Of those whose cells are known, by the names of their columns."""

    def __init__(
        self,
        label: str,
        request: Request,
        data: pa.Table,
        declared: Declared | None = None,
        vertices: pa.Table | None = None,
        places: Callable[[int], str] | None = None,
    ) -> None:
        super().__init__(label, request, data.schema)
        self.data, self.declared, self._vertices, self._places = data, declared, vertices, places

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        return (batch.columns for batch in self.data.select(columns).to_batches(BATCH_ROWS))

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        rows = [[cells.get(name, "") for name in self.schema.names] for cells in self.left_out_cells.values()]
        is_kept = dict(zip(self.left_out_cells, self.where.keeps_rows(rows), strict=True))
        bad_rows = [each for at, each in enumerate(self.left_out) if is_kept.get(at, True)]
        self.request.filtered += len(self.left_out) - len(bad_rows)
        for place, problem in bad_rows:
            self.reject(place, problem, is_typical=len(bad_rows) > len(self.data))
        return super().scan(fields, threads)

    def vertices(self) -> pa.Table | None:
        return self._vertices

    def place_of(self, row: int) -> str:
        return self._places(row) if self._places else super().place_of(row)


class Labelled(TypedTable, HasIdTypes):
    """A table that is told the types of its ids."""

    id_types: Mapping[int, IdType | None] = {}

    def id_type(self, columns: Sequence[int]) -> IdType | None:
        types = [self.id_types.get(each) or for_type(self.schema.types[each]) for each in columns]
        return common_type(self, columns, types)


class Checker:
    """Brings typed columns to the types of a scan, and takes out the bad rows."""

    def __init__(self, table: Table, fields: Sequence[Field]) -> None:
        self.table, self.fields = table, fields
        self.decimal = table.request.decimal

    def check(self, stored: Columns) -> tuple[Columns, tuple[int, BadRow, int] | None]:
        """The good rows; and the first bad row, what is wrong with it and how many there are."""
        columns, faults = [], []
        for column, field in zip(stored, self.fields, strict=True):
            if pa.types.is_dictionary(column.type):
                column = cast("pa.DictionaryArray", column).dictionary_decode()
            if field.kind != "any":
                made, bad = self._ids(column, field) if field.kind == "id" else self._numbers(column, field)
                if bad is not None and bad.any():
                    faults.append((bad, column, field))
                column = made
            columns.append(column)
        if not faults:
            return columns, None
        bad, column, field = min(faults, key=lambda fault: fault[0].argmax())
        row, good = int(bad.argmax()), ~np.logical_or.reduce([fault[0] for fault in faults])
        kept = to_arrow(np.flatnonzero(good))
        problem = explain(column[row].as_py(), field, self.decimal)
        return [each.take(kept) for each in columns], (row, problem, len(good) - len(kept))

    def _ids(self, column: pa.Array, field: Field) -> tuple[pa.Array, np.ndarray | None]:
        column = conformed(column, self.table.request)
        kind, nulls = column.type, _nulls(column)
        if pa.types.is_null(kind):
            return to_arrow(np.zeros(len(column), np.int32)), np.ones(len(column), bool)
        if pa.types.is_floating(kind):
            values = to_numpy(column)
            bad = ~(np.abs(values) <= 2.0 ** (np.finfo(values.dtype).nmant + 1) - 1) | (values != np.floor(values))
            return narrowed(np.where(bad, 0, values).astype(np.int64)), bad if nulls is None else bad | nulls
        if pa.types.is_signed_integer(kind):
            return column if kind.bit_width >= 32 else column.cast(pa.int32()), nulls
        try:
            if pa.types.is_integer(kind) or (pa.types.is_decimal(kind) and kind.scale == 0):
                return column.cast(pa.int64()), nulls
        except pa.ArrowInvalid:
            pass
        column = column if is_text(kind) else self._cast(column, pa.large_string(), field)
        offsets, _ = text_buffers(column)
        empty = offsets[1:] == offsets[:-1]
        return column, empty if nulls is None else empty | nulls

    def _numbers(self, column: pa.Array, field: Field) -> tuple[pa.Array, np.ndarray]:
        if is_text(column.type) or str(column.type) == "string_view":
            column = self._parsed(as_text(column), field)
        elif column.type != pa.float64():
            column = self._cast(column, pa.float64(), field)
        values, nulls = to_numpy(column), _nulls(column)
        bad = ~np.isfinite(values) | (values < 0) if field.if_negative else ~np.isfinite(values)
        return column, bad if nulls is None else bad | nulls

    def _parsed(self, column: pa.Array, field: Field) -> pa.Array:
        try:
            if self.decimal != "comma":
                return column.cast(pa.float64())
        except pa.ArrowInvalid:
            pass
        cells = [cell or "" for cell in column.to_pylist()]
        self.decimal = self.decimal or decimal_mark(cells)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = read_number(cell, field, self.decimal)
            except Ambiguous as unclear:
                place = f"{self.table.label}, column {self.table.column_label(field.column)}"
                raise InputError(f"{place}: {unclear.cause}. {unclear.way_out}.") from None
            except BadRow:
                continue
        return to_arrow(values)

    def _cast(self, column: pa.Array, kind: pa.DataType, field: Field) -> pa.Array:
        try:
            return spelt(column) if field.kind == "id" else column.cast(kind, safe=False)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            raise wrong_type(self.table, field, str(column.type)) from None


def as_cells(column: pa.Array) -> list[str]:
    """As `Table.cells` gives them. What can be neither an id nor a number counts as missing."""
    with suppress(pa.ArrowException, ValueError, OverflowError):
        if not pa.types.is_nested(column.type):
            values = (column.cast(pa.string()) if pa.types.is_temporal(column.type) else column).to_pylist()
            return ["" if value is None or value != value else str(value) for value in values]
    return [""] * len(column)


def wrong_type(table: Table, field: Field, kind: str) -> InputError:
    return InputError(
        f"{table.label}, column {table.column_label(field.column)}: the {field.role} has the type {shown(kind)}. "
        f"Choose or make a column of {'integers or text' if field.kind == 'id' else 'numbers'}."
    )


def explain(value: Any, field: Field, decimal: str | None) -> BadRow:
    """What is wrong with a cell that is known to be bad."""
    if value is None or value == "" or (field.kind == "id" and value != value):
        return BadRow.empty(field)
    if field.kind == "id":
        cause = f"the {field.role} {value} is a floating-point number that is not an exact integer"
        return BadRow(cause, "Store the ids as integers or text", field.column)
    try:
        if isinstance(value, str):
            read_number(value, field, decimal)
        else:
            check_number(float(value), field)
    except BadRow as bad:
        return bad
    return BadRow(f"the {field.role} {shown(value)} is not a plain number", column=field.column)


def _nulls(column: pa.Array) -> np.ndarray | None:
    if not column.null_count:
        return None
    return to_numpy(column.is_null().cast(pa.uint8())).astype(bool)
