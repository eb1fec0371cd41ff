"""Parquet and ORC."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import pyarrow as pa

from walkrank_spark.io.fs.files import File, damaged
from walkrank_spark.io.read_ahead import ahead
from walkrank_spark.io.schema.table import Columns, Request, Table
from walkrank_spark.io.schema.typed import BATCH_ROWS, TypedTable


class ColumnarTable(TypedTable):
    def __init__(self, file: File, request: Request, is_orc: bool) -> None:
        self.file, self.is_orc, self.files = file.unpacked(), is_orc, file.originals
        self.splittable = file.is_plain
        with self._opened() as reader:
            super().__init__(file.label, request, reader.schema if is_orc else reader.schema_arrow)

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        names = [self.schema.names[each] for each in columns]

        def batches() -> Any:
            with self._opened() as reader:
                if self.is_orc:
                    total, parts = reader.nrows, (reader.read_stripe(each, names) for each in range(reader.nstripes))
                else:
                    total = reader.metadata.num_rows
                    parts = reader.iter_batches(BATCH_ROWS, columns=names, use_threads=threads > 1)
                rows = 0
                for part in parts:
                    rows += len(part)
                    self.request.has_read(self.file, rows / max(total, rows, 1))
                    yield part

        return ahead(lambda batch: [batch[name] for name in names], batches(), min(threads, 2))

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


def open_file(file: File, request: Request) -> Table:
    return ColumnarTable(file, request, request.format == "orc" or file.start.startswith(b"ORC"))
