"""The rows of a finished table as records."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.spark.shuffle.records import Received, Record, Report, pack, unpack
from walkrank_spark.io.columns import is_text, text_buffers
from walkrank_spark.io.fs.atomic import drafted
from walkrank_spark.io.write.writers import write_parquet

RECORD_BYTES = 3 << 20


def name_at(position: int) -> str:
    """The name of the record whose first row has this position in the table. Such names sort as the positions do."""
    return f"rows{position:019d}"


def table_records(block: int, table: pa.RecordBatch, first: int = 0) -> Iterator[Record]:
    """`first` is the position of the first row. Text takes 32-bit offsets here, as Spark wants them."""
    sizes = np.arange(len(table) + 1) * 8 * table.num_columns
    for column in filter(lambda column: is_text(column.type), table.columns):
        sizes += text_buffers(column)[0]
    bounds = np.searchsorted(sizes, np.arange(sizes[0], sizes[-1], RECORD_BYTES))
    for start, stop in pairwise(sorted({*bounds.tolist(), len(table)})):
        columns = (_as_small(column[start:stop]) for column in table.columns)
        yield Record(block, name_at(first + start), pack(**dict(zip(table.schema.names, columns, strict=True))))


def table_batches(records: Iterable[Received], limit: int | None = None) -> Iterator[pa.RecordBatch]:
    """The rows of the records, as far as they are among the table's first `limit`."""
    for record in records:
        columns = unpack(record.data)
        batch = pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
        yield batch if limit is None else batch.slice(0, limit - _position(record))


def write_rows(folder: str, limit: int, records: Iterator[Received]) -> Iterator[Report]:
    """Write a partition's rows as one part of a Parquet folder."""
    if (first := next(records, None)) is not None:
        yield Report(write_part(folder, first.sender, table_batches(chain([first], records), limit)))


def write_part(folder: str, number: int, batches: Iterator[pa.RecordBatch], **settings: Any) -> str:
    """Returns its name, or why it could not be written. Readers pass over the draft, whose name starts with a dot."""
    name = f"part-{number:05d}.parquet"
    try:
        with drafted(Path(folder, name), f".{name}-") as draft, draft.open("xb") as stream:
            write_parquet(batches, stream, **settings)
    except OSError as error:
        return os.strerror(error.errno) if error.errno else str(error)
    return name


def _position(record: Received) -> int:
    return int(record.name.removeprefix("rows"))


def _as_small(column: pa.Array) -> pa.Array:
    # A slice keeps the offsets of the whole, which may not fit.
    return pa.concat_arrays([column]).cast(pa.string()) if is_text(column.type) else column
