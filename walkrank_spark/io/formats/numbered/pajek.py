"""Pajek's .net files. Vertices are known by their labels, if all have one of their own."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.formats.declared import check_size, edge_table, numbered
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array, looks_numeric, read_id, read_number
from walkrank_spark.io.schema.table import BadRow, Field, Request, Table, shown
from walkrank_spark.io.text.decoding import Text

_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?=\s|$)|([^"\s]\S*)|$)')
_WEIGHT = Field(2, "weight", "number")
_SECTIONS = ("network", "vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_DATA = ("partition", "vector", "cluster", "permutation", "hierarchy")


class _PajekReader:
    def __init__(self, file: File, request: Request) -> None:
        self.file, self.request = file, request
        self.count: int | None = None
        self.first_mode = 0
        self.labels: dict[int, str] = {}
        self.src, self.dst, self.lines = array("q"), array("q"), array("q")
        self.weights, self.both_ways = array("d"), array("b")
        self.weighted = False
        self.bad_rows: list[tuple[str, BadRow]] = []
        self.matrix_cells = 0

    def read(self) -> None:
        section = ""
        for number, line in Text(self.file, self.request).lines():
            line = line.strip()
            if not line or line.startswith(("%", "#")):
                continue
            if line.startswith("*"):
                self._check_matrix(section, number)
                section = self._section(line, number, section)
            elif section not in _OTHER_DATA:
                try:
                    self._row(section, line, number)
                except BadRow as bad:
                    if section == "matrix":
                        raise self._error(number, f"{bad.cause}. {bad.way_out}") from None
                    self.bad_rows.append((f"line {number}", BadRow(bad.cause, bad.way_out)))
        self._check_matrix(section, None)

    def _section(self, line: str, number: int, before: str) -> str:
        name, *rest = line[1:].lower().split() or [""]
        if name in _OTHER_DATA or (name == "vertices" and before in _OTHER_DATA):
            self.request.notice("pajek", f"{self.file.label}: only the network is read, not its partitions or vectors.")
            return before if name == "vertices" else name
        if name not in _SECTIONS:
            raise self._error(number, f"{shown(line)} is no section of a Pajek network. Correct or remove it")
        if name in ("network", "vertices") and self.count is not None:
            raise self._error(number, "a second network starts here. Save each in a file of its own")
        if name == "vertices":
            if not rest or not all(re.fullmatch("[0-9]{1,18}", each) for each in rest[:2]):
                raise self._error(number, "*Vertices needs the number of vertices. Write it there")
            self.count, self.first_mode = int(rest[0]), int(rest[1]) if rest[1:] else 0
            check_size(self.file, number, self.count)
        self.matrix_cells = 0
        return name

    def _row(self, section: str, line: str, number: int) -> None:
        if self.count is None:
            raise self._error(number, "a row stands before the *Vertices line. Put that first")
        if section == "vertices":
            if not (match := _VERTEX.match(line)):
                raise BadRow("a quote opens and is not closed", "Close it")
            self.labels[self._vertex(match[1], "vertex")] = match[2] or match[3] or ""
            return
        for src, dst, weight in list(self._edges(section, line.split())):
            self.src.append(src)
            self.dst.append(dst)
            self.weights.append(1.0 if weight is None else weight)
            self.weighted = self.weighted or weight is not None
            self.both_ways.append(section.startswith("edges") or (section == "matrix" and self.first_mode > 0))
            self.lines.append(number)

    def _edges(self, section: str, cells: list[str]) -> Iterator[tuple[int, int, float | None]]:
        decimal = self.request.decimal
        if section == "matrix":
            for cell in cells:
                row, column = divmod(self.matrix_cells, max(1, self._matrix_shape[1]))
                self.matrix_cells += 1
                if weight := read_number(cell, _WEIGHT, decimal):
                    yield row + 1, self.first_mode + column + 1, weight
            return
        # In a file of several relations, a row may start with the number of its own, as in `2:`.
        src, *rest = cells[1:] if cells[0].endswith(":") and cells[1:] else cells
        if section.endswith("list"):
            yield from ((self._vertex(src, "source"), self._vertex(dst, "destination"), None) for dst in rest)
            return
        # What follows the ends is a weight, or else drawing parameters (`c Red`) or times (`[1-3]`).
        has_weight = len(rest) > 1 and (looks_numeric(rest[1]) or not (rest[2:] or rest[1].startswith("[")))
        ends = self._vertex(src, "source"), self._vertex(rest[0] if rest else "", "destination")
        yield *ends, read_number(rest[1], _WEIGHT, decimal) if has_weight else None

    @property
    def _matrix_shape(self) -> tuple[int, int]:
        count = self.count or 0
        return self.first_mode or count, count - self.first_mode

    def _check_matrix(self, section: str, number: int | None) -> None:
        rows, columns = self._matrix_shape
        if section == "matrix" and self.matrix_cells != rows * columns:
            raise self._error(number, f"the matrix has {self.matrix_cells} values, not {rows} by {columns}. Correct it")

    def _vertex(self, cell: str, role: str) -> int:
        return int(read_id(cell, Field(0, role, "id", most=self.count or -1)))

    def _error(self, number: int | None, message: str) -> InputError:
        return InputError(f"{self.file.label}, {f'line {number}' if number else 'at the end'}: {message}.")

    def vertices(self) -> pa.Table:
        numbers = numbered(1, self.count or 0)
        if not any(self.labels.values()):
            return numbers
        labels = [self.labels.get(number, "") for number in range(1, len(numbers) + 1)]
        if all(labels) and len(set(labels)) == len(labels):
            return pa.Table.from_arrays([id_array(labels)], ["id"])
        message = "some labels are missing or repeated, so the ids are the vertices' numbers and the labels are carried"
        self.request.notice("labels", f"{self.file.label}: {message}.")
        return numbers.append_column("label", text_array(labels))


def open_file(file: File, request: Request) -> Table:
    reader = _PajekReader(file, request)
    reader.read()
    vertices = reader.vertices()
    ends = [vertices["id"].take(to_arrow(np.array(each, np.int64) - 1)) for each in (reader.src, reader.dst)]
    others = {"weight": to_arrow(np.array(reader.weights))} if reader.weighted else {}
    table = edge_table(file, request, ends, others, np.array(reader.both_ways, bool), np.array(reader.lines), vertices)
    table.left_out = reader.bad_rows
    return table
