"""JSON Lines: an object on each line, or an array."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, BinaryIO, cast

import numpy as np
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
from walkrank_spark.io.where.row_filter import RowFilter, rows_where

_NOT_JSON = (ValueError, RecursionError)
_ARROW_TYPES = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}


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


def kept_lines(lines: Sequence[bytes], keys: Sequence[Any], where: RowFilter) -> list[bytes]:
    """Those with an object that the filter keeps. Its columns are positions among the `keys`."""
    rows = {line: row for line in lines for row in _decoded([line]) if isinstance(row, dict)}
    return list(compress(rows, _are_kept(rows.values(), keys, where)) if where and rows else rows)


def _are_kept(rows: Collection[dict[Any, Any]], keys: Sequence[Any], where: RowFilter) -> np.ndarray:
    return where.keeps([column_of([_as_scalar(row.get(keys[column])) for row in rows]) for column in where.columns])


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
            for chunk, (stored, filtered) in ahead(
                lambda chunk: (chunk, self._quickly(chunk, fields, keys)), self.text.chunks(), threads
            ):
                columns, bad = checker.check(stored) if stored else ([], None)
                if bad or not stored:
                    columns = self._line_by_line(chunk, checker, keys, before)
                else:
                    self.request.filtered += filtered
                if len(columns[0]):
                    yield columns
                before += count_lines(chunk.data, 0, chunk.size)
        except Unreadable as problem:
            raise problem.at(self.label, before + 1) from None

    def _quickly(self, chunk: Chunk, fields: Sequence[Field], keys: list[Any]) -> tuple[Columns | None, int]:
        """Arrow's reading, if all values have the types of the first ones, and how many rows were filtered out.

        Arrow names no line when they do not.
        """
        if self.has_arrays or any(each.kind == "any" for each in fields):
            return None, 0
        kinds = {
            key: next((arrow for kind, arrow in _ARROW_TYPES.items() if kind in self.kinds[key]), pa.string())
            for key in self._filter_keys
        } | {
            key: pa.string() if str in self.kinds[key] else pa.float64() if each.kind == "number" else pa.int64()
            for each, key in zip(fields, keys, strict=True)
        }
        parsing = pyarrow.json.ParseOptions(pa.schema(kinds), unexpected_field_behavior="ignore")
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=chunk.size + 1)
        try:
            lines = cast("BinaryIO", pa.BufferReader(pa.py_buffer(chunk.data)[: chunk.size]))
            table = pyarrow.json.read_json(lines, reading, parsing)
        except pa.ArrowInvalid:
            return None, 0
        stored = [contiguous(table[key]) for key in keys]
        if self.where:
            stored = rows_where(self.where.keeps([contiguous(table[key]) for key in self._filter_keys]), stored)
        return stored, len(table) - len(stored[0])

    @property
    def _filter_keys(self) -> list[Any]:
        return [list(self.kinds)[column] for column in self.where.columns]

    def _line_by_line(self, chunk: Chunk, checker: Checker, keys: list[Any], before: int) -> Columns:
        decoded, rows, numbers, problems = {}, [], [], {}
        for number, line in enumerate(chunk.data[: chunk.size].splitlines(), before + 1):
            try:
                if line.strip():
                    decoded[number] = self._row(line)
            except BadRow as problem:
                problems[number] = problem
        for number in self._kept(decoded):
            try:
                rows.append(_cells(decoded[number], checker.fields, keys))
                numbers.append(number)
            except BadRow as problem:
                problems[number] = problem
        for number in sorted(problems):
            self.reject(f"line {number}", problems[number], is_typical=len(problems) > len(rows) + before)
        columns, bad = checker.check([column_of([row[at] for row in rows]) for at in range(len(keys))])
        if bad:
            self.reject(f"line {numbers[bad[0]]}", *bad[1:], is_typical=2 * bad[2] > len(rows) + before)
        return columns

    def _kept(self, rows: dict[int, dict[Any, Any]]) -> Iterable[int]:
        """The numbers of the lines that the filter keeps. The others are counted."""
        if not self.where or not rows:
            return rows
        kept = _are_kept(rows.values(), list(self.kinds), self.where)
        self.request.filtered += len(kept) - int(kept.sum())
        return compress(rows, kept)

    def _row(self, line: bytes) -> dict[Any, Any]:
        try:
            row = json.loads(line)
        except _NOT_JSON:
            raise BadRow(f"{shown(line.decode())} is not valid JSON") from None
        if isinstance(row, list) and self.has_arrays and len(row) == self.width:
            row = dict(enumerate(row))
        elif self.has_arrays or not isinstance(row, dict):
            raise BadRow(f"{shown(line.decode())} is not of the first line's shape")
        return row


def _cells(row: dict[Any, Any], fields: Sequence[Field], keys: list[Any]) -> list[Any]:
    cells = [row.get(key) for key in keys]
    for cell, field in zip(cells, fields, strict=True):
        if isinstance(cell, list | dict | bool) and field.kind != "any":
            raise BadRow(f"the {field.role} {shown(json.dumps(cell))} is no number and no text", column=field.column)
    return cells


def _as_scalar(cell: Any) -> Any:
    """A list or an object is its JSON, as Spark gives it."""
    return json.dumps(cell, ensure_ascii=False, separators=(",", ":")) if isinstance(cell, list | dict) else cell
