"""What every format comes down to: a table whose chosen columns can be scanned, with each row checked."""

from __future__ import annotations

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
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import FileOptions
from walkrank_spark.words import counted

Columns = list[pa.Array]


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


class Request:
    """One input being read: how to read it, and the rows that were skipped."""

    def __init__(self, options: FileOptions, journal: Journal, expected: Expected, *, main: bool = True) -> None:
        self.options = options
        self.journal = journal
        self.expected = expected
        self.main = main
        """The options describe the main input. In any other they only settle what the file leaves open."""
        self.format = options.format if main else None
        self.header = options.header if main else None
        self.decimal, self.skips_bad_rows = options.decimal, options.skip_bad_rows
        self._topics: set[str] = set()
        self.skipped = self._reported = 0
        self._first_skipped = ""
        self._places: dict[Path, tuple[float, float]] = {}

    @staticmethod
    def strict() -> Request:
        """For rows whose columns are known, and in which any fault is an error."""
        return Request(FileOptions(), Journal(quiet=True), Expected(0, bool))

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

    def reject(self, place: str, bad: BadRow, count: int = 1) -> None:
        if not self.options.skip_bad_rows:
            raise InputError(f"{place}: {bad.cause}. {bad.way_out}, or pass --skip-bad-rows to leave such rows out.")
        self._first_skipped = self._first_skipped or f"{place}: {bad.cause}"
        self.skipped += count

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Surround a pass over the input. However many passes there are, a skipped row counts once."""
        self.skipped = 0
        yield
        if self.skipped > self._reported:
            self.journal.skipped_rows += self.skipped - self._reported
            self._reported = self.skipped
            self.journal.notice(f"Skipped {counted(self.skipped, 'bad row')}, such as {self._first_skipped}.")


class Declared(NamedTuple):
    """What a graph format says of itself. Its first two columns are the source and the destination."""

    weight: int | None = None
    undirected: bool = False
    bipartite: bool = False
    matrix: bool = False


class Table(ABC):
    label: str
    request: Request
    width: int
    names: Sequence[str] | None = None
    declared: Declared | None = None
    files: tuple[Path, ...] = ()
    sample: Sequence[Sequence[str]] = ()
    """The first rows, where they are at hand as text."""
    splittable: bool = False
    """Whether Spark could share out the reading of these files."""
    typed: bool = True
    """False if cells are text whose type has to be inferred."""
    merging_error = MergingError()
    """Of weights that were merged before they were stored."""

    @abstractmethod
    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        """Batches with an array for each field: ids as signed integers or text, numbers as finite doubles."""

    def vertices(self) -> pa.Table | None:
        """The vertices that the format declares, as `id` and any columns to carry."""
        return None

    def type_of(self, column: int) -> pa.DataType | None:
        return None

    def column_label(self, column: int) -> str:
        name = self.names[column] if self.names and column < len(self.names) else ""
        return f"{column + 1} ({printable(name[:60])})" if name else str(column + 1)

    def reject(self, row: str, bad: BadRow, count: int = 1) -> None:
        """Stop at a bad row, or count it as skipped. `row` is its place, such as "line 7"."""
        self.request.reject(self.cell_label(f"{self.label}, {row}", bad), bad, count)

    def cell_label(self, row: str, bad: BadRow) -> str:
        return row if bad.column is None else f"{row}, column {self.column_label(bad.column)}"
