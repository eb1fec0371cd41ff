"""UCINET's DL files, as a full matrix, an edge list or node lists of one mode and one relation."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.formats.declared import check_size
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import read_id, read_number
from walkrank_spark.io.schema.table import BadRow, Field, Request, Table, shown
from walkrank_spark.io.text.decoding import Text

Lines = Iterator[tuple[int, str]]

_WORD = re.compile(r'"([^"]*)"|([^\s,"]+)')
_LAYOUTS = {
    "fullmatrix": "matrix",
    "fm": "matrix",
    "edgelist1": "edges",
    "el1": "edges",
    "nodelist1": "lists",
    "nl1": "lists",
}
_LABELS = re.compile(r"\b(?:(?:row|column|col|level|matrix)\s+)?labels\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(r"\blabels\s+embedded\b:?", re.IGNORECASE)
_WEIGHT = Field(2, "weight", "number")


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


class _DlReader:
    def __init__(self, file: File, request: Request) -> None:
        self.graph, self.lines = GraphBuilder(file, request), Text(file, request).lines()
        header = self._header()
        self.is_embedded = bool(_EMBEDDED.search(header))
        settings, *sections = _LABELS.split(header := _EMBEDDED.sub("", header))
        titles = [title.lower().split()[0].rstrip(":") for title in _LABELS.findall(header)]
        given = dict(re.findall(r"\b(n|nm|format|diagonal)\b[ =]+(\w+)", settings.lower()))
        self.layout = _LAYOUTS.get(given.get("format", "fullmatrix"))
        is_plain = given.get("nm", "1") == "1" and given.get("diagonal", "present") == "present"
        if not self.layout or not is_plain or not re.fullmatch("[0-9]{1,18}", given.get("n", "")):
            raise InputError(
                f"{file.label} is a UCINET DL file, but not one relation among n vertices as fullmatrix, edgelist1 or "
                "nodelist1. Export one relation as edgelist1, or as a Pajek network."
            )
        self.count = int(given["n"])
        check_size(file, 1, self.count, cost=10)
        listed = [
            _words(text) for title, text in zip(titles, sections, strict=True) if title not in ("level", "matrix")
        ]
        if any(labels != listed[0] for labels in listed):
            raise self.graph.error(1, "its rows and its columns have different labels", "Export it as edgelist1")
        self.labels = listed[0] if listed else [] if self.is_embedded else list(map(str, range(1, self.count + 1)))

    def read(self) -> Table:
        if self.layout == "matrix":
            self._matrix()
        else:
            self._declare()
            for number, line in self.lines:
                try:
                    self._row(number, _words(line))
                except BadRow as bad:
                    self.graph.reject(number, bad)
        if len(self.graph.positions) < self.count:
            message = f"declares {self.count:,} vertices, but names only {len(self.graph.positions):,}, which are read"
            self.graph.request.notice("unnamed", f"{self.graph.file.label} {message}.")
        return self.graph.table()

    def _header(self) -> str:
        header: list[str] = []
        for _, line in self.lines:
            if end := re.search(r"\bdata\s*:\s*$", line, re.IGNORECASE):
                return "\n".join([*header, line[: end.start()]])
            header.append(line)
        raise InputError(f"{self.graph.file.label} has no line `data:`, as a UCINET DL file does. Write one.")

    def _declare(self) -> None:
        if (self.labels or not self.is_embedded) and not len(set(filter(None, self.labels))) == len(
            self.labels
        ) == self.count:
            raise self.graph.error(1, f"it does not have {self.count:,} different labels")
        for label in self.labels:
            self.graph.add_vertex(label)

    def _row(self, number: int, words: Sequence[str]) -> None:
        if not words:
            return
        if self.layout == "edges" and len(words) not in (2, 3):
            raise BadRow(f"{shown(' '.join(words))} is not two vertices and perhaps a weight")
        src, *others = map(self._vertex, words[:2] if self.layout == "edges" else words)
        self.graph.add_vertex(src)
        for dst in others:
            self.graph.add_edge(src, dst, number, {"weight": words[2]} if self.layout == "edges" and words[2:] else {})

    def _vertex(self, word: str) -> str:
        if self.is_embedded:
            return read_id(word, Field(0, "label", "id"))
        return self.labels[int(read_id(word, Field(0, "vertex", "id", most=self.count or -1))) - 1]

    def _matrix(self) -> None:
        """Its values may be broken into lines anywhere."""
        words = ((number, word) for number, line in self.lines for word in _words(line))
        number = 1
        try:
            if self.is_embedded:
                self.labels = [next(words)[1] for _ in range(self.count)]
            self._declare()
            for label in self.labels:
                src = next(words)[1] if self.is_embedded else label
                for dst in self.labels:
                    number, word = next(words)
                    if weight := read_number(word, _WEIGHT, "point"):
                        self.graph.add_edge(src, dst, number, {"weight": weight})
        except StopIteration:
            raise self.graph.error(number, "the matrix ends too early") from None
        except BadRow as bad:
            raise self.graph.error(number, bad.cause) from None
        if extra := next(words, None):
            raise self.graph.error(extra[0], "more follows the matrix")


def open_file(file: File, request: Request) -> Table:
    return _DlReader(file, request).read()
