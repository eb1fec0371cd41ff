"""Parquet and ORC."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import pyarrow as pa

from walkrank_spark.io.formats.row_groups import numbered_batches, useful_groups
from walkrank_spark.io.fs.files import File, damaged
from walkrank_spark.io.read_ahead import ahead
from walkrank_spark.io.schema.table import Columns, Request, Table
from walkrank_spark.io.schema.typed import TypedTable
from walkrank_spark.io.where.row_filter import RowFilter


class ColumnarTable(TypedTable):
    def __init__(self, file: File, request: Request, is_orc: bool) -> None:
        self.file, self.is_orc, self.files = file.unpacked(), is_orc, file.originals
        self.splittable = file.is_plain
        with self._opened() as reader:
            super().__init__(file.label, request, reader.schema if is_orc else reader.schema_arrow)
            self._rows = reader.nrows if is_orc else reader.metadata.num_rows

    def known_rows(self) -> int:
        return self._rows

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        return (batch for _, batch in self._read(columns, RowFilter(), threads))

    def numbered(self, columns: Sequence[int], threads: int) -> Iterator[tuple[int, Columns]]:
        unread = self._rows
        for first, batch in self._read(columns, self.where, threads):
            unread -= len(batch[0])
            yield first, batch
        self.request.filtered += max(0, unread) if self.where else 0

    def _read(self, columns: Sequence[int], where: RowFilter, threads: int) -> Iterator[tuple[int, Columns]]:
        names = [self.schema.names[each] for each in columns]

        def batches() -> Any:
            with self._opened() as reader:
                if self.is_orc:
                    parts = _stripes(reader, names)
                else:
                    groups = useful_groups(reader.metadata, where, dict(enumerate(self.schema.names)))
                    parts = numbered_batches(reader, names, groups, threads)
                for first, part in parts:
                    rows = first + len(part)
                    self.request.has_read(self.file, rows / max(self._rows, rows, 1))
                    yield first, part

        return ahead(lambda part: (part[0], [part[1][name] for name in names]), batches(), min(threads, 2))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            # As bytes, since a name need not be UTF-8.
            with pa.OSFile(cast("str", bytes(self.file.path)), "r") as stream:
                if self.is_orc:
                    from pyarrow.orc import ORCFile

                    yield ORCFile(stream)
                else:
                    from pyarrow.parquet import ParquetFile

                    yield ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True)
        except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
            raise damaged(self.file.label, error) from None


def _stripes(reader: Any, names: list[str]) -> Iterator[tuple[int, pa.RecordBatch]]:
    first = 0
    for stripe in range(reader.nstripes):
        yield first, (batch := reader.read_stripe(stripe, names))
        first += len(batch)


def open_file(file: File, request: Request) -> Table:
    return ColumnarTable(file, request, request.format == "orc" or file.start.startswith(b"ORC"))
