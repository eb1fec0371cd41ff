"""JSON Lines: an object on each line, or an array."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, BinaryIO, cast

import pyarrow as pa
import pyarrow.json

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import contiguous
from walkrank_spark.io.formats.objects import column_of
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.read_ahead import ahead
from walkrank_spark.io.schema.table import SAMPLE_ROWS, BadRow, Columns, Field, Request, Table, shown
from walkrank_spark.io.schema.typed import Checker
from walkrank_spark.io.text.decoding import Chunk, Text, Unreadable
from walkrank_spark.io.text.tokenizing import count_lines

_NOT_JSON = (ValueError, RecursionError)


def _decoded(lines: Iterable[bytes]) -> Iterator[Any]:
    for line in lines:
        try:
            yield json.loads(line)
        except _NOT_JSON:
            continue


def sampled_keys(lines: Sequence[bytes]) -> dict[Any, set[type]]:
    """The keys of the first objects, each with the types of its values."""
    keys: dict[Any, set[type]] = {}
    for row in _decoded(lines[:SAMPLE_ROWS]):
        for key, value in row.items() if isinstance(row, dict) else ():
            keys.setdefault(key, set()).add(type(value))
    column_of(list(keys))  # Refuses a key that is not valid Unicode.
    return keys


def is_document(head: bytes) -> bool:
    """Whether the first lines are of one JSON document, and not each a row."""
    first, *more = head.strip().split(b"\n", 1)
    if more:
        return first.rstrip().endswith((b"[", b"{", b",", b":")) or more[0].lstrip().startswith(b",")
    if len(first) > limits.LINE_BYTES or (row := next(_decoded([first]), None)) is None:
        return bool(first)
    cells = row.values() if isinstance(row, dict) else row if isinstance(row, list) else ()
    return row == [] or any(isinstance(cell, list | dict) for cell in cells)


class JsonTable(Table):
    def __init__(self, file: File, request: Request, head: bytes) -> None:
        self.label, self.request, self.files, self.splittable = file.label, request, file.originals, file.is_plain
        self.text = Text(file, request)
        lines = [line for line in head.splitlines()[:SAMPLE_ROWS] if line.strip()]
        self.kinds = sampled_keys(lines)
        first = next(_decoded(lines[:1]), None)
        self.has_arrays = isinstance(first, list)
        self.names = None if self.has_arrays else list(self.kinds)
        self.width = len(first if isinstance(first, list) else self.kinds)
        if lines and not self.width:
            raise InputError(f"{self.label} has no JSON object or array on its first lines. Check its format.")
        if isinstance(first, list):
            self.kinds = {column: {type(cell)} for column, cell in enumerate(first)}

    def cells(self, column: int) -> Sequence[str]:
        key = list(self.kinds)[column]
        values = (row.get(key) for row in self._first_rows)
        return ["" if isinstance(value, list | dict | None) else str(value) for value in values]

    @cached_property
    def _first_rows(self) -> list[dict[Any, Any]]:
        rows = _decoded(self.text.head().splitlines()[:SAMPLE_ROWS])
        return [row if isinstance(row, dict) else dict(enumerate(row)) for row in rows if isinstance(row, dict | list)]

    def type_of(self, column: int) -> pa.DataType | None:
        return pa.float64() if float in list(self.kinds.values())[column] else None

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        checker, before = Checker(self, fields), 0
        keys = [list(self.kinds)[each.column] for each in fields]
        try:
            for chunk, stored in ahead(
                lambda chunk: (chunk, self._quickly(chunk, fields, keys)), self.text.chunks(), threads
            ):
                columns, bad = checker.check(stored) if stored else ([], None)
                if bad or not stored:
                    columns = self._line_by_line(chunk, checker, keys, before)
                if len(columns[0]):
                    yield columns
                before += count_lines(chunk.data, 0, chunk.size)
        except Unreadable as problem:
            raise problem.at(self.label, before + 1) from None

    def _quickly(self, chunk: Chunk, fields: Sequence[Field], keys: list[Any]) -> Columns | None:
        """Arrow's reading, if all values have the types of the first ones. It names no line when they do not."""
        if self.has_arrays or any(each.kind == "any" for each in fields):
            return None
        kinds = [
            pa.string() if str in self.kinds[key] else pa.float64() if each.kind == "number" else pa.int64()
            for each, key in zip(fields, keys, strict=True)
        ]
        parsing = pyarrow.json.ParseOptions(
            pa.schema(zip(keys, kinds, strict=True)), unexpected_field_behavior="ignore"
        )
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=chunk.size + 1)
        try:
            lines = cast("BinaryIO", pa.BufferReader(pa.py_buffer(chunk.data)[: chunk.size]))
            table = pyarrow.json.read_json(lines, reading, parsing)
        except pa.ArrowInvalid:
            return None
        return list(map(contiguous, table.columns))

    def _line_by_line(self, chunk: Chunk, checker: Checker, keys: list[Any], before: int) -> Columns:
        rows, numbers, problems = [], [], []
        for number, line in enumerate(chunk.data[: chunk.size].splitlines(), before + 1):
            try:
                if line.strip():
                    rows.append(self._cells(line, checker.fields, keys))
                    numbers.append(number)
            except BadRow as problem:
                problems.append((f"line {number}", problem))
        for place, cause in problems:
            self.reject(place, cause, is_typical=len(problems) > len(rows) + before)
        columns, bad = checker.check([column_of([row[at] for row in rows]) for at in range(len(keys))])
        if bad:
            self.reject(f"line {numbers[bad[0]]}", *bad[1:], is_typical=2 * bad[2] > len(rows) + before)
        return columns

    def _cells(self, line: bytes, fields: Sequence[Field], keys: list[Any]) -> list[Any]:
        try:
            row = json.loads(line)
        except _NOT_JSON:
            raise BadRow(f"{shown(line.decode())} is not valid JSON") from None
        if isinstance(row, list) and self.has_arrays and len(row) == self.width:
            row = dict(enumerate(row))
        elif self.has_arrays or not isinstance(row, dict):
            raise BadRow(f"{shown(line.decode())} is not of the first line's shape")
        cells = [row.get(key) for key in keys]
        for cell, field in zip(cells, fields, strict=True):
            if isinstance(cell, list | dict | bool) and field.kind != "any":
                raise BadRow(
                    f"the {field.role} {shown(json.dumps(cell))} is no number and no text", column=field.column
                )
        return cells
