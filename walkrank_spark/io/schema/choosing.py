"""Finds the columns that `--where` names in a table, and explains a filter that leaves no row."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import decimal_mark
from walkrank_spark.io.schema.table import MOST_VALUES, Table, shown
from walkrank_spark.io.where.row_filter import RowFilter
from walkrank_spark.options.conditions import Condition, readings

_SHOWN_VALUES = 20


def choose_rows(table: Table) -> Table:
    """Have a table that was just opened keep the rows that its request asks for."""
    request = table.request
    if not request.conditions or not table.width:
        return table
    conditions = [reading_among(table.names or (), text) for text in request.conditions]
    columns = [headers.chosen(table, each.column, "--where") for each in conditions]
    for column, condition in zip(columns, conditions, strict=True):
        _check(table, column, condition)
    table.restrict(where := RowFilter.of(zip(columns, conditions, strict=True), partial(_decimal_mark, table)))
    request.none_kept = partial(_none_kept, table, where.columns)
    return table


def reading_among(names: Iterable[str], text: str) -> Condition:
    """The first operator ends the column's name, unless a longer name is one of these."""
    options, known = readings(text), {name.strip().casefold() for name in names}
    return next((each for each in reversed(options) if each.column.casefold() in known), options[0])


def nothing_left(label: str, conditions: Sequence[str], values: Mapping[str, Iterable[str]]) -> InputError:
    """`values` are those of each column that the conditions name."""
    asked = " and ".join(map(shown, conditions))
    found = "".join(f" {column} holds {_listed(set(cells))}." for column, cells in values.items())
    return InputError(f"{label} has no row that --where keeps, given {asked}.{found} Change the conditions.")


def _check(table: Table, column: int, condition: Condition) -> None:
    kind = table.type_of(column)
    if kind is not None and pa.types.is_nested(kind):
        raise InputError(
            f"{table.label}, column {table.column_label(column)}: --where cannot compare the type {shown(kind)}. "
            "Choose or make a column of numbers, dates or text."
        )
    # Other languages write ==, <> and quoted values.
    if re.fullmatch(r"[=<>].*|'.*'|\".*\"", condition.value):
        table.request.journal.notice(
            f"In the condition {shown(condition)}, the operator is {condition.operator} and all that follows is the "
            f"value, with its {condition.value[0]}."
        )


def _decimal_mark(table: Table, column: int) -> str | None:
    if column in table.keys:
        return None
    return table.request.decimal or (None if table.typed else decimal_mark(table.cells(column)))


def _none_kept(table: Table, columns: Sequence[int]) -> InputError:
    table.restrict(RowFilter())
    values = {f"Column {table.column_label(column)}": _values(table, column) for column in columns}
    return nothing_left(table.label, table.request.conditions, values)


def _values(table: Table, column: int) -> set[str]:
    values: set[str] = set()
    # No row was to be checked, so one that cannot be read only ends the search.
    with suppress(InputError):
        for some in table.values_in(column):
            values.update(some)
            if len(values) > MOST_VALUES:
                break
    return values or set(table.cells(column))


def _listed(values: set[str]) -> str:
    ordered = [shown(value) if value else "empty cells" for value in sorted(values, key=_natural_order)]
    if len(ordered) <= _SHOWN_VALUES:
        return ", ".join(ordered) or "nothing"
    count = f"over {MOST_VALUES:,} values, such as" if len(ordered) > MOST_VALUES else f"{len(ordered):,} values:"
    return f"{count} {', '.join(ordered[: _SHOWN_VALUES // 2])} ... {', '.join(ordered[-3:])}"


def _natural_order(value: str) -> tuple[int, Decimal | str]:
    return (0, Decimal(value)) if re.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?", value) else (1, value)
