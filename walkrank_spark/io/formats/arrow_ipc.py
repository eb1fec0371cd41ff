"""Arrow's own files, which are also Feather's, and its streams."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import pyarrow as pa

from walkrank_spark.io.fs.files import File, check_expansion, damaged
from walkrank_spark.io.schema.table import Columns, Request
from walkrank_spark.io.schema.typed import BATCH_ROWS, TypedTable

_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


class IpcTable(TypedTable):
    def __init__(self, file: File, request: Request) -> None:
        self.file, self.files = file.unpacked(), file.originals
        with self._opened() as (stream, reader):
            super().__init__(file.label, request, reader.schema)
            stream.seek(max(0, stream.size() - 8))
            if not stream.read().endswith((b"ARROW1", _END_OF_STREAM)):
                request.notice("end", f"{file.label} lacks the mark that ends an Arrow stream, so it may be cut off.")

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        with self._opened() as (stream, reader):
            is_file, unpacked = isinstance(reader, pa.ipc.RecordBatchFileReader), 0
            for batch in map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader:
                # The format has no checksum, and Arrow trusts the offsets that it finds.
                batch.validate()
                wanted = batch.select(list(columns))
                wanted.validate(full=True)
                unpacked += max(wanted.nbytes, len(wanted))
                check_expansion(self.label, unpacked, stream.size())
                self.request.has_read(self.file, stream.tell() / stream.size())
                yield from (wanted.slice(at, BATCH_ROWS).columns for at in range(0, len(wanted), BATCH_ROWS))

    @contextmanager
    def _opened(self) -> Iterator[tuple[pa.NativeFile, Any]]:
        try:
            with pa.OSFile(cast("str", bytes(self.file.path)), "r") as stream:
                is_file = self.file.start.startswith(b"ARROW1")
                yield stream, pa.ipc.open_file(stream) if is_file else pa.ipc.open_stream(stream)
        except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
            raise damaged(self.file.label, error) from None


open_file = IpcTable
