"""Writes rows out as CSV, for formats that are best read as delimited text is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from walkrank_spark.io.fs.files import File, temporary_copy
from walkrank_spark.io.schema.table import SAMPLE_ROWS, BadRow, Columns, Field, Request
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.delimiters import usual_width
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import TextTable


def as_csv(rows: Iterable[Sequence[str]], label: str, request: Request) -> Text:
    with temporary_copy(label, "") as (copy, sink):
        sink.writelines(f"{','.join(map(_quoted, row))}\n".encode(errors="replace") for row in rows)
    text = Text(copy, request)
    text.encoding, text.mark_size = "utf-8", 0
    return text


def _quoted(cell: str) -> str:
    is_plain = cell.isalnum() or not (any(each in cell for each in ',"\r\n') or cell != cell.strip())
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'


class RewrittenTable(TextTable):
    """`lines` has an entry for each line of the file, empty if it holds no row, so that lines keep their numbers."""

    def __init__(
        self, file: File, request: Request, lines: Iterable[list[str] | BadRow], names: Sequence[str] | None
    ) -> None:
        self._first_bad: tuple[str, BadRow] | None = None
        self._bad = self._good = 0
        sample: list[list[str]] = []
        text = as_csv(self._noted(lines, sample), file.label, request)
        # An input with nothing but bad rows must still be scanned, to report them.
        width = len(names) if names else usual_width(sample) or 2 * bool(self._bad)
        super().__init__(text, Dialect(",", width, True, "none", tuple(names) if names else None), sample)
        self.files, self.splittable, self.decimal = file.originals, False, "point"

    def scan(self, fields: Sequence[Field], threads: int, *, in_order: bool = False) -> Iterator[Columns]:
        if self._first_bad:
            self.reject(*self._first_bad, self._bad, is_typical=self._bad > self._good)
        return super().scan(fields, threads, in_order=in_order)

    def _noted(self, lines: Iterable[list[str] | BadRow], sample: list[list[str]]) -> Iterator[list[str]]:
        for number, row in enumerate(lines, 1):
            if isinstance(row, BadRow):
                self._first_bad, self._bad = self._first_bad or (f"line {number}", row), self._bad + 1
                row = []
            elif row:
                self._good += 1
                sample += [row] * (len(sample) < SAMPLE_ROWS)
            yield row
