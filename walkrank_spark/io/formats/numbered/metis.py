"""METIS graphs: a line of counts, and then for each vertex a line of its neighbours. Edges have no direction."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import narrowed, to_arrow
from walkrank_spark.io.formats.declared import check_size, numbered
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Columns, Declared, Request
from walkrank_spark.io.schema.typed import BATCH_ROWS, TypedTable
from walkrank_spark.io.text.decoding import Text

_COUNTS = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?\s*")
_NUMBERS = re.compile(r"[0-9 \t]*")


class MetisCounts:
    """The first line: vertices, edges, which sizes and weights there are, and how many weights a vertex has."""

    def __init__(self, match: re.Match[str]) -> None:
        self.vertices, self.edges = int(match[1]), int(match[2])
        has_size, has_weights, self.is_weighted = (digit == "1" for digit in (match[3] or "").zfill(3))
        self.skipped = has_size + has_weights * int(match[4] or 1)

    def neighbours(self, cells: Sequence[str]) -> Sequence[str]:
        return cells[self.skipped :: 1 + self.is_weighted]

    def fits(self, cells: Sequence[str]) -> bool:
        return len(cells) >= self.skipped and (len(cells) - self.skipped) % (1 + self.is_weighted) == 0


def is_metis(lines: Sequence[str], is_whole: bool, is_named_so: bool) -> bool:
    """Whether the first lines list each pair of those vertices at both its ends, as no edge list would by chance."""
    lines = [line for line in lines if not line.startswith("%")]
    if not lines or not (match := _COUNTS.fullmatch(lines[0])) or not all(map(_NUMBERS.fullmatch, lines[1:])):
        return False
    counts, rows = MetisCounts(match), [line.split() for line in lines[1:]]
    if not all(map(counts.fits, filter(None, rows))) or any(len(cell) > 18 for row in rows for cell in row):
        return False
    arcs = {(vertex, int(each)) for vertex, row in enumerate(rows, 1) for each in counts.neighbours(row)}
    seen = {(src, dst) for src, dst in arcs if dst <= len(rows)}
    if any(not 1 <= dst <= counts.vertices or src == dst for src, dst in arcs) or any(rows[counts.vertices :]):
        return False
    is_uneven = len({len(row) for row in [lines[0].split(), *rows] if row}) > 1
    is_symmetric = all((dst, src) in seen for src, dst in seen)
    if is_whole and len(arcs) == 2 * counts.edges:
        return is_symmetric and (is_uneven or is_named_so)
    return is_symmetric and is_uneven and (is_named_so or len(seen) > 2 or len({len(row) for row in rows}) > 3)


class MetisTable(TypedTable):
    def __init__(self, file: File, request: Request) -> None:
        self.label, self.text, self.files = file.label, Text(file, request, limits.ADJACENCY_LINE_BYTES), file.originals
        with closing(self.text.lines()) as lines:
            self._top, line = next((each for each in lines if each[1].strip() and each[1][0] != "%"), (1, ""))
        if not (match := _COUNTS.fullmatch(line)):
            raise self._error(self._top, "it does not give the numbers of vertices and edges, as METIS does")
        self.counts = MetisCounts(match)
        check_size(file, self._top, self.counts.vertices)
        columns = [("vertex", pa.int64()), ("neighbour", pa.int64()), ("weight", pa.int64())]
        super().__init__(file.label, request, pa.schema(columns[: 2 + self.counts.is_weighted]))
        self.declared = Declared(2 if self.counts.is_weighted else None, undirected=True)

    def vertices(self) -> pa.Table:
        return numbered(1, self.counts.vertices)

    def type_of(self, column: int) -> pa.DataType | None:
        return None

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        """Each edge once, at its lower end. A vertex's number is that of its line, so no line can be skipped."""
        upward = downward = 0
        balance = np.zeros(1, np.uint64)
        for src, listed in self._lists():
            dst, weights = (listed[0::2], listed[1::2]) if self.counts.is_weighted else (listed, listed)
            upward, downward = upward + int((src < dst).sum()), downward + int((src > dst).sum())
            # A hash of each pair is added at one end and taken off at the other.
            low, high = np.minimum(src, dst).astype(np.uint64), np.maximum(src, dst).astype(np.uint64)
            hashes = (low * np.uint64(0x9E3779B97F4A7C15) ^ high) * (high * np.uint64(0xC2B2AE3D27D4EB4F) + low)
            balance += np.where(src > dst, -hashes, hashes * (src < dst)).sum(keepdims=True)
            once = src <= dst
            batch = [narrowed(src[once]), narrowed(dst[once]), to_arrow(weights[once])]
            yield [batch[column] for column in columns]
        if balance[0] or not upward == downward == self.counts.edges:
            raise InputError(
                f"{self.label} declares {self.counts.edges:,} edges, each to be listed at both its ends, but its "
                f"{upward + downward:,} entries are not those. It is cut off or damaged: fetch it again."
            )

    def _lists(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of the vertex of each entry, and of the entries with any weights between them."""
        counts, vertex, first = self.counts, 0, 1
        degrees: list[int] = []
        listed: list[int] = []
        for number, line in self.text.lines():
            if number <= self._top or line.startswith("%"):
                continue
            vertex, cells = vertex + 1, line.split()
            if cells and (vertex > counts.vertices or not _NUMBERS.fullmatch(line) or not counts.fits(cells)):
                raise self._error(number, f"it is not the list of one of {counts.vertices:,} vertices")
            entries = list(map(int, cells[counts.skipped :])) if max(map(len, cells), default=0) <= 18 else [0]
            neighbours = entries[:: 1 + counts.is_weighted]
            if neighbours and not 1 <= min(neighbours) <= max(neighbours) <= counts.vertices:
                raise self._error(number, f"a neighbour is not a number from 1 to {counts.vertices:,}")
            degrees.append(len(neighbours))
            listed += entries
            if len(listed) >= BATCH_ROWS:
                yield np.repeat(np.arange(first, vertex + 1), degrees), np.array(listed, np.int64)
                first, degrees, listed = vertex + 1, [], []
        yield np.repeat(np.arange(first, vertex + 1), np.array(degrees, np.int64)), np.array(listed, np.int64)

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.label}, line {line}: {cause}. Correct it.")


open_file = MetisTable
