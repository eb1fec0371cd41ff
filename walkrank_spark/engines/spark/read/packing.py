"""Checked rows as packed records, with the counts by which a plan is chosen. This runs wherever the rows are read.

A record has a column for each field: `c0`, `c1` and so on. If its ids are text, it has `names` too, which spells each
id once, and the ids' columns hold positions in that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.numbering import checksums
from walkrank_spark.engines.spark.shuffle.records import Received, pack, unpack
from walkrank_spark.engines.spark.shuffle.state_files import mapped
from walkrank_spark.io.columns import as_text, is_text, narrowed, text_buffers, text_of, to_arrow, to_numpy
from walkrank_spark.io.schema.table import Columns
from walkrank_spark.kernels.selector import interning

ROWS, SPOOLED = "rows", "spooled"
"""The names of the records. Where all tasks share a disk, a record may be the path of a file that holds one."""
INTEGER_BYTES = 16 << 20
TEXT_BYTES = 96 << 20
"""The larger a record, the more often a name repeats within it."""
SKETCH_SIZE = 512
TILE = 1 << 16


@dataclass
class Statistics:
    rows: int = 0
    bytes: int = 0
    text_columns: set[int] = field(default_factory=set)
    """The columns of ids that hold some text."""
    names: int = 0
    name_bytes: int = 0
    least_hashes: list[int] = field(default_factory=list)
    """A k-minimum-values sketch of the ids."""

    def __add__(self, other: Statistics) -> Statistics:
        return Statistics(
            self.rows + other.rows,
            self.bytes + other.bytes,
            self.text_columns | other.text_columns,
            self.names + other.names,
            self.name_bytes + other.name_bytes,
            sorted({*self.least_hashes, *other.least_hashes})[:SKETCH_SIZE],
        )

    @property
    def distinct_ids(self) -> int:
        """An estimate, usually within a tenth."""
        hashes = self.least_hashes
        return len(hashes) if len(hashes) < SKETCH_SIZE else ((SKETCH_SIZE - 1) << 32) // hashes[-1]

    @property
    def id_bytes(self) -> int:
        return 8 + self.name_bytes // max(1, self.names)

    def sketch(self, ids: pa.Array) -> None:
        for start in range(0, len(ids), TILE):
            hashes, known = hashes_of(ids[start : start + TILE]), self.least_hashes
            if len(known) == SKETCH_SIZE:
                hashes = hashes[hashes < known[-1]]
            if new := set(np.unique(hashes)[:SKETCH_SIZE].tolist()).difference(known):
                self.least_hashes = sorted([*known, *new])[:SKETCH_SIZE]


def hashes_of(ids: pa.Array) -> np.ndarray:
    """32 well-mixed bits for each id."""
    keys = checksums(ids) if is_text(ids.type) else to_numpy(ids)
    hashes = keys.astype(np.uint32)
    if keys.itemsize == 8:
        hashes += (keys >> 32).astype(np.uint32) * np.uint32(0xC2B2AE35)
    for multiplier in (0x9E3779B1, 0x85EBCA6B):
        hashes ^= hashes >> 15
        hashes *= np.uint32(multiplier)
    return hashes


class Packer:
    """`ids` are the positions of the columns of ids."""

    def __init__(self, ids: Sequence[int], text_bytes: int = TEXT_BYTES) -> None:
        self.statistics = Statistics()
        self._ids = ids
        self._text_bytes = text_bytes
        self._pending: list[Columns] = []
        self._pending_bytes = 0
        self._names: interning.TextInterner | None = None

    def pack(self, batches: Iterable[Columns]) -> Iterator[pa.Buffer]:
        for columns in filter(lambda columns: len(columns[0]), batches):
            self.statistics.text_columns.update(at for at in self._ids if is_text(columns[at].type))
            if self._names is None and self.statistics.text_columns:
                yield from self._flush()
                self._names = interning.TextInterner()
            self._pending.append(columns := [self._encoded(*each) for each in enumerate(columns)])
            self._pending_bytes += sum(column.nbytes for column in columns)
            if self._is_full():
                yield from self._flush()
        yield from self._flush()

    def _encoded(self, at: int, column: pa.Array) -> pa.Array:
        if at not in self._ids:
            return as_text(column) if is_text(column.type) else column
        if self._names is None:
            self.statistics.sketch(column := narrowed(to_numpy(column)))
            return column
        numbers = np.empty(len(column), np.int32)
        spelt = text_buffers(column if is_text(column.type) else as_text(column))
        self._names.find(*spelt, numbers)
        self._names.add(*spelt, numbers)
        return to_arrow(numbers)

    def _is_full(self) -> bool:
        if self._names is None:
            return self._pending_bytes >= INTEGER_BYTES
        return self._pending_bytes + self._names.text_bytes >= self._text_bytes

    def _flush(self) -> Iterator[pa.Buffer]:
        if not self._pending:
            return
        columns = {f"c{at}": _joined(pieces) for at, pieces in enumerate(zip(*self._pending, strict=True))}
        statistics, self._pending, self._pending_bytes = self.statistics, [], 0
        if self._names is not None:
            columns["names"] = names = text_of(*self._names.buffers())
            statistics.sketch(names)
            statistics.names += len(names)
            statistics.name_bytes += self._names.text_bytes
            self._names = interning.TextInterner()
        data = pack(**columns)
        statistics.rows += len(columns["c0"])
        statistics.bytes += data.size
        yield data


def contents(name: str, data: pa.Buffer) -> dict[str, pa.Array]:
    return unpack(mapped(data.to_pybytes().decode()) if name == SPOOLED else data)


def unpack_rows(schema: pa.Schema, ids: Sequence[int], records: Iterator[Received]) -> Iterator[pa.RecordBatch]:
    """The rows again, for what runs in the JVM."""
    for record in records:
        packed = contents(record.name, record.data)
        names = packed.pop("names", None)
        rows = TILE if names is None else max(1, min(TILE, INTEGER_BYTES * len(names) // names.nbytes))
        for start in range(0, len(packed["c0"]), rows):
            columns = [column[start : start + rows] for column in packed.values()]
            spelt = (each if names is None or at not in ids else names.take(each) for at, each in enumerate(columns))
            yield pa.RecordBatch.from_arrays(list(map(pa.Array.cast, spelt, schema.types)), schema=schema)


def _joined(pieces: Sequence[pa.Array]) -> pa.Array:
    is_mixed = len({piece.type for piece in pieces}) > 1
    return pa.concat_arrays([piece.cast(pa.int64()) for piece in pieces] if is_mixed else pieces)
