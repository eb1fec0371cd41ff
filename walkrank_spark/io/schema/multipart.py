"""Several files as one table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_text, contiguous, of_one_kind, to_arrow, to_numpy
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Columns, Field, Table
from walkrank_spark.io.where.row_filter import RowFilter

_SAMPLED_PARTS = 50


class Parts(Table):
    """The first part's columns, which are found in the others by name."""

    def __init__(self, label: str, parts: Sequence[Table]) -> None:
        first = parts[0]
        self.label, self.parts, self.request = label, parts, first.request
        self.names, self.width, self.sample, self.typed = first.names, first.width, first.sample, first.typed
        self.declared, self.splittable = first.declared, first.splittable
        self.files = tuple(dict.fromkeys(path for part in parts for path in part.files))
        if merged := [part.merging_error for part in parts if any(part.merging_error)]:
            relative, absolute = MergingError.largest(merged)
            self.merging_error = MergingError(relative, absolute * len(merged))
        for part in parts[1:]:
            if type(part) is not type(first) or part.declared != first.declared:
                raise self._unlike(part, "is another kind of file than")
            if part.width != first.width or sorted(_keys(part)) != sorted(_keys(first)):
                raise self._unlike(part, "has other columns than", f" {headers.listing(part)}")

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        for part, its_fields in self.each_part(fields):
            yield from part.scan(its_fields, threads)

    def restrict(self, where: RowFilter) -> None:
        self.where = where
        for part in self.parts:
            part.restrict(where.moved(partial(self._within, part)))

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        return (some for part in self.parts for some in part.values_in(self._within(part, column)))

    def each_part(self, fields: Sequence[Field]) -> list[tuple[Table, Sequence[Field]]]:
        """Each part, with the fields as they stand in it."""
        return [
            (part, [each._replace(column=self._within(part, each.column)) for each in fields]) for part in self.parts
        ]

    def cells(self, column: int) -> Sequence[str]:
        cells: list[str] = []
        for part in self.parts[:_SAMPLED_PARTS]:
            if len(cells) < SAMPLE_ROWS:
                cells += part.cells(self._within(part, column))
        return cells[:SAMPLE_ROWS]

    def vertices(self) -> pa.Table | None:
        """A vertex that several parts declare has the attributes that the first gives it."""
        tables = [table for part in self.parts if (table := part.vertices()) is not None]
        if not tables:
            return None
        ids = pa.concat_arrays(of_one_kind([contiguous(table["id"]) for table in tables]))
        columns = {"id": ids}
        for name in dict.fromkeys(name for table in tables for name in table.column_names[1:]):
            pieces = {at: contiguous(table[name]) for at, table in enumerate(tables) if name in table.column_names}
            if len({piece.type for piece in pieces.values()}) > 1:
                pieces = {at: as_text(piece) for at, piece in pieces.items()}
            kind = next(iter(pieces.values())).type
            columns[name] = pa.concat_arrays(
                [pieces.get(at, pa.nulls(len(each), kind)) for at, each in enumerate(tables)]
            )
        _, first = np.unique(to_numpy(ids.dictionary_encode().indices), return_index=True)
        return pa.Table.from_arrays(list(columns.values()), list(columns)).take(to_arrow(first))

    def type_of(self, column: int) -> pa.DataType | None:
        kinds = {part.type_of(self._within(part, column)) for part in self.parts}
        return kinds.pop() if len(kinds) == 1 else None

    def _within(self, part: Table, column: int) -> int:
        ours, theirs = _keys(self), _keys(part)
        return column if ours == theirs else theirs.index(ours[column])

    def _unlike(self, part: Table, how: str, detail: str = "") -> InputError:
        return InputError(
            f"{part.label} {how} {self.parts[0].label}, so they cannot be parts of one table.{detail} "
            "Name one file, or a pattern such as 'folder/*.csv'."
        )


def _keys(table: Table) -> list[str]:
    return [name.strip().casefold() for name in table.names or ()]
