"""Works out a text file's dialect from its first lines: the delimiter, any title, and the header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import is_integer, looks_numeric
from walkrank_spark.io.schema.table import Request, shown
from walkrank_spark.io.text.delimiters import HEADER_WITHIN, NO_DELIMITER, find_delimiter, sure_rows, usual_width
from walkrank_spark.io.text.dialect import MARKS, Dialect, Marked
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter, TextRecord, count_lines, filled
from walkrank_spark.words import counted

SAMPLE_ROWS = 1000
_EXCEL_HINT = re.compile(rb'"?sep=([^\w"\r\n\x80-\xff])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


class Detection:
    """`like` is the dialect of the input's first file, which later files are held to."""

    def __init__(
        self,
        head: bytes,
        label: str,
        suffix: str,
        request: Request,
        like: Dialect | None = None,
        delimiter: str | None = None,
    ) -> None:
        self.label, self.request, self.like = label, request, like
        self.head, options = head, request.options
        hint = _EXCEL_HINT.match(head)
        self.top = (hint.end(), 2) if hint else (0, 1)
        if like:
            delimiter = like.delimiter
        elif hint and not (request.main and options.delimiter):
            delimiter = hint[1].decode()
        elif delimiter is None:
            delimiter = find_delimiter(head[self.top[0] :], label, suffix, request)
        self.splitter = Splitter(delimiter, options.quotes is not False)
        self.rows = sure_rows(self.splitter.records(head, *self.top), options.comments, SAMPLE_ROWS)
        if not self.rows and (len(head) > limits.LINE_BYTES or count_lines(head, 0, len(head)) > limits.OPENING_LINES):
            raise InputError(
                f"{label} has no row in its first {limits.OPENING_LINES:,} lines or {limits.LINE_BYTES >> 20} MiB, "
                "which is the limit. Remove the comments, or pass --comments none if they are rows."
            )

    def run(self) -> tuple[Dialect, list[list[str]]]:
        """The dialect, and a sample of the rows."""
        header, first = self._find_header()
        body = [row.cells for row in self.rows[first:]]
        width = self._width(header, body)
        ids = self.request.expected.least_columns
        dialect = Dialect(
            self.splitter.delimiter,
            width,
            self.splitter.quotes,
            self.request.options.comments,
            integer_ids=bool(body) and all(is_integer(cell) for row in body for cell in row[:ids]),
        )
        if header:
            if first > 1 and self.rows[first - 1] is header:
                self._notice_title(self.rows[0], first - 1)
            line = "" if self.request.header else header.text
            start, lines = header.end, count_lines(self.head, 0, header.end)
            names = tuple(header.cells[:width])
            return replace(dialect, names=names, header=line, start=start, lines_before=lines), body
        if first:
            self._notice_title(self.rows[0], first)
        return self._without_header(dialect, self.rows[first - 1].end if first else 0), body

    def _find_header(self) -> tuple[TextRecord | None, int]:
        """The header if there is one, and which of the rows is the first of the data."""
        rows, wanted = self.rows, self.request.header
        if not rows or wanted is False:
            return None, 0
        usual = self._usual_header()
        if usual is not None:
            return rows[usual], usual + 1
        width = usual_width([row.cells for row in rows])
        titles = len(list(takewhile(lambda row: _is_title(row.cells, width), rows[:-1][:HEADER_WITHIN])))
        candidate, body = rows[titles], [row.cells for row in rows[titles + 1 :]]
        if wanted or (self.like and self.like.names and self._is_same_header(candidate.cells)):
            return candidate, titles + 1
        if self.like and not self.like.names:
            return None, 0
        if self._reads_as_header(candidate.cells, body):
            self.request.notice(
                "header",
                f"{self.label}: line {candidate.line}, {shown(candidate.text)}, is taken as the header."
                + self._way_out(" If it is a row, pass --no-header.", " If it is a row, put a header `id` above it."),
            )
            return candidate, titles + 1
        if all(looks_numeric(row.cells[0]) for row in rows[titles:]):
            return None, titles
        stands_out = len(body) >= 10 if width > 1 else self._is_numeric_column(body, 0)
        if not self.like and stands_out and self._may_be_header(rows[0].cells, body):
            self.request.notice(
                "header",
                f"{self.label}: line {rows[0].line}, {shown(rows[0].text)}, is read as a row."
                + self._way_out(" If it is a header, pass --header.", " If it is a header, call the ids' column `id`."),
            )
        return None, 0

    def _usual_header(self) -> int | None:
        rows, expected = self.rows, self.request.expected
        for index, row in enumerate(rows[: HEADER_WITHIN + 1]):
            if not expected.is_header(row.cells):
                continue
            below = [each.cells for each in rows[index + 1 :]]
            # A title such as "Links from pages to pages" has the usual words, but not the width of the rows.
            if self.splitter.delimiter == BLANKS and below and usual_width(below) != len(row.cells):
                continue
            if index == 0 and len(row.cells) == 1 and below and not self._is_numeric_column(below, 0):
                return self._lone_header(row)
            like_rows = [each for each in rows[:index] if filled(each.cells) == filled(row.cells)]
            set_apart = index > 0 and row.line > rows[index - 1].line + 1
            above_numbers = any(
                self._is_numeric_column(below, column)
                and not any(looks_numeric(each.cells[column]) for each in like_rows)
                for column in range(filled(row.cells))
            )
            if expected.least_columns == 1 and like_rows and not above_numbers:
                return None
            if not like_rows or set_apart or above_numbers or self.request.header:
                return index
            raise InputError(
                f"{self.label}, line {row.line}: {shown(row.text)} looks like a header, but line {like_rows[0].line} "
                "above it looks like a row. Pass --header to start there, or --no-header to read both as rows."
            )
        return None

    def _lone_header(self, row: TextRecord) -> int:
        if headers.normal(row.cells[0]) != "id":
            message = f"{self.label}: line {row.line}, {shown(row.text)}, is taken as the header."
            self.request.notice("header", f"{message} If it is an id, put a header `id` above it.")
        return 0

    def _is_same_header(self, cells: Sequence[str]) -> bool:
        assert self.like and self.like.names
        return sorted(map(headers.normal, cells[: filled(cells)])) == sorted(map(headers.normal, self.like.names))

    def _may_be_header(self, cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
        """Whether the cells could be names: none is a number, and none is also a value."""
        values = {cell for row in body for cell in row if cell}
        return not any(looks_numeric(cell) or cell in values or "://" in cell for cell in cells)

    def _reads_as_header(self, cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
        ids = self.request.expected.least_columns
        if list(cells) == ["", *map(str, range(len(cells) - 1))] and body and (ids == 1 or body[0][0] == "0"):
            # pandas writes this for a frame whose columns have no names.
            return True
        weights = [at for at, cell in enumerate(cells) if cell.lower() == "weight"]
        if len(cells) > ids and weights and self._is_numeric_column(body, weights[0]):
            return True
        if not self._may_be_header(cells, body):
            return False
        named = [cell for cell in cells if cell]
        if body and sum(map(headers.is_common_name, named)) >= max(2, len(named) / 2):
            return True
        numeric = [bool(cell) and self._is_numeric_column(body, column) for column, cell in enumerate(cells)]
        return len(cells) > 1 and (all(numeric[:ids]) or any(numeric[ids:]) or (any(numeric) and len(body) >= 5))

    @staticmethod
    def _is_numeric_column(body: Sequence[Sequence[str]], column: int) -> bool:
        cells = [row[column] for row in body if column < len(row) and row[column]]
        return bool(cells) and sum(map(looks_numeric, cells)) >= 0.9 * len(cells)

    def _width(self, header: TextRecord | None, body: Sequence[Sequence[str]]) -> int:
        if self.like and not header:
            return self.like.width
        width = len(header.cells) if header else usual_width(body)
        if width > limits.COLUMNS:
            raise InputError(
                f"{self.label} has more than {limits.COLUMNS:,} columns, which is the limit. "
                "If each line lists a vertex's neighbours, pass --format adjacency."
            )
        # Delimiters at the end of every line add no columns.
        used = max(map(filled, [*body, header.cells] if header else body), default=0)
        return min(width, max(used, self.request.expected.least_columns))

    def _without_header(self, dialect: Dialect, start: int) -> Dialect:
        """Pass the comments at the top, the last of which may name the columns."""
        start, names = max(start, self.top[0]), None
        for record in self.splitter.records(self.head, start):
            if not record.text.startswith(tuple(dialect.marks)):
                break
            cells = self.splitter.split_plain(record.text.lstrip(MARKS))
            cells = cells[1:] if len(cells) > dialect.width and not cells[0] else cells
            if dialect.fits(cells) and self.request.header is None and self.request.expected.is_header(cells):
                if self.splitter.delimiter == NO_DELIMITER and not record.text[1].isspace():
                    break
                names = tuple(cell.strip('"') for cell in cells[: dialect.width])
            elif not self._is_opening_comment(record, dialect):
                break
            start = record.end
        if self.like and self.like.names and not names and self.rows:
            names = self.like.names
            message = f"{self.label} has no header, so its columns are taken to be those of the first file."
            self.request.notice("headless", message)
        return replace(dialect, names=names, start=start, lines_before=count_lines(self.head, 0, start))

    @staticmethod
    def _is_opening_comment(record: TextRecord, dialect: Dialect) -> bool:
        verdict = dialect.judge(record.text, record.cells)
        if verdict is Marked.UNCLEAR:
            return not any(looks_numeric(cell.lstrip(MARKS)) for cell in record.cells)
        return verdict is Marked.COMMENT or (verdict is Marked.LIKELY_COMMENT and not dialect.fits(record.cells))

    def _notice_title(self, first: TextRecord, count: int) -> None:
        self.request.notice(
            "title", f"{self.label}: passed over {counted(count, 'line')} above the table, from {shown(first.text)}."
        )

    def _way_out(self, for_main: str, for_others: str) -> str:
        return for_main if self.request.main else for_others


def _is_title(cells: Sequence[str], width: int) -> bool:
    return (len(cells) != width or filled(cells) < min(2, width)) and not looks_numeric(cells[0])
