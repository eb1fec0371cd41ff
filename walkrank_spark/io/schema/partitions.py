"""The columns that Hive and Spark keep in the names of folders, as in `src=7/part-0.csv`."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.fs.base import DELTA_LOG
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import id_array, read_id, read_number
from walkrank_spark.io.schema.choosing import nothing_left
from walkrank_spark.io.schema.directions import are_a_pair
from walkrank_spark.io.schema.multipart import Parts
from walkrank_spark.io.schema.table import BadRow, Columns, Field, Request, Table, shown
from walkrank_spark.io.where.row_filter import RowFilter

NULL = "__HIVE_DEFAULT_PARTITION__"


def partition_of(name: str) -> dict[str, str]:
    """The keys and values in a file's name."""
    pairs = (folder.partition("=") for folder in name.split("/")[:-1])
    return {unquote(key): unquote(value) for key, sign, value in pairs if key and sign}


def split_partition(path: str) -> tuple[Path, dict[str, str]]:
    """The folder that a Delta table has or would have, and the partition of it that a local path names."""
    whole = root = Path(os.path.abspath(path))  # noqa: PTH100
    while partition_of(f"{root.name}/") and not (root / DELTA_LOG).is_dir():
        root = root.parent
    return root, partition_of(f"{whole.relative_to(root).as_posix()}/")


def value_in(partition: Mapping[str, str], key: str) -> str:
    """Empty for a null."""
    value = partition.get(key, NULL)
    return "" if value == NULL else value.encode(errors="replace").decode()


def beside_keys(name: str, request: Request) -> Request:
    """What to look for in a file whose folders hold some of its columns."""
    expected, keys = request.expected, tuple(partition_of(name))
    if not keys or expected.least_columns == 1:
        return request

    def is_header(cells: Sequence[str]) -> bool:
        is_named = any(are_a_pair(cell, key) for cell in cells[:100] if len(cell) > 2 for key in keys)
        return is_named or expected.is_header([*cells, *keys])

    in_files = copy.copy(request)
    in_files.expected = replace(expected, has_keys=True)
    if any(headers.end_named(key) is not None for key in keys) and not expected.is_header(keys):
        in_files.expected = replace(in_files.expected, least_columns=1, is_header=is_header)
    return in_files


def with_keys(table: Table, names: Sequence[str], reader: Callable[[list[str]], Table] | None = None) -> Table:
    """A table that was read from the files of these names, and after its columns those that the names hold.

    Unless it has a part for each name, `reader` must give a table with all the columns, given the keys.
    """
    partitions = list(map(partition_of, names))
    own = set(map(headers.normal, table.names or ()))
    keys = [key for key in dict.fromkeys(key for each in partitions for key in each) if headers.normal(key) not in own]
    if (expected := table.request.expected).least_columns == 1:
        # Of vertices and values, only what they need. Any other key would be carried into the output.
        needed = (*headers.WEIGHTS, *headers.SCORES, *headers.IDS * (not own.intersection(headers.IDS)))
        unused = [key for key in keys if headers.normal(key) not in needed and key.casefold() not in expected.key_names]
        keys = [key for key in keys if key not in unused]
        for key in unused if expected.numbers_second else ():
            if len({value_in(each, key) for each in partitions}) > 1:
                table.request.journal.notice(
                    f"{table.label}: the partition key {shown(key)} is not used, so the rows of all its values are "
                    "taken together."
                )
    return Partitioned(table, partitions, keys, reader) if keys and table.width else table


class Partitioned(Table):
    def __init__(
        self,
        files: Table,
        partitions: Sequence[Mapping[str, str]],
        keys: list[str],
        reader: Callable[[list[str]], Table] | None,
    ) -> None:
        self.label, self.request, self.files, self.splittable = (
            files.label,
            files.request,
            files.files,
            files.splittable,
        )
        self.typed, self.declared, self.merging_error = files.typed, files.declared, files.merging_error
        self.is_at_hand, self.is_cheap_to_sample = files.is_at_hand, files.is_cheap_to_sample
        self.names, self.width = [*(files.names or [""] * files.width), *keys], files.width + len(keys)
        self.keys = range(files.width, self.width)
        self._files, self._partitions, self._reader = files, partitions, reader
        self._is_kept = np.ones(len(partitions), bool)
        """Of each partition. Most that a filter leaves out were never listed here."""

    @cached_property
    def _whole(self) -> Table:
        if self._reader is None:
            return self
        whole = self._reader([self.name_of(key) for key in self.keys])
        whole.restrict(self.where)
        return whole

    def restrict(self, where: RowFilter) -> None:
        self.where = where
        self._files.restrict(where.on(range(self._files.width)))
        rows = [[self._value(partition, key) for key in self.keys] for partition in self._partitions]
        self._is_kept = where.on(self.keys).moved(self.keys.index).keeps_rows(rows)
        if not self._is_kept.any():
            values = {f"The partition key {self.column_label(key)}": self.cells(key) for key in self.keys}
            raise nothing_left(self.label, self.request.conditions, values)

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        return iter([self.cells(column)]) if column in self.keys else self._files.values_in(column)

    def holding(self, fields: Sequence[Field]) -> Table:
        needs_keys = any(each.column in self.keys for each in fields) or not self._is_kept.all()
        return self._whole if needs_keys else self._files

    def cells(self, column: int) -> Sequence[str]:
        if column not in self.keys:
            return self._files.cells(column)
        return list(dict.fromkeys(self._value(partition, column) for partition in self._partitions))

    def vertices(self) -> pa.Table | None:
        return self._files.vertices()

    def type_of(self, column: int) -> pa.DataType | None:
        return None if column in self.keys else self._files.type_of(column)

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        if (holder := self.holding(fields)) is not self:
            yield from holder.scan(fields, threads)
            return
        # Some column must be read, to count the rows.
        own = [each for each in fields if each.column not in self.keys] or [Field(0, "value", "any")]
        parts = self._files.each_part(own) if isinstance(self._files, Parts) else [(self._files, own)]
        left_out = compress(parts, ~self._is_kept)
        self.request.filtered += sum(part.known_rows() for part, _ in left_out)
        for (part, its_fields), partition in compress(zip(parts, self._partitions, strict=True), self._is_kept):
            for batch in part.scan(its_fields, threads):
                stored, first = iter(batch), to_arrow(np.zeros(len(batch[0]), np.int8))
                try:
                    yield [
                        self._cell(partition, each).take(first) if each.column in self.keys else next(stored)
                        for each in fields
                    ]
                except BadRow as bad:
                    self.request.reject(self.cell_label(part.label, bad), bad, len(first))

    def _value(self, partition: Mapping[str, str], column: int) -> str:
        return value_in(partition, self.name_of(column))

    def _cell(self, partition: Mapping[str, str], field: Field) -> pa.Array:
        value = self._value(partition, field.column)
        if field.kind == "number":
            return to_arrow(np.array([read_number(value, field, "point")]))
        return id_array([read_id(value, field)]) if field.kind == "id" else text_array([value])
