"""The tasks that read a share of an input, with the readers that the local engine has, and pack its rows."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.engines.spark.read.packing import Packer, Statistics
from walkrank_spark.engines.spark.shuffle.records import Output, Record, Report
from walkrank_spark.engines.spark.shuffle.runner import Batches
from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import is_text, text_buffers, to_numpy
from walkrank_spark.io.schema.cells import integers_if_all
from walkrank_spark.io.schema.table import Columns, Field, Request
from walkrank_spark.io.schema.typed import BATCH_ROWS, ArrowTable
from walkrank_spark.io.text.decoding import Chunk, is_utf8
from walkrank_spark.io.text.parsing import Parsed, Parser
from walkrank_spark.io.text.splits import NotSplittable

SPARE_OPENING_LINES = 32
"""How many more lines than the first file another may have above its header."""


@dataclass
class ReadReport:
    """What a task met in its share of the input."""

    statistics: Statistics = field(default_factory=Statistics)
    parsed: dict[Any, Parsed] = field(default_factory=dict)
    """For each split of a text, all but the rows."""
    is_splittable: bool = True
    unreadable: str | None = None
    headed_files: int = 0
    bad_rows: int = 0
    first_fault: tuple[int, list[str | None]] | None = None
    """Of the least bad row of a DataFrame: the field at fault, and the cells."""


class Reader(Protocol):
    def read(self, batches: Batches, findings: ReadReport) -> Iterator[Columns]: ...


class Split(Protocol):
    @property
    def size(self) -> int: ...
    def read(self, found: Parsed) -> Iterator[Columns]: ...


def pack_share(reader: Reader, ids: Sequence[int], name: str, batches: Batches) -> Output:
    packer = Packer(ids)
    findings = ReadReport(packer.statistics)
    try:
        for data in packer.pack(reader.read(batches, findings)):
            yield Record(0, name, data)
    except NotSplittable:
        findings.is_splittable = False
    yield Report(findings)


@dataclass(frozen=True)
class SplitReader:
    """Opens files that every executor mounts, so that their bytes never pass through the JVM."""

    splits: Sequence[Split]
    shares: Sequence[int]
    """Task k has the splits from `shares[k]` to `shares[k + 1]`."""

    def read(self, batches: Batches, findings: ReadReport) -> Iterator[Columns]:
        for share in [share for batch in batches for share in to_numpy(batch.column(0)).tolist()]:
            for number in range(*self.shares[share : share + 2]):
                try:
                    yield from self.splits[number].read(findings.parsed.setdefault(number, Parsed()))
                except OSError as error:
                    findings.unreadable = str(error)
                    return


@dataclass(frozen=True)
class ParquetSplit:
    """One of some equal runs of a file's row groups. Whatever is out of the ordinary is left to Spark's reader."""

    path: str
    run: int
    runs: int
    size: int
    names: Sequence[str]
    fields: Sequence[Field]

    def read(self, found: Parsed) -> Iterator[Columns]:
        from pyarrow.parquet import ParquetFile

        request = Request.strict()
        fields = [each._replace(column=at) for at, each in enumerate(self.fields)]
        try:
            with ParquetFile(self.path, buffer_size=1 << 20, page_checksum_verification=True) as file:
                groups = range(*(file.num_row_groups * run // self.runs for run in (self.run, self.run + 1)))
                if not all(map(_is_ordinary, (file.schema_arrow.field(name).type for name in self.names), fields)):
                    raise NotSplittable
                for batch in (
                    file.iter_batches(BATCH_ROWS, list(groups), list(self.names), use_threads=False) if groups else ()
                ):
                    rows = pa.Table.from_arrays([batch[name] for name in self.names], list(self.names))
                    yield from ArrowTable(self.path, request, rows).scan(fields, 1)
        except (InputError, KeyError, OSError, pa.ArrowException):
            raise NotSplittable from None


def _is_ordinary(kind: pa.DataType, field: Field) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return pa.types.is_signed_integer(kind) or (is_text if field.kind == "id" else pa.types.is_floating)(kind)


@dataclass(frozen=True)
class LineReader:
    """Parses the lines that Spark has read, given as `line`, the `start` of its split and perhaps its `file`."""

    parser: Parser
    opening: Sequence[bytes]
    """The lines above the first row of the first file."""

    def read(self, batches: Batches, findings: ReadReport) -> Iterator[Columns]:
        unseen: dict[Hashable, Counter[bytes]] = {}
        for split, lines in (run for batch in batches for run in _by_split(batch)):
            found = findings.parsed.setdefault(split, Parsed())
            if self.parser.must_stop(found):
                continue
            top = len(self.opening) + SPARE_OPENING_LINES - found.lines if split[1] == 0 and self.opening else 0
            data = b""
            if top > 0:
                opening = unseen.setdefault(split, Counter(self.opening))
                data = b"".join(self._as_row(line, opening, findings) for line in filter(None, lines[:top].to_pylist()))
                lines = lines[top:]
            offsets, text = text_buffers(lines)
            data += text[offsets[0] : offsets[-1]].tobytes()
            if not (data.isascii() or is_utf8(data, len(data))):
                raise NotSplittable
            parsed = self.parser.parse(Chunk(data, len(data)))
            # Spark has split inside the quotes, and has not kept the line break as it was.
            if parsed.unfinished or parsed.long_records.count:
                raise NotSplittable
            found.absorb(parsed)
            yield from parsed.batches

    def _as_row(self, line: bytes, opening: Counter[bytes], findings: ReadReport) -> bytes:
        """A line near the top of a file; or an empty one, if it is one that stands above the rows."""
        if opening[bare := line[:-1]] > 0:
            opening[bare] -= 1
            findings.headed_files += bare == self.opening[-1] and not opening[bare]
            return b"\n"
        if bare not in opening and self.parser.looks_like_header(bare):
            # This file has its columns in another order or spelling.
            raise NotSplittable
        return line


def _by_split(batch: pa.RecordBatch) -> Iterable[tuple[tuple[int, int], pa.Array]]:
    starts = to_numpy(batch["start"])
    files = to_numpy(batch["file"]) if "file" in batch.schema.names else np.zeros(len(starts), np.int8)
    changes = np.flatnonzero((starts[1:] != starts[:-1]) | (files[1:] != files[:-1])) + 1
    lines = batch["line"]
    for first, stop in pairwise([0, *changes.tolist(), len(starts)]):
        if first < stop:
            yield (int(files[first]), int(starts[first])), lines[first:stop]


@dataclass(frozen=True)
class RowReader:
    """Takes a DataFrame's rows as the JVM has checked them. A last column, `fault`, tells of a bad one in JSON."""

    maybe_integers: Sequence[int]

    def read(self, batches: Batches, findings: ReadReport) -> Iterator[Columns]:
        for batch in batches:
            columns = batch.columns
            if "fault" in batch.schema.names and (faults := columns.pop()).null_count < len(faults):
                findings.bad_rows += len(faults) - faults.null_count
                seen = [(fault["at"], fault["cells"]) for fault in map(json.loads, filter(None, faults.to_pylist()))]
                findings.first_fault = least_fault([*seen, findings.first_fault])
                columns = [column.filter(pc.is_null(faults)) for column in columns]
            yield [integers_if_all(each) if at in self.maybe_integers else each for at, each in enumerate(columns)]


def least_fault(faults: Iterable[tuple[int, list[str | None]] | None]) -> tuple[int, list[str | None]] | None:
    """The same one however the rows are partitioned."""
    return min(
        filter(None, faults),
        key=lambda fault: (fault[0], [(cell is not None, cell) for cell in fault[1]]),
        default=None,
    )
