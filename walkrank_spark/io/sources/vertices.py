"""A table of vertices, whose other columns are carried into the output."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_text, contiguous, joined_ids, of_one_kind, text_scalar, to_arrow, to_numpy
from walkrank_spark.io.keys.composite import SIDES, HasKeys, composed
from walkrank_spark.io.keys.key_columns import FoundKeys, are_typed, find_keys
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import Field, Request, shown
from walkrank_spark.io.sources.values import KeyedInput, expecting_ids, id_column
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

_NAMES = (*headers.IDS, "name", "label", "url", "address")


class VertexSource:
    def __init__(self, source: Any, options: EdgeOptions, journal: Journal, graph: HasKeys) -> None:
        self._taken, self._graph = options.output_columns, weakref.proxy(graph)
        request = Request(options, journal, expecting_ids(_NAMES), main=False)
        self.input = KeyedInput(source, "the table of vertices", request, self._graph)

    @property
    def has_sides(self) -> bool:
        return self._graph.keys.has_sides

    @cached_property
    def found_keys(self) -> FoundKeys:
        table = self.input.table
        if (found := find_keys(table, self._graph.keys)).lacks_side:
            raise InputError(
                f"{table.label} does not say which side its vertices are on. {headers.listing(table)} "
                "For --bipartite, add a column `side` that holds src or dst."
            )
        return found

    @cached_property
    def fields(self) -> list[Field]:
        table = self.input.table
        if table.width == 0:
            return []
        ids = id_column(table, headers.IDS, self.found_keys.fields)
        taken = [ids, *(each.column for each in self.found_keys.fields)]
        others = [each for each in range(table.width) if each not in taken and not headers.is_row_number(table, each)]
        return [Field(ids, "id", "id"), *(Field(each, "value", "any") for each in others)]

    @cached_property
    def names(self) -> list[str]:
        """`id`, then a name for each carried column that no other column of the output has."""
        table = self.input.table
        own = [table.name_of(each.column) or f"column_{each.column + 1}" for each in self.fields[1:]]
        taken = [*self._taken, *(each.name.lower() for each in self._graph.all_keys.leading)]
        return ["id", *headers.carried_names(own, taken, table.label, table.request.journal)]

    def read(self) -> pa.Table | None:
        """With keys, an id is as much of the composite key as the table has."""
        keys, count = self.found_keys.fields, len(self.fields)
        with self.input.request.counting():
            batches = list(self.input.table.scan([*self.fields, *keys], 1)) if self.fields else []
            self.input.request.kept = sum(len(batch[0]) for batch in batches)
        if not batches:
            return None
        if self.has_sides:
            self.check_sides(side for batch in batches for side in batch[-1].unique().to_pylist())
        typed = are_typed(self.input.table, keys)
        ids = [composed(batch[count:], typed, batch[0]) for batch in batches]
        carried = zip(*(batch[1:count] for batch in batches), strict=True)
        join = _joined if self.input.table.typed else _inferred
        return self._once_each(pa.Table.from_arrays([joined_ids(ids), *map(join, carried)], self.names))

    def check_sides(self, sides: Iterable[object]) -> None:
        for side in sides:
            if side not in SIDES:
                raise InputError(f"{self.input.label} has a vertex whose side is {shown(side)}. Write src or dst.")

    def conflict(self, id: object) -> InputError:
        keys = self._graph.keys
        plain, place = replace(keys, groups=keys.groups[self.found_keys.missing :]).locate(str(id))
        vertex = f"{shown(plain)} in {place}" if place else shown(plain)
        return InputError(
            f"{self.input.label} lists the vertex {vertex} more than once, with different values. Keep one row."
        )

    def _once_each(self, table: pa.Table) -> pa.Table:
        codes = to_numpy(contiguous(table["id"]).dictionary_encode().indices)
        _, first = np.unique(codes, return_index=True)
        if len(first) == len(table):
            return table
        repeats = np.flatnonzero(first[codes] != np.arange(len(table)))
        if table.num_columns > 1:
            again, originals = (table.take(to_arrow(rows)).to_pylist() for rows in (repeats, first[codes[repeats]]))
            for row, original in zip(again, originals, strict=True):
                if repr(row) != repr(original):
                    raise self.conflict(row["id"])
        return table.take(to_arrow(first))


def _joined(pieces: Sequence[pa.Array]) -> pa.Array:
    try:
        tables = [pa.Table.from_arrays([piece], ["value"]) for piece in pieces]
        return contiguous(pa.concat_tables(tables, promote_options="permissive")["value"])
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pa.concat_arrays(list(map(as_text, pieces)))


def _inferred(pieces: Sequence[pa.Array]) -> pa.Array:
    """Text as numbers if that changes none of it, as it would 007 or 1.10. An empty cell is null."""
    import pyarrow.compute as pc

    text = pa.concat_arrays(list(map(as_text, pieces)))
    text = pc.if_else(pc.equal(text, text_scalar("")), pa.nulls(len(text), text.type), text)
    for kind, written in [(pa.int64(), text), (pa.float64(), pc.replace_substring_regex(text, r"\.0$", ""))]:
        try:
            numbers = text.cast(kind)
        except pa.ArrowInvalid:
            continue
        if text.null_count < len(text) and as_text(numbers).equals(written) and not pc.is_finite(numbers).false_count:
            return numbers
    return text


def merged(tables: Sequence[pa.Table | None]) -> pa.Table | None:
    """One row for each vertex of any table. Of two columns with the same name, the earlier is kept."""
    present = [table for table in tables if table is not None]
    if len(present) <= 1:
        return present[0] if present else None
    import pyarrow.compute as pc

    ids = of_one_kind([contiguous(table["id"]) for table in present])
    columns: dict[str, Any] = {"id": pa.concat_arrays(ids).unique()}
    for table, own in zip(present, ids, strict=True):
        rows = pc.index_in(columns["id"], value_set=own)
        for name in table.column_names[1:]:
            if name.lower() not in map(str.lower, columns):
                columns[name] = table[name].take(rows)
    return pa.Table.from_arrays(list(columns.values()), list(columns))
