"""An input, seen as a number for each of some ids: a personalization, queries or earlier scores."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import joined_ids, to_arrow, to_numpy
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import looks_numeric
from walkrank_spark.io.schema.table import Expected, Field, Request, Table
from walkrank_spark.io.sources.input import Input
from walkrank_spark.journal import Journal
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.options.queries import QueryOptions
from walkrank_spark.options.reading import FileOptions
from walkrank_spark.options.walk_models import PageRankModelOptions

Holds = Literal["ids", "weights", "scores"]

_ID_NAMES = (*headers.IDS, "user", "userid", "name", "url", "page", "label")
_QUERY_NAMES = ("query", *_ID_NAMES)


def expecting_ids(names: Sequence[str], numbers_second: bool = False) -> Expected:
    def is_header(cells: Sequence[str]) -> bool:
        normal = [headers.normal(cell) for cell in cells[:1000] if 0 < len(cell) < 100]
        return bool(normal) and ("id" in normal or normal[0] in names) and not any(map(looks_numeric, cells))

    return Expected(1, is_header, numbers_second)


def id_column(table: Table, names: Sequence[str]) -> int:
    found = headers.find(table, names)
    # An unnamed first column is a row number only if it counts the rows; pandas writes the ids of a Series there too.
    numbered = table.width > 2 and headers.is_row_number(table, 0)
    counts = [row[0] for row in table.sample[:20]] in (
        [str(row + first) for row in range(len(table.sample[:20]))] for first in (0, 1)
    )
    return found if found is not None else int(numbered and counts)


class ValueSource(Input):
    def __init__(self, source: object, name: str, request: Request, holds: Holds) -> None:
        super().__init__(source, name, request)
        self.holds = holds

    @cached_property
    def fields(self) -> list[Field]:
        """The id and any value; none for an empty input."""
        table = self.table
        if table.width == 0:
            return []
        ids = Field(id_column(table, _QUERY_NAMES if self.holds == "ids" else _ID_NAMES), "id", "id")
        others = [each for each in range(table.width) if each != ids.column and not headers.is_row_number(table, each)]
        value = None if self.holds == "ids" else self._value_column(table, others)
        if value is None and self.holds == "scores":
            raise InputError(
                f"{table.label} has no column of scores. {headers.listing(table)} Give the columns `id` and `score`."
            )
        if others and (value is None or (len(others) > 1 and not table.names)):
            used = "" if value is None else f" and column {value + 1} the {self.holds}"
            message = f"{table.label}: column {table.column_label(ids.column)} holds the ids{used}; no other is used."
            table.request.journal.notice(message)
        if value is None:
            return [ids]
        if self.holds == "scores":
            return [ids, Field(value, "score", "number")]
        return [ids, Field(value, "weight", "number", "Give a weight from 0 up")]

    def read(self) -> pa.Table:
        """The columns `id` (signed integers or text) and `value` (finite float64), with no nulls. Ids may repeat."""
        with self.request.counting():
            batches = list(self.table.scan(self.fields, 1)) if self.fields else []
            self.request.kept = sum(len(batch[0]) for batch in batches)
        values = [to_numpy(value[0]) if value else np.ones(len(ids)) for ids, *value in batches]
        columns = [joined_ids([batch[0] for batch in batches]), to_arrow(np.concatenate([np.empty(0), *values]))]
        return pa.Table.from_arrays(columns, ["id", "value"])

    def _value_column(self, table: Table, others: list[int]) -> int | None:
        if not table.names:
            return others[0] if others else None
        usual = (*headers.SCORES, "weight") if self.holds == "scores" else ("weight", *headers.SCORES)
        found = headers.find(table, usual, set(range(table.width)) - set(others))
        if found is not None:
            return found
        numeric = [each for each in others if _holds_numbers(table, each)]
        if len(numeric) > 1:
            raise InputError(
                f"{table.label}: more than one column could hold the {self.holds}. {headers.listing(table)} "
                f"Call the right one `{usual[0]}`."
            )
        if numeric and len(others) > 1:
            table.request.journal.notice(
                f"{table.label}: column {table.column_label(numeric[0])} holds the {self.holds}."
            )
        return numeric[0] if numeric else None


def _holds_numbers(table: Table, column: int) -> bool:
    kind = table.type_of(column)
    if kind is None:
        return any(column < len(row) and looks_numeric(row[column]) for row in table.sample)
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def open_values(source: Any, name: str, options: FileOptions, journal: Journal, *, holds: Holds) -> ValueSource:
    """Open a path, a table, a mapping or a list that was given as the option `name`.

    `ids` have the value 1. `weights` are optional, 1 if absent, and never negative. `scores` are required.
    """
    request = Request(options, journal, expecting_ids(_QUERY_NAMES, numbers_second=holds != "ids"), main=False)
    values = ValueSource(source, name, request, holds)
    if not values.needs_spark:
        # A wrong path or column is reported now, not after the graph has loaded.
        _ = values.fields
    return values


def own_scores(table: Any, name: str) -> ValueSource:
    """A table of `id` and `score` that this run has made itself."""
    return open_values(table, name, FileOptions(), Journal(quiet=True), holds="scores")


def open_personalization(options: PageRankModelOptions, files: FileOptions, journal: Journal) -> ValueSource | None:
    if options.personalize is not None:
        return open_values(options.personalize, "personalize", files, journal, holds="ids")
    if options.personalization is not None:
        return open_values(options.personalization, "personalization", files, journal, holds="weights")
    return None


def open_queries(options: QueryOptions, files: FileOptions, journal: Journal) -> ValueSource | None:
    """The ids to answer for, or None for all."""
    name = "query" if options.query is not None else "queries"
    given = getattr(options, name)
    return None if given is None else open_values(given, name, files, journal, holds="ids")


def open_warm_start(options: IterationOptions, files: FileOptions, journal: Journal) -> ValueSource | None:
    given = options.warm_start
    return None if given is None else open_values(given, "warm_start", files, journal, holds="scores")
