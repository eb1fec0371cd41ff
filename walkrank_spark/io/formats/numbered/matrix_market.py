"""Matrix Market. The entry in row i and column j is an edge from i to j."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import bounds_of, narrowed, to_arrow, to_numpy
from walkrank_spark.io.formats.declared import check_size, is_count, numbered
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Columns, Declared, Field, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import TextTable
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter, TextRecord
from walkrank_spark.io.where.row_filter import RowFilter, rows_where

_BANNER = (
    ("matrix",),
    ("coordinate", "array"),
    ("pattern", "real", "double", "integer"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


class MatrixTable(Table):
    def __init__(self, file: File, request: Request) -> None:
        self.label, self.request, self.files = file.label, request, file.originals
        text = Text(file, request)
        records = list(_top(text.head()))
        rows = [record for record in records if not record.text.startswith("%")]
        self.layout, values, self.symmetry = self._banner(records[0].cells if records else [""], rows)
        wanted = ["rows", "columns", "entries"][: 3 if self.layout == "coordinate" else 2]
        size = (_commented_size(records, rows) if self.layout == "coordinate" else None) or next(iter(rows), None)
        if not size or len(size.cells) != len(wanted) or not all(map(is_count, size.cells)):
            place = f"line {size.line}: {shown(size.text)} is not" if size else "after the banner: there is no"
            raise InputError(f"{self.label}, {place} size line, which gives the {', '.join(wanted)}. Correct it.")
        self.rows, self.columns, *entries = map(int, size.cells)
        check_size(file, size.line, max(self.rows, self.columns))
        if self.symmetry != "general" and self.rows != self.columns:
            raise InputError(
                f"{self.label}, line {size.line}: a {self.symmetry} matrix must be square. Correct the size."
            )
        self.skew = self.symmetry == "skew-symmetric"
        triangle = self.rows * (self.rows + (-1 if self.skew else 1)) // 2
        self.entries = entries[0] if entries else self.rows * self.columns if self.symmetry == "general" else triangle
        self.names = ["row", "column", "value"][: 2 if values == "pattern" else 3]
        self.width = len(self.names)
        undirected = self.symmetry != "general" and not self.skew
        self.declared = Declared(None if values == "pattern" else 2, undirected, self.rows != self.columns, matrix=True)
        dialect = Dialect(BLANKS, self.width, False, "%", tuple(self.names), start=size.end, lines_before=size.line)
        self.body = TextTable(text, dialect if entries else replace(dialect, width=1, names=("value",)), ())
        self.body.decimal = self.body.decimal or "point"

    def vertices(self) -> pa.Table:
        return numbered(1, self.rows)

    def restrict(self, where: RowFilter) -> None:
        self.where = where
        if self.layout == "coordinate":
            self.body.restrict(where)

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        if self.layout == "coordinate":
            return self.body.values_in(column)
        return (list(map(str, batch[column].to_pylist())) for batch in self._entries(None, 1))

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        src, dst, *weight = fields
        if src.column + dst.column != 1:
            raise InputError(
                f"{self.label}: the ends of an edge are a matrix's row and column. Leave out --src and --dst."
            )
        if self.skew and weight and weight[0].if_negative:
            raise InputError(
                f"{self.label} is skew-symmetric, so half its weights are negative. {weight[0].if_negative}."
            )
        read = self._coordinates if self.layout == "coordinate" else self._array
        for rows, columns, *values in read(fields, threads):
            ends = [rows, columns] if src.column == 0 else [columns, rows]
            yield [*ends, *values]
            if self.skew:
                yield [*reversed(ends), *(to_arrow(-to_numpy(each)) for each in values)]

    def _coordinates(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        row, column = sorted(fields[:2])
        # With a size of 0, no index is in range.
        bounded = [row._replace(most=self.rows or -1), column._replace(most=self.columns or -1), *fields[2:]]
        skipped, filtered, found, triangles = self.request.skipped, self.request.filtered, 0, set()
        for batch in self.body.scan(bounded, threads):
            found += len(batch[0])
            if self.symmetry != "general":
                below = to_numpy(batch[0]) - to_numpy(batch[1])
                triangles |= {side for side, seen in [("lower", below > 0), ("upper", below < 0)] if seen.any()}
            yield batch
        self._check_count(found + self.request.filtered - filtered, self.request.skipped - skipped)
        if len(triangles) == 2:
            self.request.journal.notice(
                f"{self.label} is {self.symmetry} but has entries on both sides of the diagonal. Each counts both "
                "ways; if it lists every pair twice, call it general in its first line."
            )

    def _array(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        if_negative = fields[2].if_negative if fields[2:] else None
        # Under a filter, a negative entry is a fault only once it has been kept.
        for batch in self._entries(None if self.where else if_negative, threads):
            if self.where:
                kept = self.where.keeps([batch[column] for column in self.where.columns])
                self.request.filtered += int(np.count_nonzero(~kept))
                batch = rows_where(kept, batch)
                if if_negative and (to_numpy(batch[2]) < 0).any():
                    raise InputError(f"{self.label} has a negative weight among the rows kept. {if_negative}.")
            if len(batch[0]):
                yield batch[: len(fields)]

    def _entries(self, if_negative: str | None, threads: int) -> Iterator[Columns]:
        """A dense matrix is its values alone, column by column, so their order matters and none can be skipped."""
        value = Field(0, "weight", "number", if_negative)
        first_rows = np.arange(self.columns) + self.skew if self.symmetry != "general" else np.zeros(self.columns, int)
        starts = bounds_of(self.rows - first_rows)
        found = 0
        for (batch,) in self.body.scan([value], threads, in_order=True):
            values = to_numpy(batch)
            if found + len(values) <= self.entries:
                at = np.flatnonzero(values)
                columns = np.searchsorted(starts, found + at, "right") - 1
                rows = found + at - starts[columns] + first_rows[columns]
                yield [narrowed(rows + 1), narrowed(columns + 1), to_arrow(values[at])]
            found += len(values)
        self._check_count(found, 0)

    def _check_count(self, found: int, skipped: int) -> None:
        if not found <= self.entries <= found + skipped:
            raise InputError(
                f"{self.label} declares {self.entries:,} entries but holds {found + skipped:,}, so it is cut off or "
                "its size line is wrong. Fetch it again, or correct that line."
            )

    def _banner(self, words: Sequence[str], rows: Sequence[TextRecord]) -> list[str]:
        tag, *rest = (word.lower() for word in words)
        if tag.lstrip("%") != "matrixmarket" and rows and len(rows[0].cells) == 3:
            if self.request.format == "mtx":
                return ["coordinate", "real" if len(rows[-1].cells) > 2 and rows[1:] else "pattern", "general"]
            raise InputError(
                f"{self.label} has a size line but no Matrix Market banner, which would say whether it is symmetric. "
                "--format mtx reads it as it stands, and with --undirected as symmetric. If its first line is an edge "
                "too, pass --format text."
            )
        if tag.lstrip("%") != "matrixmarket" or len(rest) != len(_BANNER):
            example = "%%MatrixMarket matrix coordinate real general"
            raise InputError(f"{self.label}, line 1: this is no Matrix Market banner. Write one such as {example}.")
        for word, known in zip(rest, _BANNER, strict=True):
            if word not in known or (word == "pattern" and "array" in rest):
                raise InputError(f"{self.label}, line 1: {shown(word)} does not make a graph. Use {', '.join(known)}.")
        return rest[1:]


def _top(head: bytes) -> Iterator[TextRecord]:
    """The comments, and the two lines after them."""
    records = Splitter(BLANKS, False).records(head)
    for record in records:
        yield record
        if not record.text.startswith("%"):
            yield from islice(records, 1)
            return


def _commented_size(records: Sequence[TextRecord], rows: Sequence[TextRecord]) -> TextRecord | None:
    """The size line, if it is the last comment, as in some files of the Network Repository."""
    comments = [record for record in records[1:] if not rows or record.start < rows[0].start]
    cells = comments[-1].text.lstrip("%").split() if comments else []
    first = rows[0].cells if rows else []
    has_its_own = len(first) == 3 and all(map(is_count, first)) and (first[0] == first[1] or cells[:1] != cells[1:2])
    is_size = len(cells) == 3 and all(map(is_count, cells)) and not has_its_own
    return comments[-1]._replace(cells=cells) if is_size else None


open_file = MatrixTable
