"""Finds the columns of a composite key: in the edges, which name them, and in the tables that come with the edges."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.keys.composite import SIDE, KeyColumn, Keys
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.id_types import id_type_of
from walkrank_spark.io.schema.table import Expected, Field, Table, shown

RESULT_COLUMNS = ("id", "score", "rank", SIDE)


def key_columns(table: Table, fields: Sequence[Field], taken: Collection[str] = ()) -> tuple[KeyColumn, ...]:
    """With names that no other column of the result has."""
    found: list[KeyColumn] = []
    for field in fields:
        name = original = table.name_of(field.column) or f"column_{field.column + 1}"
        while name.lower() in map(str.lower, (*RESULT_COLUMNS, *taken, *(each.name for each in found))):
            name = f"group_{name}"
        if name != original:
            table.request.journal.notice(f"{table.label}: the column {shown(original)} is written as {shown(name)}.")
        holder = table.holding([field])
        found.append(KeyColumn(name, _type_of(holder, field.column), id_type_of(holder, [field.column])))
    return tuple(found)


def _type_of(table: Table, column: int) -> pa.DataType | None:
    kind = None if column in getattr(table, "maybe_integers", ()) else table.type_of(column)
    kind = kind.value_type if kind is not None and pa.types.is_dictionary(kind) else kind
    if kind is not None and pa.types.is_nested(kind):
        raise InputError(
            f"{table.label}, column {table.column_label(column)}: a group cannot have the type {shown(kind)}. "
            "Choose or make a column of text, numbers or dates."
        )
    return kind


def are_typed(table: Table, fields: Sequence[Field]) -> list[bool]:
    return [_type_of(table.holding([each]), each.column) is not None for each in fields]


def naming(expected: Expected, names: Collection[object]) -> Expected:
    """Knows a header by these columns too, and looks for them among the partition keys."""
    wanted = frozenset(name.strip().casefold() for name in names if isinstance(name, str) and not name.isdigit())

    def is_header(cells: Sequence[str]) -> bool:
        return (len(cells) > 1 and not wanted.isdisjoint(map(str.casefold, cells))) or expected.is_header(cells)

    return replace(expected, is_header=is_header, key_names=wanted) if wanted else expected


class FoundKeys(NamedTuple):
    """What a table of vertices or of values has of the graph's key."""

    fields: list[Field]
    """In the key's order."""
    missing: int = 0
    """How many of the key's first columns it lacks: none, the groups', or those and the personalization's.

    Each row then stands for one in every such group.
    """
    lacks_side: bool = False


def find_keys(table: Table, keys: Keys, personalization: int | None = None) -> FoundKeys:
    """`personalization` is that key's column, if this is the table that it comes from."""
    if not keys or table.width == 0:
        return FoundKeys([])
    names = [name.strip().casefold() for name in table.names or ()]
    columns = [names.index(name) if (name := each.name.casefold()) in names else None for each in keys.columns]
    if personalization is not None:
        columns[len(keys.groups)] = personalization
    leading, side = columns[: len(keys.leading)], columns[len(keys.leading) :]
    missing = leading.count(None)
    if missing not in (0, len(keys.groups), len(leading)) or any(column is not None for column in leading[:missing]):
        absent = next(each.name for each, column in zip(keys.leading, leading, strict=True) if column is None)
        raise InputError(
            f"{table.label} has some of the columns that name a group, but not {shown(absent)}. "
            f"{headers.listing(table)} Give all of them, or none to use its rows in every group."
        )
    return FoundKeys([Field(each, "group", "any") for each in columns if each is not None], missing, side == [None])
