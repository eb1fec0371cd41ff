"""Works out a text file's dialect from its first lines: the delimiter, any title, and the header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.schema.cells import is_integer
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Request
from walkrank_spark.io.text.delimiters import find_delimiter, sure_rows, usual_width
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.first_row import (
    Body,
    has_row_names,
)
from walkrank_spark.io.text.header_finding import HeaderFinder
from walkrank_spark.io.text.tokenizing import Splitter, TextRecord, count_lines, filled

_ROW_COUNT = re.compile(r"\(\d+ rows?(?: affected)?\)")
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
        finder = HeaderFinder(self.head, self.rows, self.splitter, self.label, self.request, self.like)
        header, first = finder.among_rows()
        start, body = self.rows[first - 1].end if first else 0, [row.cells for row in self.rows[first:]]
        ids, comments = self.request.expected.least_columns, self.request.options.comments
        is_ruled = header is not None and header.end < start
        body = [row for row in body if not (is_ruled and _ROW_COUNT.fullmatch(" ".join(row)))]
        integer_ids = bool(body) and all(is_integer(cell) for row in body for cell in row[:ids])
        # Below the rows stands their count, in brackets, and no integer starts so.
        comments = "(" if is_ruled and integer_ids and comments is None else comments
        delimiter, quotes = self.splitter.delimiter, self.splitter.quotes
        dialect = Dialect(delimiter, self._width(header, body), quotes, comments, integer_ids=integer_ids)
        if header:
            line, lines = "" if self.request.header else header.text, count_lines(self.head, 0, start)
            names = tuple(header.cells[: dialect.width])
            return replace(dialect, names=names, header=line, start=start, lines_before=lines), body
        dialect = finder.among_comments(dialect, max(start, self.top[0]))
        return dialect if dialect.names else self._with_ragged_rows(dialect, body), body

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

    def _with_ragged_rows(self, dialect: Dialect, body: Body) -> Dialect:
        """Allow rows of several widths if the ends are named and cannot have shifted; or say what they may be."""
        widths = list(map(len, body))
        if self.like:
            return replace(dialect, is_ragged=self.like.is_ragged, if_ragged=self.like.if_ragged)
        is_often = sum(width != dialect.width for width in widths) >= max(2, len(body) / 10)
        has_tails = is_often and min(widths) >= 2 and (dialect.delimiter == "\t" or dialect.integer_ids)
        if has_tails and self.request.names_ends:
            self.request.notice("short", f"{self.label}: rows differ in length, and only the named columns are read.")
            return replace(dialect, width=min(max(widths), limits.COLUMNS), is_ragged=True)
        is_of_one_kind = len({is_integer(cell) for row in body for cell in row if cell}) == 1
        are_linked = not {row[0] for row in body}.isdisjoint(row[1] for row in body if row[1:])
        if (
            has_row_names(body)
            and is_of_one_kind
            and are_linked
            and len(set(widths)) > 1
            and len(dialect.delimiter) == 1
        ):
            return replace(dialect, if_ragged=", pass --format adjacency if lines list a vertex's neighbours")
        tails = ", pass --src and --dst if what follows the ends is of any length"
        return replace(dialect, if_ragged=tails * has_tails)
