"""Records as the rows of a DataFrame.

A record of any size travels in pieces of a megabyte, a row each. Spark limits a row to 256 MB in a join and an Arrow
batch to 2 GB, and before version 4 it counts only the rows of a batch.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.spark.shuffle.records import Received, Record
from walkrank_spark.errors import STALE_ATTEMPT
from walkrank_spark.io.columns import as_buffer, bounds_of, text_array, to_arrow

COLUMNS = ("block", "name", "sender", "serial", "piece", "pieces", "data")
PIECE_BYTES = 1 << 20
BATCH_ROWS = 16
"""How many rows Spark should put in a batch for Python."""
BATCH_BYTES = 1 << 22
MISSED = "missed"
"""The name of the records that a task sends in place of its output if it lacks its state. They must never be read."""


def encode(records: Iterable[Record], sender: int) -> Iterator[pa.RecordBatch]:
    rows: list[tuple[Any, ...]] = []
    size = 0
    for serial, record in enumerate(records):
        data = as_buffer(record.data)
        starts = range(0, max(1, data.size), PIECE_BYTES)
        for piece, start in enumerate(starts):
            part = data[start : start + PIECE_BYTES]
            rows.append((record.block, record.name, sender, serial, piece, len(starts), part))
            if (size := size + part.size) >= BATCH_BYTES:
                yield _batch(rows)
                rows, size = [], 0
    if rows:
        yield _batch(rows)


def decode(batches: Iterable[pa.RecordBatch]) -> Iterator[Received]:
    def rows_of(batch: pa.RecordBatch) -> Iterator[tuple[Any, ...]]:
        labels = (batch.column(name).to_pylist() for name in COLUMNS[:-1])
        return zip(*labels, (data.as_buffer() for data in batch.column("data")), strict=True)

    return assemble(row for batch in batches for row in rows_of(batch))


def assemble(rows: Iterable[Sequence[Any]]) -> Iterator[Received]:
    """Each record once it is whole. Its pieces may come in any order."""
    begun: dict[tuple[int, str, int, int], tuple[np.ndarray, dict[int, int]]] = {}
    for block, name, sender, serial, piece, pieces, data in rows:
        if name == MISSED:
            raise RuntimeError(f"{STALE_ATTEMPT}: Spark kept the output of an attempt that it had given up.")
        key = (block, name, sender, serial)
        if key not in begun:
            begun[key] = np.empty(len(data) if pieces == 1 else pieces * PIECE_BYTES, np.uint8), {}
        # Even a single piece is copied, which aligns its numbers and lets go of the batch.
        joined, lengths = begun[key]
        joined[piece * PIECE_BYTES :][: len(data)] = np.frombuffer(data, np.uint8)
        lengths[piece] = len(data)
        if len(lengths) == pieces:
            del begun[key]
            yield Received(*key, as_buffer(joined[: sum(lengths.values())]))
    if begun:
        raise RuntimeError(f"A task received only some pieces of the records {list(begun)[:3]}.")


def _batch(rows: list[tuple[Any, ...]]) -> pa.RecordBatch:
    blocks, names, *numbers, parts = zip(*rows, strict=True)
    offsets = as_buffer(bounds_of(list(map(len, parts))).astype(np.int32))
    data = pa.Array.from_buffers(pa.binary(), len(parts), [None, offsets, as_buffer(b"".join(parts))])
    block, *others = (to_arrow(np.array(column, np.int32)) for column in (blocks, *numbers))
    return pa.RecordBatch.from_arrays([block, text_array(names).cast(pa.string()), *others, data], list(COLUMNS))
