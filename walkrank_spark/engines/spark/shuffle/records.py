"""What a task reads and yields."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_lists, bounds_of, from_buffer, list_array, to_arrow, to_numpy

Sliced = TypeVar("Sliced", np.ndarray, pa.Array)


class Record(NamedTuple):
    """Bytes for a block. Names are always our own, never a user's text."""

    block: int
    name: str
    data: np.ndarray | pa.Buffer | bytes
    is_state: bool = False
    """Whether it stays with the block that made it, to be read by many later tasks."""


class Report(NamedTuple):
    """A task's small result for the driver. It is pickled, so it holds no array: the two NumPys may differ."""

    value: Any


class Received(NamedTuple):
    block: int
    name: str
    sender: int
    serial: int
    data: pa.Buffer


Output = Iterator[Record | Report]


class Partition:
    """The records that one block received, and its state."""

    def __init__(self, block: int, blocks: int) -> None:
        self.block = block
        self.blocks = blocks
        self.state: dict[str, pa.Buffer] = {}
        self._received: dict[str, list[Received]] = defaultdict(list)

    def add(self, record: Received) -> None:
        self._received[record.name].append(record)

    def by_sender(self, name: str) -> dict[int, pa.Buffer]:
        return {record.sender: record.data for record in self._in_order(name)}

    def all(self, name: str) -> list[pa.Buffer]:
        return [record.data for record in self._in_order(name)]

    def drain(self, name: str) -> Iterator[pa.Buffer]:
        """As `all`, but lets go of each record, so that its memory is free for what is made of it."""
        pending = self.all(name)[::-1]
        del self._received[name]
        while pending:
            yield pending.pop()

    def numbers(self, name: str) -> list[np.ndarray]:
        return list(map(as_numbers, self.all(name)))

    def as_state(self, name: str, data: np.ndarray | pa.Buffer) -> Record:
        return Record(self.block, name, data, is_state=True)

    def _in_order(self, name: str) -> list[Received]:
        """As they were sent, so that no sum depends on the order of arrival."""
        return sorted(self._received[name], key=lambda record: (record.sender, record.serial))


Task = Callable[[Partition], Iterable[Record | Report]]
"""It must yield the same bytes in every attempt: Spark may keep one attempt's, and an executor's disk another's."""


def as_numbers(data: pa.Buffer) -> np.ndarray:
    return from_buffer(data, np.float64)


def pack(**arrays: np.ndarray | pa.Array | None) -> pa.Buffer:
    """Arrays of any lengths as one buffer, which `unpack` reads without copying."""
    columns = {
        name: list_array(np.array([0, len(array)]), to_arrow(array) if isinstance(array, np.ndarray) else array)
        for name, array in arrays.items()
        if array is not None
    }
    batch = pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
    # With room for all of it at once, the stream neither grows nor copies.
    size = pa.MockOutputStream()
    _write(batch, size)
    data = pa.allocate_buffer(size.size())
    _write(batch, pa.FixedSizeBufferWriter(data))
    return data


def unpack(data: pa.Buffer | bytes) -> dict[str, pa.Array]:
    batch = pa.ipc.open_stream(data).read_next_batch()
    return {name: as_lists(column).values for name, column in zip(batch.schema.names, batch.columns, strict=True)}


def unpack_numbers(data: pa.Buffer) -> dict[str, np.ndarray]:
    return {name: to_numpy(column) for name, column in unpack(data).items()}


def _write(batch: pa.RecordBatch, sink: pa.NativeFile) -> None:
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)


def rows_by_block(block_of_each: np.ndarray, blocks: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each block that gets any rows, with their positions."""
    if blocks <= 4:
        groups: Iterator[np.ndarray] = (np.flatnonzero(block_of_each == block) for block in range(blocks))
    else:
        groups = split(
            np.argsort(block_of_each, kind="stable"), bounds_of(np.bincount(block_of_each, minlength=blocks))
        )
    return ((block, rows) for block, rows in enumerate(groups) if len(rows))


def split(values: Sliced, bounds: np.ndarray) -> Iterator[Sliced]:
    return (values[start:stop] for start, stop in pairwise(bounds.tolist()))
