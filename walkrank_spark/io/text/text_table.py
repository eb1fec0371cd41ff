"""A file of delimited text, as a table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import compress
from typing import TYPE_CHECKING

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema.cells import MISSING, decimal_mark, fits_either_mark, looks_numeric
from walkrank_spark.io.schema.table import Columns, Field, Request, Table, shown
from walkrank_spark.io.text.decoding import Text, Unreadable, without_first
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.parsing import Parsed, Parser

if TYPE_CHECKING:
    from walkrank_spark.io.text.splits import TextSplit


class Delimited(Table):
    """Text in a known dialect, wherever it is kept."""

    typed = False

    def __init__(self, label: str, request: Request, dialect: Dialect, sample: Sequence[Sequence[str]]) -> None:
        self.label, self.request, self.dialect, self.sample = label, request, dialect, sample
        self.width, self.names = dialect.width, dialect.names
        self.decimal = request.decimal if request.main else None
        self._parser: Parser | None = None
        self.kept_sample = sample
        """The first rows, without those that the latest parser leaves out."""

    def parser(self, fields: Sequence[Field]) -> Parser:
        self.kept_sample = list(compress(self.sample, self.where.keeps_rows(self.sample)))
        self._notice_odd_ids(fields)
        decimal = self._decimal_mark(fields)
        self._parser = parser = Parser(self.dialect, fields, decimal, self.request.skips_bad_rows, self.where)
        parser.integer_fields = [at for at, each in enumerate(fields) if each.kind == "id" and self._is_numeric(each)]
        return parser

    def accept(self, parsed: Parsed, place: Callable[[int], str]) -> list[Columns]:
        """Report what a chunk held besides good rows, and give those. `place` names a line of the chunk."""
        bad, unclear, request = parsed.bad, parsed.unclear, self.request
        request.filtered += parsed.filtered_rows
        if bad.count:
            # Only the first is ever named, and finding a place may take a query.
            first = "" if request.skipped else self.cell_label(place(bad.line), bad.what)
            request.reject(first, bad.what, bad.count, is_typical=not request.skips_bad_rows and self._is_misread())
        if unclear.count:
            problem = unclear.what
            raise InputError(f"{self.cell_label(place(unclear.line), problem)}: {problem.cause}. {problem.way_out}.")
        for topic, seen, advice in [
            ("a comment", parsed.likely_comments, "If they are rows, pass --comments none."),
            ("a row", parsed.marked_rows, "If they are comments, pass --comments '{}'."),
        ]:
            if seen.count and not request.has_said(topic):
                reading = f"{shown(seen.what)} is read as {topic}, as are any lines like it"
                request.notice(topic, f"{place(seen.line)}: {reading}. {advice.format(seen.what.lstrip()[0])}")
        if parsed.long_records.count:
            advice = 'If " is part of the ids, pass --no-quotes.'
            request.notice(
                "long", f"{place(parsed.long_records.line)}: a quoted field runs over several lines. {advice}"
            )
        if parsed.short_rows:
            request.notice("short", f"{self.label}: some rows end early, but lack only columns that are not used.")
        self._notice_strays(parsed)
        return parsed.batches

    def _is_misread(self) -> bool:
        """Whether most of the first rows are bad, or so many that they seem to be lists of neighbours."""
        sample = self.kept_sample
        good = sum(map(self._parser.accepts, sample)) if self._parser else len(sample)
        return 2 * good < len(sample) or (bool(self.dialect.if_ragged) and len(set(map(len, sample))) > 2)

    def _is_numeric(self, field: Field) -> bool:
        cells = [cell for cell in self._sampled([field])[:100] if cell]
        numbers = sum(map(looks_numeric, cells))
        return numbers > 0 and numbers + sum(bool(MISSING.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells)

    def _notice_strays(self, parsed: Parsed) -> None:
        if parsed.missing_ids.count:
            self.request.notice(
                "missing ids",
                f"{self.label}: {shown(parsed.missing_ids.what)} stands among integer ids, and is read as one more "
                "vertex. If it marks a missing end, remove those rows, or export it as an empty cell and skip them.",
            )
        if parsed.scientific_ids.count:
            written = parsed.scientific_ids.what
            self.request.notice(
                "scientific ids",
                f"{self.label}: {written} and {Decimal(written):f} are two ids, since ids are kept as they are "
                "written. Export the ids as integers; in R, options(scipen = 99) sees to that.",
            )

    def _sampled(self, fields: Iterable[Field]) -> list[str]:
        return [row[each.column] for each in fields for row in self.kept_sample if each.column < len(row)]

    def _decimal_mark(self, fields: Sequence[Field]) -> str | None:
        cells = self._sampled(each for each in fields if each.kind == "number")
        mark = self.decimal or decimal_mark(cells) or self.request.decimal
        doubtful = next((cell for cell in cells if "." in cell and fits_either_mark(cell)), None)
        if mark is None and doubtful and self.dialect.delimiter == ";":
            raise InputError(
                f"{self.label}: in the number {shown(doubtful)}, the point may be a decimal mark or, as is usual "
                "beside semicolons, may group thousands. Pass --decimal point or --decimal comma."
            )
        return mark

    def _notice_odd_ids(self, fields: Sequence[Field]) -> None:
        """Point out what an export seems to have done to the ids. They are still kept as they are written."""
        ids = dict.fromkeys(self._sampled(each for each in fields if each.kind == "id"))
        for cell in ids:
            if cell.isascii() and cell.isalnum():
                continue
            plain = re.sub(r"^(-?\d+)\.0+$", r"\1", unicodedata.normalize("NFKC", cell))
            if plain != cell and plain in ids:
                message = f"{cell!a} and {plain!a} are two ids, since ids are kept as they are written"
                self.request.notice("odd ids", f"{self.label}: {message}. If they are one, export them alike.")
            elif re.fullmatch(r"\d(?:[.,]\d+)?E\+\d\d|#(?:N/A|NAME\?|(?:DIV/0|REF|VALUE|NUM)!)", cell):
                message = f"the id {cell} looks like a spreadsheet's rounding or error"
                self.request.notice("odd ids", f"{self.label}: {message}. Export the ids as text.")


class TextTable(Delimited):
    def __init__(self, text: Text, dialect: Dialect, sample: Sequence[Sequence[str]]) -> None:
        super().__init__(text.file.label, text.request, dialect, sample)
        self.text = text
        self.files = text.file.originals
        self.splittable = text.file.is_plain and text.encoding in (None, "utf-8")

    def scan(self, fields: Sequence[Field], threads: int, *, in_order: bool = False) -> Iterator[Columns]:
        """Untidy rows come after the others of their chunk, unless `in_order`, which is slower for them."""
        parser = self.parser(fields)
        parser.in_order = in_order
        return self._accepted(parser.parse_all(without_first(self.dialect.start, self.text.chunks()), threads))

    def splits(self, fields: Sequence[Field], size: int) -> list[TextSplit]:
        """Ranges of about `size` bytes, to be read in place of `scan`. Only for a file that is `splittable`."""
        from walkrank_spark.io.text.splits import text_splits

        return text_splits(self.text.file.path, self.text.mark_size, self.parser(fields), size)

    def accept_all(self, found: Iterable[Parsed]) -> None:
        """Report what the splits held besides good rows."""
        for _ in self._accepted(found):
            pass

    def _accepted(self, chunks: Iterable[Parsed]) -> Iterator[Columns]:
        lines, unfinished = self.dialect.lines_before, b""

        def place(line: int) -> str:
            return f"{self.label}, line {lines + line}"

        try:
            for parsed in chunks:
                yield from self.accept(parsed, place)
                lines, unfinished = lines + parsed.lines, parsed.unfinished
        except Unreadable as problem:
            raise problem.at(self.label, lines + len(unfinished.splitlines()) + 1) from None
