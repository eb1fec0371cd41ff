"""Turns a chunk of text into checked columns.

`Parser.read_record` defines what a line means. The compiled scanner only takes the plain lines off its hands.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.io import csv_injection, limits
from walkrank_spark.io.columns import as_text, is_text, text_array, text_of, to_arrow
from walkrank_spark.io.read_ahead import ahead
from walkrank_spark.io.schema.cells import MISSING, Ambiguous, id_array, integers_if_all, read_id, read_number
from walkrank_spark.io.schema.table import BadRow, Columns, Field, shown
from walkrank_spark.io.text.decoding import Chunk
from walkrank_spark.io.text.dialect import Dialect, Marked
from walkrank_spark.io.text.faults import Fault, faults_that_count
from walkrank_spark.io.text.tokenizing import BLANKS, PADDING, OpenQuote, Splitter, count_lines, filled, line_at
from walkrank_spark.io.where.row_filter import RowFilter, rows_where
from walkrank_spark.kernels.selector import IS_COMPILED
from walkrank_spark.words import counted

if IS_COMPILED:
    from walkrank_spark.kernels import scanning
else:
    scanning = None  # type: ignore[assignment]

_MARKED_WORD = re.compile(rb"(?:^|[\r\n])[ \t]*(?:#|%(?![0-9A-F]{2}))[0-9A-Za-z\x80-\xff]")


@dataclass
class Seen:
    """How often something was met, and the first time."""

    count: int = 0
    line: int = 0
    what: Any = None

    def add(self, line: int, what: Any, count: int = 1) -> None:
        if not self.count:
            self.line, self.what = line, what
        self.count += count


@dataclass
class Parsed:
    """What a chunk held. Lines are counted from 1 within it."""

    batches: list[Columns] = field(default_factory=list)
    lines: int = 0
    unfinished: bytes = b""
    """The text from a record whose quotes the chunk does not close."""
    bad: Seen = field(default_factory=Seen)
    unclear: Seen = field(default_factory=Seen)
    likely_comments: Seen = field(default_factory=Seen)
    marked_rows: Seen = field(default_factory=Seen)
    long_records: Seen = field(default_factory=Seen)
    missing_ids: Seen = field(default_factory=Seen)
    """Words such as NA among integer ids. Like the next, they have no line."""
    scientific_ids: Seen = field(default_factory=Seen)
    short_rows: int = 0
    filtered_rows: int = 0
    held_back: list[Fault] = field(default_factory=list)
    """Under a filter, the faults wait here until the chunk has been read."""

    def add_fault(self, fault: Fault) -> None:
        (self.unclear if isinstance(fault.problem, Ambiguous) else self.bad).add(fault.line, fault.problem)

    def absorb(self, later: Parsed) -> None:
        """Add what the next chunk held, but for its rows."""
        for ours, theirs in zip(vars(self).values(), vars(later).values(), strict=True):
            if isinstance(theirs, Seen) and theirs.count:
                ours.add(self.lines + theirs.line, theirs.what, theirs.count)
        self.lines += later.lines
        self.short_rows += later.short_rows
        self.filtered_rows += later.filtered_rows
        self.unfinished = later.unfinished


class Parser:
    def __init__(
        self, dialect: Dialect, fields: Sequence[Field], decimal: str | None, skip_bad_rows: bool, where: RowFilter
    ) -> None:
        self.dialect, self.fields, self.decimal, self.skip_bad_rows = dialect, fields, decimal, skip_bad_rows
        self.where = where
        self.scanned = [*fields, *(Field(column, "value", "any") for column in where.columns)]
        self.splitter = Splitter(dialect.delimiter, dialect.quotes)
        # Crawlers and spreadsheets leave off empty cells at the end. One cell past those in use shows that a row was
        # not cut short within them.
        lenient = dialect.names and dialect.delimiter != BLANKS
        self.fewest = min(dialect.width, max(each.column for each in fields) + 2) if lenient else dialect.width
        if dialect.is_ragged:
            self.fewest = max(each.column for each in fields) + 1
        self.in_order = False
        self.integer_fields: Sequence[int] = ()
        """Which of the fields are ids that were mostly integers in the first rows."""
        self._marks = tuple(dialect.marks)

    def parse_all(self, chunks: Generator[Chunk, None, None], threads: int, last: bool = True) -> Iterator[Parsed]:
        """Parse chunks that follow each other. Unless they are the `last` of their file, quotes may stay open."""
        unfinished = b""
        for chunk, parsed in ahead(lambda chunk: (chunk, self.parse(chunk)), chunks, threads):
            if unfinished:
                # This chunk began inside quotes, so what was parsed ahead is of no use.
                data = unfinished + chunk.data[: chunk.size]
                parsed = self.parse(Chunk(data, len(data)), last=len(unfinished) > limits.LINE_BYTES)
            yield parsed
            unfinished = parsed.unfinished
        if unfinished and last:
            yield self.parse(Chunk(unfinished, len(unfinished)), last=True)

    def parse(self, chunk: Chunk, *, last: bool = False) -> Parsed:
        """Unless `last`, quotes may stay open."""
        parsed = self._parse(chunk, last)
        if csv_injection.is_our_header(self.dialect.names):
            for batch in parsed.batches:
                batch[:] = [csv_injection.unguard(each) if is_text(each.type) else each for each in batch]
        if self.where:
            self._filter(parsed)
        for ids in (batch[at] for batch in parsed.batches for at in self.integer_fields if is_text(batch[at].type)):
            _find_strays(ids, parsed)
        return parsed

    def accepts(self, cells: Sequence[str]) -> bool:
        try:
            self._values(list(cells), " ")
        except BadRow:
            return False
        return True

    def must_stop(self, parsed: Parsed) -> bool:
        """Whether something was met that will end the run."""
        return bool(parsed.unclear.count or (parsed.bad.count and not self.skip_bad_rows))

    def looks_like_header(self, line: bytes) -> bool:
        """Whether a line holds the names of the columns, in any order, case or quotes."""
        cells = self.splitter.split_plain(line.decode(errors="replace").replace('"', "").lower())
        return sorted(cells) == sorted(name.lower() for name in self.dialect.names or ())

    def _filter(self, parsed: Parsed) -> None:
        faults = faults_that_count(parsed.held_back, self.where, self.dialect.width, self.fewest)
        for fault in faults:
            parsed.add_fault(fault)
        parsed.filtered_rows = len(parsed.held_back) - len(faults)
        batches, parsed.batches, parsed.held_back = parsed.batches, [], []
        for batch in batches:
            kept = self.where.keeps(batch[len(self.fields) :])
            parsed.filtered_rows += int(np.count_nonzero(~kept))
            if kept.any():
                columns = zip(rows_where(kept, batch[: len(self.fields)]), self.fields, strict=True)
                parsed.batches.append([_narrowest(cells) if each.kind == "id" else cells for cells, each in columns])

    def _parse(self, chunk: Chunk, last: bool) -> Parsed:
        """With the narrowest types of id that hold the chunk's."""
        if scanning is None:
            from walkrank_spark.io.text.arrow_scanner import plain_columns

            if columns := plain_columns(chunk.data[: chunk.size], self.dialect, self.scanned, self.decimal):
                return Parsed([columns], lines=len(columns[0]))
        kinds = self._narrowest_kinds() if scanning and not self._needs_text_of_numbers() else []
        capacity = min(scanning.most_lines(*chunk), chunk.size // self.fewest) if scanning else 0
        while True:
            scanner = self._scanner(chunk, capacity, kinds) if kinds else None
            if parsed := self._attempt(chunk, scanner, last):
                return parsed
            if scanner and scanner.too_narrow >= 0:
                is_narrowest = kinds[scanner.too_narrow] == scanning.Kind.INT32
                kinds[scanner.too_narrow] = scanning.Kind.INT64 if is_narrowest else scanning.Kind.TEXT_ID
            else:
                kinds = []

    def _attempt(self, chunk: Chunk, scanner: scanning.Scanner | None, last: bool) -> Parsed | None:
        data, size = chunk
        parsed, at, own_lines = Parsed(), 0, 0
        rows: list[list[Any]] = []
        while (at := scanner.run(at) if scanner else at) < size:
            if scanner and scanner.too_narrow >= 0:
                return None
            line = own_lines + (scanner.lines if scanner else 0) + 1
            row, end = self.read_record(chunk, at, line, parsed, last)
            if end == at or self.must_stop(parsed):
                break
            if row and scanner and self.in_order:
                return None
            if row:
                rows.append(row)
            own_lines += count_lines(data, at, end)
            at = end
        parsed.lines = own_lines + (scanner.lines if scanner else 0)
        if scanner and scanner.rows:
            parsed.short_rows += scanner.short_rows
            batch = [_scanned(scanner.arrays[each.column], scanner.rows) for each in self.scanned]
            for at, each in enumerate(self.fields):
                # The column may have been scanned as another field's integers.
                batch[at] = as_text(batch[at]) if each.kind == "any" and not is_text(batch[at].type) else batch[at]
            parsed.batches.append(batch)
            if scanner.marked_rows and (match := _MARKED_WORD.search(data, 0, size)):
                start = match.start() + (data[match.start()] in b"\r\n")
                parsed.marked_rows.add(count_lines(data, 0, start) + 1, line_at(data, start, size)[0])
        if rows:
            parsed.batches.append(
                [_gathered(cells, each) for cells, each in zip(zip(*rows, strict=True), self.scanned, strict=True)]
            )
        return parsed

    def read_record(self, chunk: Chunk, at: int, line: int, parsed: Parsed, last: bool) -> tuple[list[Any] | None, int]:
        """The values of the record at `at` if it is good, and where the next starts. All else goes to `parsed`."""
        data, size = chunk
        text, line_end = line_at(data, at, size)
        text, end, cells = text.strip(PADDING), line_end, list[str]()
        try:
            if text.startswith(self._marks) and not self._is_row(chunk, at, text, line, parsed):
                return None, end
            cells, end = self.splitter.split(data, at, size)
            if end > line_end:
                parsed.long_records.add(line, None)
            row = self._values(cells, text) if any(cells) else None
            parsed.short_rows += bool(row) and len(cells) < self.dialect.width
            return row, end
        except BadRow as bad:
            if isinstance(bad, OpenQuote) and not last:
                parsed.unfinished = data[at:size]
                return None, at
            if text.startswith(self._marks) and not isinstance(bad, Ambiguous):
                bad.way_out += f", pass --comments '{text[0]}' if it is a comment"
            is_row = text != self.dialect.header and "\0" not in text
            (parsed.held_back.append if self.where else parsed.add_fault)(Fault(line, bad, cells if is_row else ()))
        return None, end

    def _is_row(self, chunk: Chunk, at: int, text: str, line: int, parsed: Parsed) -> bool:
        """Judge a line that starts with # or %."""
        try:
            cells, _ = self.splitter.split(chunk.data, at, line_at(chunk.data, at, chunk.size)[1])
        except BadRow:
            cells = self.splitter.split_plain(text)
        verdict = self.dialect.judge(text, cells)
        if verdict is Marked.UNCLEAR:
            raise Ambiguous(
                f"{shown(text)} may be a comment, or a row whose first id starts with {text[0]}",
                f"Pass --comments '{text[0]}' or --comments none",
            )
        if verdict is Marked.LIKELY_COMMENT:
            parsed.likely_comments.add(line, text)
        elif verdict is Marked.ROW and _MARKED_WORD.match(text.encode()):
            parsed.marked_rows.add(line, text)
        return verdict is Marked.ROW

    def _values(self, cells: list[str], text: str) -> list[Any]:
        dialect = self.dialect
        if "\0" in text:
            raise BadRow("the line holds zero bytes, as a damaged file does", "Fetch or export the file again")
        if text == dialect.header:
            raise BadRow("the header stands here again", "Remove it, pass --header if it really is a row")
        if dialect.delimiter == BLANKS and "#" in dialect.marks and cells[dialect.width : dialect.width + 1] == ["#"]:
            cells = cells[: dialect.width]
        if len(cells) < self.fewest or (filled(cells) > dialect.width and not dialect.is_ragged):
            found = len(cells) if len(cells) < dialect.width else filled(cells)
            others = f"the {'header has' if dialect.names else 'other rows have'} {dialect.width}"
            raise BadRow(
                f"the row has {counted(found, 'field')} when split at {dialect.describe()}, but {others}",
                f"Correct it, pass --delimiter if another character separates the fields{dialect.if_ragged}",
            )
        return [self._value(cells[each.column] if each.column < len(cells) else "", each) for each in self.scanned]

    def _value(self, cell: str, field: Field) -> Any:
        if field.kind == "number":
            return read_number(cell, field, self.decimal)
        return read_id(cell, field) if field.kind == "id" else cell

    def _needs_text_of_numbers(self) -> bool:
        """The scanner gives a column one way only."""
        numbers = {each.column for each in self.fields if each.kind == "number"}
        comparisons = (each for clause in self.where.on(numbers).clauses for each in clause.comparisons)
        is_carried = any(each.kind == "any" and each.column in numbers for each in self.fields)
        return is_carried or any(each.depends_on_spelling for each in comparisons)

    def _narrowest_kinds(self) -> list[scanning.Kind]:
        kind = scanning.Kind
        kinds = [kind.UNUSED] * self.dialect.width
        for each in sorted(self.scanned, key=lambda each: each.kind != "any"):
            number = kind.NOT_NEGATIVE if each.if_negative else kind.NUMBER
            kinds[each.column] = {"id": kind.INT32, "number": number, "any": kind.TEXT}[each.kind]
        return kinds

    def _scanner(self, chunk: Chunk, capacity: int, kinds: list[scanning.Kind]) -> scanning.Scanner:
        dialect, most = self.dialect, {each.column: each.most for each in self.fields if each.most}
        return scanning.Scanner(
            *chunk,
            capacity,
            kinds,
            [most.get(column, 0) for column in range(dialect.width)],
            self.fewest,
            dialect.delimiter.encode(),
            dialect.quotes,
            ord("," if self.decimal == "comma" else "."),
            dialect.marks.encode(),
            dialect.marks_start_ids,
            dialect.header.encode(),
        )


def _narrowest(ids: pa.Array) -> pa.Array:
    return integers_if_all(ids) if is_text(ids.type) else ids


def _find_strays(ids: pa.Array, parsed: Parsed) -> None:
    import pyarrow.compute as pc

    for seen, pattern in [(parsed.missing_ids, MISSING.pattern), (parsed.scientific_ids, r"\d(?:\.\d+)?e\+?\d\d?")]:
        if len(found := ids.filter(pc.match_substring_regex(cast("pa.StringArray", ids), f"^(?:{pattern})$"))):
            seen.add(0, found[0].as_py(), len(found))


def _scanned(arrays: tuple[np.ndarray, ...], rows: int) -> pa.Array:
    if len(arrays) == 1:
        return to_arrow(arrays[0][:rows])
    offsets, text = arrays
    return text_of(offsets[: rows + 1], text[: offsets[rows]])


def _gathered(cells: Sequence[Any], field: Field) -> pa.Array:
    if field.kind == "number":
        return to_arrow(np.array(cells, np.float64))
    return id_array(cells) if field.kind == "id" else text_array(cells)
