"""Several files as one table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import contiguous, of_one_kind
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import Columns, Field, Table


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

    def each_part(self, fields: Sequence[Field]) -> list[tuple[Table, Sequence[Field]]]:
        """Each part, with the fields as they stand in it."""
        return [
            (part, [each._replace(column=self._within(part, each.column)) for each in fields]) for part in self.parts
        ]

    def vertices(self) -> pa.Table | None:
        declared = [contiguous(table["id"]) for part in self.parts if (table := part.vertices()) is not None]
        return pa.Table.from_arrays([pa.concat_arrays(of_one_kind(declared)).unique()], ["id"]) if declared else None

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
