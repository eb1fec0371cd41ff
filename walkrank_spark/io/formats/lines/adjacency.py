"""Adjacency lists (`vertex a b c`) and degree lists (`vertex degree a b c`)."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import is_text
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array, integers_if_all, looks_numeric
from walkrank_spark.io.schema.lists import are_lists, have_weights, items_of
from walkrank_spark.io.schema.table import BadRow, Columns, Declared, Field, Request, Table, shown
from walkrank_spark.io.schema.typed import BATCH_ROWS
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment, marks_of
from walkrank_spark.io.text.tokenizing import BLANKS, PADDING, Splitter, filled
from walkrank_spark.io.where.row_filter import rows_where
from walkrank_spark.words import counted

# Among integers, any punctuation separates: `1: 2, 3` and `1<tab>[2, 3]` are both in use.
_INTEGERS = re.compile(r"[-0-9 \t,;:|\[\]]*")
_HEAD = re.compile(r"\s*([^\s,;|:]+)(?::|\s+->)(?:\s+|$)")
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
        self.has_heads = not given and not self.has_degrees and all(map(_HEAD.match, sample))
        """Whether a colon or an arrow sets each vertex apart from its neighbours."""
        self.integers = not given and all(map(_INTEGERS.fullmatch, sample))
        quotes = request.options.quotes is not False
        is_settled = given or self.has_heads or self.has_degrees or self.integers
        self.before_list = None if is_settled else _delimiter_before_lists(sample, quotes)
        """The delimiter, if the neighbours stand in one cell."""
        self.splitter = Splitter(
            given or self.before_list or self._delimiter(sample), quotes, limits.ADJACENCY_LINE_BYTES
        )
        if not request.format and not request.names_ends and not self.has_heads:
            self._refuse_matrix(sample)
        self._is_misread = 2 * sum(map(self._is_bad, sample)) > len(sample)
        self._alone: pa.Array | None = None

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        for batch in self._read(report=True):
            if self.where:
                kept = self.where.keeps([batch[column] for column in self.where.columns])
                self.request.filtered += len(kept) - int(kept.sum())
                if not kept.any():
                    continue
                batch = [integers_if_all(ids) if is_text(ids.type) else ids for ids in rows_where(kept, batch)]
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
                    self.reject(f"line {number}", bad, is_typical=self._is_misread)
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
        # NetworkX starts with the command line, with no space after the mark.
        has_banner = b"\n# GMT " in self.text.file.start
        for number, line in self.text.lines():
            text = line.strip(PADDING)
            if text.startswith(marks):
                if options.comments or is_plain_comment(text) or (has_banner and number == 1):
                    continue
                reading = f"{self.label}: line {number}, {shown(text)}, is read as a vertex, as are any others like it."
                self.request.notice("marked", f"{reading} If they are comments, pass --comments '{text[0]}'.")
            if text and passed_header:
                yield number, line
            passed_header = passed_header or bool(text)

    def _refuse_matrix(self, sample: list[str]) -> None:
        """To igraph, .adj means a matrix. Lists do not repeat their first ids, nor do they all hold just 0 and 1."""
        rows = [line.replace(",", " ").split() for line in sample]
        is_even = len(rows) > 1 and len({len(row) for row in rows}) == 1 and len(rows[0]) >= len(rows)
        if is_even and all(looks_numeric(cell) for cell in rows[0]) and len({row[0] for row in rows}) < len(rows):
            raise InputError(
                f"{self.label} looks like an adjacency matrix with no labels. Pass --format matrix to read it so, with "
                "the vertices numbered from 0, or --format adjacency if each line is a vertex and its neighbours."
            )

    def _is_bad(self, line: str) -> bool:
        try:
            return len(line) < 1000 and not self._split(line)
        except BadRow:
            return True

    def _split(self, line: str) -> tuple[str, list[str]]:
        if self.has_heads and (head := _HEAD.match(line)):
            line = f"{head[1]}{self.splitter.delimiter}{line[head.end() :]}".strip()
        if self.integers and _INTEGERS.fullmatch(line):
            cells = line.translate(_PUNCTUATION).split()
        else:
            data = line.encode()
            cells, _ = self.splitter.split(data, 0, len(data))
            cells = cells[: filled(cells)]
            if self.before_list:
                cells[1:] = [item for cell in cells[1:] for item in items_of(cell)]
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
        if self.has_heads:
            return "," if any("," in line for line in sample) else BLANKS
        lists = [line.strip() for line in sample if re.search(r"[\s,;|]", line.strip())]
        found = next((each for each in "\t;|," if 2 * sum(each in line for line in lists) > len(lists)), BLANKS)
        one_tab = found == "\t" and all(line.count("\t") <= 1 for line in lists)
        if one_tab and not self.integers and any(re.search("\t.*[ ,]", line) for line in lists):
            raise InputError(
                f"{self.label}: what follows the tab may be one neighbour or several. "
                "Pass --delimiter tab or --delimiter space."
            )
        return found


def _delimiter_before_lists(sample: list[str], quotes: bool) -> str | None:
    data = "\n".join(line for line in sample if len(line) < 1000).encode()
    for delimiter in f"\t,;|{BLANKS}":
        rows = [record.cells for record in Splitter(delimiter, quotes).records(data)]
        cells = {cell for row in rows for cell in row[1:]}
        if all(len(row) <= 2 for row in rows) and are_lists({row[0] for row in rows if row}, cells):
            return None if have_weights(cells) else delimiter
    return None


open_file = AdjacencyTable
