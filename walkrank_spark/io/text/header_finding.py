"""Finds what stands above the rows of a text: a title, comments, and a header, which may be one of the comments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, takewhile

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import is_integer, looks_numeric
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Request, shown
from walkrank_spark.io.text.delimiters import HEADER_WITHIN, NO_DELIMITER, usual_width
from walkrank_spark.io.text.dialect import MARKS, Dialect, Marked, is_plain_comment
from walkrank_spark.io.text.first_row import (
    Body,
    FirstRow,
    RowVerdict,
    counts_rows,
    has_row_names,
    is_numeric_column,
    names_a_pair,
)
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter, TextRecord, count_lines, filled
from walkrank_spark.words import counted

_RULE = re.compile(r"[-=+|:;,\s]*-{3}[-=+|:;,\s]*")


class HeaderFinder:
    """`rows` are the first records that are no comments, and `like` is the dialect of the input's first file."""

    def __init__(
        self,
        head: bytes,
        rows: Sequence[TextRecord],
        splitter: Splitter,
        label: str,
        request: Request,
        like: Dialect | None,
    ) -> None:
        self.head, self.rows, self.splitter = head, rows, splitter
        self.label, self.request, self.like = label, request, like

    def among_rows(self) -> tuple[TextRecord | None, int]:
        """The header if it is one of the rows, and which of them is the first of the data."""
        header, first = self._find_header()
        if title := first - bool(header):
            self._notice_title(self.rows[0], title)
        # The clients of databases draw a rule under the header.
        return header, first + (bool(header) and any(_RULE.fullmatch(row.text) for row in self.rows[first : first + 1]))

    def among_comments(self, dialect: Dialect, start: int) -> Dialect:
        """Pass the comments at the top, the last of which may name the columns."""
        names = None
        for record in self.splitter.records(self.head, start):
            if not record.text.startswith(tuple(dialect.marks)):
                break
            cells = self.splitter.split_plain(record.text.lstrip(MARKS))
            cells = cells[1:] if len(cells) > dialect.width and not cells[0] else cells
            if dialect.fits(cells) and self._names_columns(record, cells, dialect):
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

    def _find_header(self) -> tuple[TextRecord | None, int]:
        """The header if there is one, and which of the rows is the first below it or below a title."""
        rows, wanted = self.rows, self.request.header
        if not rows or wanted is False:
            return None, 0
        if self._lacks_a_field():
            return rows[0]._replace(cells=["", *rows[0].cells]), 1
        usual = self._usual_header()
        if usual is not None:
            return rows[usual], usual + 1
        if rows[2:] and _RULE.fullmatch(rows[1].text) and not _RULE.fullmatch(rows[2].text):
            return rows[0], 1
        width = usual_width([row.cells for row in rows])
        titles = len(list(takewhile(lambda row: _is_title(row.cells, width), rows[:-1][:HEADER_WITHIN])))
        candidate, body = rows[titles], [row.cells for row in rows[titles + 1 :]]
        verdict = FirstRow(candidate.cells, body, self.request.expected).verdict
        if wanted and verdict is not RowVerdict.HEADER and self._has_marked_header(width):
            return None, 0
        if wanted or (self.like and self.like.names and self._is_same_header(candidate.cells)):
            return candidate, titles + 1
        if self.like and not self.like.names:
            return None, 0
        if verdict is RowVerdict.HEADER:
            self._notice_header(candidate)
            return candidate, titles + 1
        if verdict is RowVerdict.CLOSE_CALL and not self.like and not titles:
            self.request.notice(
                "header",
                f"{self.label}: line {candidate.line}, {shown(candidate.text)}, is read as a row."
                + self._way_out(" If it is a header, pass --header.", " If it is a header, call the ids' column `id`."),
            )
        if not titles and not self.like:
            self._check_size_line(candidate, body)
        return None, titles if all(looks_numeric(row.cells[0]) for row in rows[titles:]) else 0

    def _lacks_a_field(self) -> bool:
        """Whether the first row is a header with no name above the row names, as R's `write.table` leaves it."""
        first, body = self.rows[0], [row.cells for row in self.rows[1:]]
        if len(first.cells) < self.request.expected.least_columns or not has_row_names(body):
            return False
        if any(len(row) != len(first.cells) + 1 or not row[-1] for row in body[:20]):
            return False
        if any(map(looks_numeric, first.cells)) or not all(first.cells):
            return False
        if all(row.text.startswith('"') for row in self.rows) and first.text.count('"') == 2 * len(first.cells):
            return True
        # Without quotes, it could be a title or a header that leaves out the weights.
        is_named = self.request.expected.is_header(first.cells) or names_a_pair(first.cells)
        is_sure = len(body) >= 10 or not is_numeric_column(body, 1)
        return (
            len(first.cells) > 1
            and counts_rows(body, 1)
            and is_sure
            and (is_named or self.splitter.delimiter != BLANKS)
        )

    def _check_size_line(self, first: TextRecord, body: Body) -> None:
        """Point out a first row that may give the numbers of vertices and edges."""
        numbers = [cell for row in [first.cells, *body] for cell in row[:2]]
        if len(first.cells) != 2 or len(body) < 3 or not all(map(is_integer, numbers)):
            return
        vertices, edges, *ids = map(int, numbers)
        is_whole = len(self.rows) < SAMPLE_ROWS
        fits = edges == len(body) and vertices - max(ids) in (0, 1) if is_whole else edges > vertices >= max(ids)
        if not fits or self.request.expected.least_columns == 1:
            return
        reading = f"{self.label}: line {first.line}, {shown(first.text)},"
        if is_whole and (len(body[0]) > 2 or not {vertices, edges} <= {*ids}):
            raise InputError(
                f"{reading} could be an edge, but is also the number of vertices and of the rows below it. "
                "Pass --header to pass over it, or --no-header to read it as an edge."
            )
        message = f"{reading} is read as an edge. If it gives the numbers of vertices and edges, pass --header."
        self.request.notice("header", message)

    def _usual_header(self) -> int | None:
        rows, expected = self.rows, self.request.expected
        for index, row in enumerate(rows[: HEADER_WITHIN + 1]):
            if not expected.is_header(row.cells):
                continue
            below = [each.cells for each in rows[index + 1 :]]
            # A title such as "Links from pages to pages" has the usual words, but not the width of the rows.
            if self.splitter.delimiter == BLANKS and below and usual_width(below) != len(row.cells):
                continue
            if index == 0 and len(row.cells) == 1 and below and not is_numeric_column(below, 0):
                return self._lone_header(row)
            like_rows = [each for each in rows[:index] if filled(each.cells) == filled(row.cells)]
            set_apart = index > 0 and row.line > rows[index - 1].line + 1
            above_numbers = any(
                is_numeric_column(below, column) and not any(looks_numeric(each.cells[column]) for each in like_rows)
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

    def _names_columns(self, record: TextRecord, cells: Sequence[str], dialect: Dialect) -> bool:
        """Whether a line that starts with a mark is the header. `cells` are without the mark."""
        request, is_comment = self.request, self._is_opening_comment(record, dialect)
        if request.header is False or request.expected.is_header(cells):
            return request.header is not False
        if request.expected.least_columns == 1 or (self.like and not self.like.names):
            return False
        if is_plain_comment(record.text) or (is_comment and dialect.delimiter == BLANKS and not request.header):
            return names_a_pair(cells) and not any(map(looks_numeric, cells))
        if request.header or (self.like and self._is_same_header(cells)):
            return True
        below = islice(self.splitter.records(self.head, record.end), SAMPLE_ROWS)
        body = [row.cells for row in below if not is_plain_comment(row.text)]
        # Among hashtags, the mark is part of an id.
        if any(cell.startswith(record.text[0]) for row in body for cell in row[:2]):
            return False
        is_header = FirstRow(cells, body, request.expected, is_marked=True).verdict is RowVerdict.HEADER
        if is_header:
            self._notice_header(record)
        return is_header

    def _has_marked_header(self, width: int) -> bool:
        above = list(takewhile(lambda record: record.start < self.rows[0].start, self.splitter.records(self.head)))
        return any(len(record.cells) == width > 1 and not is_plain_comment(record.text) for record in above[-1:])

    def _notice_header(self, row: TextRecord) -> None:
        self.request.notice(
            "header",
            f"{self.label}: line {row.line}, {shown(row.text)}, is taken as the header."
            + self._way_out(" If it is a row, pass --no-header.", " If it is a row, put a header `id` above it."),
        )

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
