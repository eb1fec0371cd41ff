"""Splits a line of delimited text into cells."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from walkrank_spark.io import limits
from walkrank_spark.io.schema.table import BadRow

BLANKS = " "
"""The delimiter that stands for any run of spaces and tabs."""
PADDING = " \t\u00a0\ufeff"

_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n)?")
_BLANKS = re.compile("[ \t]+")
_QUOTES = re.compile(rb'"+')
_ESCAPED = re.compile(rb'"((?:[^"\\\r\n]|\\.){0,65536})"')
_QUOTES_WAY_OUT = 'Close it, pass --no-quotes if " is part of the ids'


class OpenQuote(BadRow):
    """The text ended inside quotes."""


class TextRecord(NamedTuple):
    start: int
    end: int
    line: int
    """Counted from 1."""
    text: str
    """Its first line, without padding."""
    cells: list[str]


class _Next(NamedTuple):
    position: int
    in_same_record: bool


def line_at(data: bytes, at: int, size: int) -> tuple[str, int]:
    """A line's text, and where the next starts."""
    match = _LINE.match(data, at, size)
    assert match is not None
    return match[1].decode(), match.end()


def count_lines(data: bytes, start: int, end: int) -> int:
    return data.count(b"\n", start, end) + data.count(b"\r", start, end) - data.count(b"\r\n", start, end)


def filled(cells: Sequence[str]) -> int:
    """How many cells there are, without the empty ones at the end."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)


def _bare(cell: str) -> str:
    cell = cell.strip(PADDING)
    # MySQL, PostgreSQL and Hive write a null this way.
    return "" if cell == "\\N" else cell


class Splitter:
    """Past `most_cells`, the rest of a line is left as one cell."""

    def __init__(self, delimiter: str, quotes: bool, most_cells: int = limits.COLUMNS) -> None:
        self.delimiter, self.quotes, self.most_cells = delimiter, quotes, most_cells
        blank = rb" *" if delimiter[0] == "\t" else rb"[ \t]*"
        self._between = delimiter.encode()
        self._padding = re.compile(rb"%s(?:(?:\xc2\xa0|\xef\xbb\xbf)%s){0,9}" % (blank, blank))
        self._stop = re.compile(rb"%s|[\r\n]|\Z" % (rb"[ \t]" if delimiter == BLANKS else re.escape(self._between)))

    def split_plain(self, line: str) -> list[str]:
        if self.delimiter == BLANKS:
            return list(map(_bare, _BLANKS.split(line.strip(" \t"), self.most_cells)))
        return list(map(_bare, line.split(self.delimiter, self.most_cells)))

    def split(self, data: bytes, at: int, size: int) -> tuple[list[str], int]:
        """The cells of the record at `at`, and where the next starts. Quotes may hold line breaks."""
        line, end = line_at(data, at, size)
        if not self.quotes or '"' not in line:
            return self.split_plain(line), end
        cells: list[str] = []
        while len(cells) < self.most_cells:
            at = _matched(self._padding.match(data, at, size)).end()
            cell, (at, more) = self._quoted(data, at, size, len(cells)) or self._unquoted(data, at, size)
            cells.append(cell)
            if not more:
                return cells, at
        rest, end = line_at(data, at, size)
        return [*cells, rest], end

    def records(self, data: bytes, at: int = 0, line: int = 1) -> Iterator[TextRecord]:
        """The first records that are not blank, with no complaint about any."""
        while at < len(data) and line <= limits.OPENING_LINES:
            text, end = line_at(data, at, len(data))
            text = text.strip(PADDING)
            try:
                cells, after = self.split(data, at, end if text.startswith(("#", "%")) else len(data))
            except BadRow:
                cells, after = self.split_plain(text), end
            if any(cells):
                yield TextRecord(at, after, line, text, cells)
            line += 1 if after == end else count_lines(data, at, after)
            at = after

    def _after(self, data: bytes, at: int, size: int) -> _Next | None:
        """What follows a cell that ends at `at`; None if it cannot end there."""
        past = _matched(self._padding.match(data, at, size)).end()
        if past == size or data[past] in b"\r\n":
            return _Next(line_at(data, past, size)[1], False)
        if self.delimiter == BLANKS:
            return _Next(past, True) if past > at else None
        return _Next(past + len(self._between), True) if data.startswith(self._between, past, size) else None

    def _unquoted(self, data: bytes, at: int, size: int) -> tuple[str, _Next]:
        end = _matched(self._stop.search(data, at, size)).start()
        after = self._after(data, end, size)
        assert after is not None
        return _bare(data[at:end].decode()), after

    def _quoted(self, data: bytes, at: int, size: int, column: int) -> tuple[str, _Next] | None:
        if not data.startswith(b'"', at, size):
            return None
        # Quotes inside come in pairs, so the first odd run holds the closing one.
        end = next((run.end() for run in _QUOTES.finditer(data, at + 1, size) if len(run[0]) % 2), None)
        after = self._after(data, end, size) if end else None
        one_line = end and not count_lines(data, at, end)
        # Spark writes a quote inside quotes as \" unless it is told otherwise.
        escaped = None if after and one_line else _ESCAPED.match(data, at, size)
        if escaped and b'\\"' in escaped[1] and (behind := self._after(data, escaped.end(), size)):
            return re.sub(r'\\(["\\])', r"\1", escaped[1].decode()), behind
        if end and after:
            return data[at + 1 : end - 1].decode().replace('""', '"'), after
        if one_line:
            # As in: "Weird Al" Yankovic
            return None
        raise (BadRow if end else OpenQuote)("a quote opens and is not closed", _QUOTES_WAY_OUT, column)


def _matched(match: re.Match[bytes] | None) -> re.Match[bytes]:
    assert match is not None
    return match
