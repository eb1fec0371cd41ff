"""Adjacency lists (`vertex a b c`) and degree lists (`vertex degree a b c`)."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array
from walkrank_spark.io.schema.table import BadRow, Columns, Declared, Field, Request, Table, shown
from walkrank_spark.io.schema.typed import BATCH_ROWS
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment, marks_of
from walkrank_spark.io.text.tokenizing import BLANKS, PADDING, Splitter, filled
from walkrank_spark.words import counted

# Among integers, any punctuation separates: `1: 2, 3` and `1<tab>[2, 3]` are both in use.
_INTEGERS = re.compile(r"[-0-9 \t,;:|\[\]]*")
_PUNCTUATION = str.maketrans(",;:|[]", "      ")


class AdjacencyTable(Table):
    names, width, declared = ("vertex", "neighbour"), 2, Declared()

    def __init__(self, file: File, request: Request) -> None:
        self.label, self.request, self.files = file.label, request, file.originals
        self.text = Text(file, request, limits.ADJACENCY_LINE_BYTES)
        self.has_degrees = request.format == "degree-list"
        with closing(self._lines()) as lines:
            sample = [line[:1000] for _, line in islice(lines, 100)]
        given = request.options.delimiter
        self.integers = not given and all(map(_INTEGERS.fullmatch, sample))
        self.splitter = Splitter(
            given or self._delimiter(sample), request.options.quotes is not False, limits.ADJACENCY_LINE_BYTES
        )
        self._alone: pa.Array | None = None

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        for batch in self._read(report=True):
            yield [batch[each.column] for each in fields]

    def vertices(self) -> pa.Table | None:
        """Those that have a line but no neighbour."""
        if self._alone is None:
            for _ in self._read(report=False):
                continue
        return pa.Table.from_arrays([self._alone], ["id"]) if self._alone else None

    def _read(self, report: bool) -> Iterator[Columns]:
        sources: list[str] = []
        targets: list[str] = []
        alone: dict[str, None] = {}
        for number, line in self._lines():
            try:
                vertex, neighbours = self._split(line)
            except BadRow as bad:
                if report or not self.request.skips_bad_rows:
                    self.reject(f"line {number}", bad)
                continue
            if not neighbours:
                alone[vertex] = None
            sources += [vertex] * len(neighbours)
            targets += neighbours
            if len(targets) >= BATCH_ROWS:
                yield [id_array(sources), id_array(targets)]
                sources, targets = [], []
        if targets:
            yield [id_array(sources), id_array(targets)]
        self._alone = id_array(list(alone))

    def _lines(self) -> Generator[tuple[int, str], None, None]:
        options, passed_header = self.request.options, not self.request.header
        marks = tuple(marks_of(options.comments))
        for number, line in self.text.lines():
            text = line.strip(PADDING)
            if text.startswith(marks):
                if options.comments or is_plain_comment(text):
                    continue
                reading = f"{self.label}: line {number}, {shown(text)}, is read as a vertex, as are any others like it."
                self.request.notice("marked", f"{reading} If they are comments, pass --comments '{text[0]}'.")
            if text and passed_header:
                yield number, line
            passed_header = passed_header or bool(text)

    def _split(self, line: str) -> tuple[str, list[str]]:
        if self.integers and _INTEGERS.fullmatch(line):
            cells = line.translate(_PUNCTUATION).split()
        else:
            data = line.encode()
            cells, _ = self.splitter.split(data, 0, len(data))
            cells = cells[: filled(cells)]
        if not cells or not all(cells) or "\0" in line:
            raise BadRow("an id is empty", "Fill it in")
        vertex, *neighbours = cells
        if self.has_degrees:
            degree = neighbours.pop(0) if neighbours else ""
            if degree != str(len(neighbours)):
                listed = counted(len(neighbours), "neighbour")
                raise BadRow(
                    f"the degree is {shown(degree) if degree else 'missing'}, but the line lists {listed}",
                    "Correct it, pass --format adjacency if the lines have no degree",
                )
        return vertex.removesuffix(":") if self.splitter.delimiter == BLANKS and len(vertex) > 1 else vertex, neighbours

    def _delimiter(self, sample: list[str]) -> str:
        lists = [line.strip() for line in sample if re.search(r"[\s,;|]", line.strip())]
        found = next((each for each in "\t;|," if 2 * sum(each in line for line in lists) > len(lists)), BLANKS)
        one_tab = found == "\t" and all(line.count("\t") <= 1 for line in lists)
        if one_tab and not self.integers and any(re.search("\t.*[ ,]", line) for line in lists):
            raise InputError(
                f"{self.label}: what follows the tab may be one neighbour or several. "
                "Pass --delimiter tab or --delimiter space."
            )
        return found


open_file = AdjacencyTable
