"""Finds the type of a table's ids. The engines see them as integers or text, and results give them back."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import pyarrow as pa

from walkrank_spark.io.python_ids import is_one_id
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.spelling import spelt
from walkrank_spark.io.typed_ids import Categories, IdType, Numbers, Plain, SparkTimestamps, for_type
from walkrank_spark.journal import Journal

__all__ = ["IdType", "spelt"]

_EXPECTED: WeakKeyDictionary[Journal, IdType | None] = WeakKeyDictionary()
"""By run, since its journal is all that a run's inputs share."""


class HasIdTypes(Table):
    """A table whose Arrow types do not say all about its ids."""

    @abstractmethod
    def id_type(self, columns: Sequence[int]) -> IdType | None: ...


def id_type_of(table: Table, columns: Sequence[int]) -> IdType | None:
    """The type that these columns share. For integers and text it is None, or one that `is_plain`."""
    if isinstance(table, HasIdTypes):
        return table.id_type(columns)
    return common_type(table, columns, [_type_of_column(table, each) for each in columns])


def _type_of_column(table: Table, column: int) -> IdType | None:
    kind = table.type_of(column)
    if kind is None:
        return None
    if pa.types.is_timestamp(kind) and (frame := getattr(table, "frame", None)) is not None:
        zone = kind.tz and frame.sparkSession.conf.get("spark.sql.session.timeZone")
        return SparkTimestamps(pa.timestamp("us", zone and _for_arrow(zone)))
    return for_type(kind)


def _for_arrow(zone: str) -> str:
    """Java also takes Z, +1 and GMT+01:00."""
    offset = re.fullmatch(r"(?:GMT|UTC?)?([-+])(\d\d?):?(\d\d)?", zone)
    return f"{offset[1]}{offset[2]:0>2}:{offset[3] or '00'}" if offset else "UTC" if zone in ("Z", "UT") else zone


def common_type(table: Table, columns: Sequence[int], types: Sequence[IdType | None]) -> IdType | None:
    """From the type of each column."""
    first = types[0]
    if all(each == first for each in types):
        return first
    if all(isinstance(each, Plain) and not pa.types.is_integer(each.kind) for each in types):
        return Categories(pa.large_string()) if all(isinstance(each, Categories) for each in types) else None
    if not all(map(_is_integer_or_text, types)):
        listed = " and ".join(f"{table.column_label(each)} is {table.type_of(each) or 'text'}" for each in columns)
        table.request.notice(
            "id types",
            f"{table.label}: column {listed}, so their ids are compared as text, and come back as text. "
            "Give both one type if they hold the same vertices.",
        )
    return None


def _is_integer_or_text(id_type: IdType | None) -> bool:
    if isinstance(id_type, Numbers):
        return not getattr(id_type.kind, "scale", 0)
    return id_type is None or id_type.is_plain


def expect_ids(journal: Journal, id_type: IdType | None) -> None:
    """Say what type a run's graph has, for its other inputs."""
    _EXPECTED[journal] = id_type


def expected_ids(request: Request) -> IdType | None:
    """The type of the ids that an input names, if it is not the graph itself."""
    return None if request.main else _EXPECTED.get(request.journal)


def listed_ids(given: Iterable[object], journal: Journal) -> list[object]:
    """The ids that an option names. The run's graph tells whether a tuple is one or several."""
    return [given] if is_one_id(given, _EXPECTED.get(journal)) else list(given)


def conformed(column: pa.Array, request: Request) -> pa.Array:
    """Ids that are spelt as the graph's are, though they may have another unit, zone or scale."""
    id_type = expected_ids(request)
    return column if id_type is None else id_type.conformed(column)
