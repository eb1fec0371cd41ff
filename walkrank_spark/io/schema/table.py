"""What every format comes down to: a table whose chosen columns can be scanned, with each row checked."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Literal, NamedTuple

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.where.row_filter import RowFilter
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import FileOptions
from walkrank_spark.words import counted

Columns = list[pa.Array]
SAMPLE_ROWS = 1000
"""How many rows detection looks at."""
MOST_VALUES = 10_000
"""How many different values of a column are looked for, to show some in a message."""


class Field(NamedTuple):
    """A column to read, and what its cells must be."""

    column: int
    role: str
    """What messages call it: source, weight, id ..."""
    kind: Literal["id", "number", "any"]
    if_negative: str | None = None
    """The way out to offer for a negative number; None allows one."""
    most: int = 0
    """If set, the id must be an integer from 1 to this."""


class BadRow(Exception):
    """What is wrong with a row, before its place is known."""

    def __init__(self, cause: str, way_out: str = "Correct it", column: int | None = None) -> None:
        self.cause, self.way_out, self.column = cause, way_out, column

    @classmethod
    def empty(cls, field: Field) -> BadRow:
        return cls(f"the {field.role} is {'empty' if field.kind == 'id' else 'missing'}", "Fill it in", field.column)


def shown(value: object) -> str:
    """A cell as messages quote it."""
    text = str(value)
    return f"'{printable(text[:60])}{'...' * (len(text) > 60)}'"


@dataclass(frozen=True)
class Expected:
    """What the reader of an input looks for, which helps to find its header."""

    least_columns: int
    is_header: Callable[[Sequence[str]], bool]
    numbers_second: bool = False
    has_keys: bool = False
    """Whether the names of folders hold more columns."""
    key_names: frozenset[str] = frozenset()
    """The columns, in lower case, that would say which group or side a row belongs to."""


class Request:
    """One input being read: how to read it, and the rows that were skipped or filtered out."""

    def __init__(self, options: FileOptions, journal: Journal, expected: Expected, *, main: bool = True) -> None:
        self.options = options
        self.journal = journal
        self.expected = expected
        self.main = main
        """The options describe the main input. In any other they only settle what the file leaves open."""
        self.format = options.format if main else None
        self.header = options.header if main else None
        self.decimal, self.skips_bad_rows = options.decimal, options.skip_bad_rows
        self.names_ends = main and None not in (getattr(options, "src", None), getattr(options, "dst", None))
        """Whether --src and --dst are given, which says that text is a table whatever else it looks like."""
        self.conditions: Sequence[str] = (main and getattr(options, "where", None)) or ()
        self.none_kept: Callable[[], InputError] | None = None
        """Explains that the conditions leave no row."""
        self.filtered = self._reported_filtered = 0
        self.pruned = 0
        """The rows of the files that the conditions left unopened, as far as they are known."""
        self._topics: set[str] = set()
        self.kept = self.skipped = self._reported = 0
        self._first_skipped = ""
        self._places: dict[Path, tuple[float, float]] = {}

    @staticmethod
    def strict() -> Request:
        """For rows whose columns are known, and in which any fault is an error."""
        return Request(FileOptions(), Journal(quiet=True), Expected(0, bool))

    @property
    def left_out(self) -> int:
        """How many rows of this pass were skipped or filtered out."""
        return self.skipped + self.filtered

    def expect(self, paths: Iterable[Path]) -> None:
        """Learn the files in the order of reading, so that each has its part of the progress."""
        sizes = {path: path.stat().st_size for path in paths}
        total, starts = sum(sizes.values()) or 1, accumulate(sizes.values(), initial=0)
        self._places = {path: (start / total, sizes[path] / total) for path, start in zip(sizes, starts, strict=False)}

    def has_read(self, file: File, share: float) -> None:
        start, size = self._places.get(file.path, (0, 1))
        self.journal.tick(f"reading {file.label}", start + share * size)

    def notice(self, topic: str, message: str) -> None:
        """Say a thing once for the input, however many files it has."""
        if topic not in self._topics:
            self._topics.add(topic)
            self.journal.notice(message)

    def has_said(self, topic: str) -> bool:
        return topic in self._topics

    def reject(self, place: str, bad: BadRow, count: int = 1, *, is_typical: bool = False) -> None:
        """`is_typical` tells that most rows are bad. What skipping would leave is then not the user's graph."""
        if not self.options.skip_bad_rows and is_typical:
            way_out = re.sub(r", (pass(?!.*, pass ).*)", r", or \1", bad.way_out)
            advice = (
                "Too many rows are bad to leave them out, so check that the format and the columns are the right ones."
            )
            raise InputError(f"{place}: {bad.cause}. {way_out}. {advice}")
        if not self.options.skip_bad_rows:
            raise InputError(f"{place}: {bad.cause}. {bad.way_out}, or pass --skip-bad-rows to leave such rows out.")
        self._first_skipped = self._first_skipped or f"{place}: {bad.cause}"
        self.skipped += count

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Surround a pass over the input. However many passes there are, a skipped or filtered row counts once.

        The pass adds its good rows to `kept`.
        """
        self.kept = self.skipped = self.filtered = 0
        yield
        if self.none_kept and self.filtered and not (self.kept or self.skipped):
            raise self.none_kept()
        newly_filtered = max(0, self.filtered + self.pruned - self._reported_filtered)
        self.journal.filtered_rows += newly_filtered
        self._reported_filtered += newly_filtered
        if self.skipped > self._reported:
            self.journal.skipped_rows += self.skipped - self._reported
            self._reported = self.skipped
            self.journal.notice(f"Skipped {counted(self.skipped, 'bad row')}, such as {self._first_skipped}.")
            if self.skipped > self.kept:
                self.journal.warn(
                    f"--skip-bad-rows dropped most rows: {self.skipped:,} of {self.skipped + self.kept:,}. What is "
                    "left may not be your data. Check that the format and the columns are the right ones."
                )


class Declared(NamedTuple):
    """What a graph format says of itself."""

    weight: int | None = None
    undirected: bool = False
    bipartite: bool = False
    matrix: bool = False
    ends: tuple[int, int] = (0, 1)


class Table(ABC):
    label: str
    request: Request
    width: int
    names: Sequence[str] | None = None
    declared: Declared | None = None
    files: tuple[Path, ...] = ()
    sample: Sequence[Sequence[str]] = ()
    """The first rows, if the table is text."""
    is_at_hand: bool = True
    """False if its first rows cost a Spark job."""
    is_cheap_to_sample: bool = True
    """False if that job may have to evaluate a whole query."""
    ignored: Sequence[int] = ()
    """The columns that belong to the format, and hold no data."""
    keys: Sequence[int] = ()
    """The columns that are partition keys."""
    splittable: bool = False
    """Whether Spark could share out the reading of these files."""
    typed: bool = True
    """False if cells are text whose type has to be inferred."""
    merging_error = MergingError()
    """Of weights that were merged before they were stored."""
    where = RowFilter()
    """The rows that a scan gives. The others are not checked, and are added to the request's `filtered`."""

    @abstractmethod
    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        """Batches with an array for each field: ids as signed integers or text, numbers as finite doubles."""

    def vertices(self) -> pa.Table | None:
        """The vertices that the format declares, as `id` and any columns to carry."""
        return None

    def type_of(self, column: int) -> pa.DataType | None:
        return None

    def cells(self, column: int) -> Sequence[str]:
        """A column's first values, as text. A missing one is empty."""
        return [row[column] if column < len(row) else "" for row in self.sample]

    def holding(self, fields: Sequence[Field]) -> Table:
        """The table to read these fields from, which may be one that lacks other columns and is quicker to read."""
        return self

    def filtered_columns(self) -> list[int]:
        return self.where.columns

    def restrict(self, where: RowFilter) -> None:
        """From now on, scan just these rows. A table that reads through others passes the filter on."""
        self.where = where

    def known_rows(self) -> int:
        """How many rows it has, if that is known without reading them; else 0."""
        return 0

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        """A column's values as text, some at a time. They may repeat."""
        from walkrank_spark.io.where.matching import distinct_texts

        return (distinct_texts(cells) for (cells,) in self.scan([Field(column, "value", "any")], 1))

    def keys_among(self, columns: Iterable[int]) -> list[int]:
        return [each for each in columns if each in self.keys]

    def name_of(self, column: int) -> str:
        return self.names[column] if self.names and column < len(self.names) else ""

    def column_label(self, column: int) -> str:
        name = self.name_of(column)
        return f"{column + 1} ({printable(name[:60])})" if name else str(column + 1)

    def reject(self, row: str, bad: BadRow, count: int = 1, *, is_typical: bool = False) -> None:
        """Stop at a bad row, or count it as skipped. `row` is its place, such as "line 7"."""
        self.request.reject(self.cell_label(f"{self.label}, {row}", bad), bad, count, is_typical=is_typical)

    def cell_label(self, row: str, bad: BadRow) -> str:
        return row if bad.column is None else f"{row}, column {self.column_label(bad.column)}"
