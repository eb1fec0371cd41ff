"""A file that is read as one text, and the tokens of such a text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, shown
from walkrank_spark.io.text.decoding import Text, Unreadable


def whole_text(file: File, request: Request) -> str:
    data = bytearray()
    try:
        for chunk, size in Text(file, request, limits.DOCUMENT_BYTES).chunks():
            data += chunk[:size]
            if len(data) > limits.DOCUMENT_BYTES:
                raise InputError(
                    f"{file.label} is over {limits.DOCUMENT_BYTES >> 20} MiB, which is the limit for its format. "
                    "Export its edges as CSV, JSON Lines or Parquet, which have none."
                )
    except Unreadable as problem:
        raise problem.at(file.label, data.count(b"\n") + 1) from None
    return data.decode().replace("\r\n", "\n").replace("\r", "\n")


class Token(NamedTuple):
    kind: str
    """The name of the pattern's group that it matched; `end` after the last."""
    text: str
    line: int


class Tokens:
    """`pattern` has a named group for each kind of token, and none for what stands between tokens."""

    def __init__(self, graph: GraphBuilder, pattern: re.Pattern[str]) -> None:
        self.graph, self.pattern = graph, pattern
        self.text, self.at = whole_text(graph.file, graph.request), 0
        self._tokens = self._scan()
        self.next = next(self._tokens)

    def take(self) -> Token:
        taken = self.next
        if taken.kind == "end":
            raise self.graph.error(taken.line, "the text ends too early", "Fetch or export it again")
        self.next = next(self._tokens)
        return taken

    def takes(self, mark: str) -> bool:
        """Pass the next token if it is this punctuation."""
        return self.next.kind == "mark" and self.next.text == mark and bool(self.take())

    def expected(self, what: str) -> InputError:
        found = self.take()
        return self.graph.error(found.line, f"{shown(found.text)} stands where {what} should")

    def check_depth(self, depth: int) -> None:
        if depth > limits.NESTING:
            raise self.graph.error(self.next.line, f"it is nested more than {limits.NESTING} deep, which is the limit")

    def match(self) -> tuple[str | None, int] | None:
        """The kind and the end of what comes next."""
        found = self.pattern.match(self.text, self.at)
        return found and (found.lastgroup, found.end())

    def _scan(self) -> Iterator[Token]:
        text, line, counted, tick = self.text, 1, 0, 0
        while (start := self.at) < len(text):
            line, counted = line + text.count("\n", counted, start), start
            if not (found := self.match()):
                raise self.graph.error(line, f"{shown(text[start : start + 20])} is not closed, or is out of place")
            kind, self.at = found
            if kind:
                yield Token(kind, text[start : self.at], line)
            if start > tick:
                tick += 1 << 20
                self.graph.request.has_read(self.graph.file, start / len(text))
        yield Token("end", "", line)
