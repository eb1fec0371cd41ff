"""A Delta table on this machine. Its log says which Parquet files hold the rows, and those are read as any are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import to_arrow
from walkrank_spark.io.formats.delta.delta_log import DataFile, Snapshot, read_log
from walkrank_spark.io.formats.row_groups import numbered_batches, useful_groups
from walkrank_spark.io.fs.files import damaged
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.schema.partitions import NULL, split_partition
from walkrank_spark.io.schema.table import Columns, Request
from walkrank_spark.io.schema.typed import TypedTable
from walkrank_spark.io.where.row_filter import RowFilter, rows_where


class DeltaTable(TypedTable):
    """Its rows are numbered as they are read, since a table has no order of its own."""

    splittable = True

    def __init__(self, label: str, request: Request, snapshot: Snapshot) -> None:
        super().__init__(label, request, snapshot.schema)
        self.snapshot = snapshot
        self.files = tuple(file.path for file in snapshot.files)
        self.keys = sorted(snapshot.partitions)
        self._useful = list(range(len(self.files)))
        """The files whose partitions the filter keeps."""

    def restrict(self, where: RowFilter) -> None:
        self.where, self._useful = where, list(range(len(self.files)))
        if (on_keys := where.on(self.keys)) and self.files:
            kept = on_keys.keeps([self.snapshot.partitions[key] for key in on_keys.columns])
            self._useful = np.flatnonzero(kept).tolist()

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        from walkrank_spark.io.where.matching import distinct_texts

        if column in self.keys:
            return iter([distinct_texts(self.snapshot.partitions[column])])
        return super().values_in(column)

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        return (batch for at in self._useful for batch in self._batches(at, columns, RowFilter(), threads))

    def numbered(self, columns: Sequence[int], threads: int) -> Iterator[tuple[int, Columns]]:
        rows = 0
        for done, at in enumerate(self._useful):
            self.request.journal.tick(f"reading {self.label}", done / len(self._useful))
            for batch in self._batches(at, columns, self.where, threads):
                yield rows, batch
                rows += len(batch[0])
        if self.where:
            self.request.filtered += self._row_count() - rows
            if self.files and not self._useful and self.request.none_kept:
                raise self.request.none_kept()

    def _row_count(self) -> int:
        """A writer may keep no statistics in the log. Its files then count only if the filter has a use for them."""
        total, useful = 0, set(self._useful)
        for at, file in enumerate(self.snapshot.files):
            if file.rows is not None:
                total += file.rows - file.deleted
            elif at in useful:
                with _opened(file.path) as reader:
                    total += reader.metadata.num_rows - file.deleted
        return total

    def _batches(self, at: int, columns: Sequence[int], where: RowFilter, threads: int) -> Iterator[Columns]:
        file = self.snapshot.files[at]
        with _opened(file.path) as reader:
            names = self.snapshot.names_in(reader.schema_arrow)
            wanted = list(dict.fromkeys(names[column] for column in columns if column in names))
            # A float that has since been widened compares in another precision than its statistics would.
            narrow = {each.name for each in reader.schema_arrow if each.type == pa.float32()}
            groups = useful_groups(reader.metadata, where, {k: name for k, name in names.items() if name not in narrow})
            for first, batch in numbered_batches(reader, wanted, groups, threads):
                arrays = [
                    self._as_declared(batch[names[column]], column)
                    if column in names
                    else self._same(at, column, len(batch))
                    for column in columns
                ]
                yield rows_where(_is_live(file, first, len(batch)), arrays)

    def _as_declared(self, cells: pa.Array, column: int) -> pa.Array:
        kind = self.schema.types[column]
        return cells if pa.types.is_nested(kind) else cells.cast(kind, safe=not pa.types.is_timestamp(kind))

    def _same(self, at: int, column: int, rows: int) -> pa.Array:
        """A partition's value; or nulls, for a column that was added after the file was written."""
        if column not in self.keys:
            kind: Any = self.schema.types[column]
            return pa.nulls(rows, kind)
        return self.snapshot.partitions[column].take(to_arrow(np.full(rows, at, np.int32)))


def _is_live(file: DataFile, first: int, rows: int) -> np.ndarray:
    """A deletion vector may end with its last deleted row."""
    is_live = np.ones(rows, bool)
    if file.is_live is not None:
        marks = file.is_live[first : first + rows]
        is_live[: len(marks)] = marks
    return is_live


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with pa.OSFile(str(path), "r") as stream:
            yield ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True)
    except FileNotFoundError:
        raise InputError(
            f"{printable(str(path))} is missing, though its table's log lists it. Copy the whole table again."
        ) from None
    except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
        raise damaged(printable(str(path)), error) from None


def open_delta(folder: str, label: str, request: Request) -> DeltaTable:
    """`folder` is the table's, or that of a partition."""
    root, partition = split_partition(folder)
    snapshot = read_log(root.resolve(), label)
    for key, text in partition.items():
        snapshot = _within(snapshot, key, text, label)
    return DeltaTable(label, request, snapshot)


def _within(snapshot: Snapshot, key: str, text: str, label: str) -> Snapshot:
    """The files of one partition, by the log, since its folder also holds those that were replaced."""
    keys = {snapshot.schema.names[at].lower(): values for at, values in snapshot.partitions.items()}
    try:
        values = keys[key.lower()]
        wanted = pa.scalar(None if text == NULL else text, pa.string()).cast(values.type).as_py()
    except (KeyError, pa.ArrowException):
        raise InputError(
            f"{label} lies in a Delta table, but is no partition of it. Give the table's folder."
        ) from None
    kept = np.flatnonzero([each == wanted for each in values.to_pylist()])
    partitions = {at: each.take(to_arrow(kept)) for at, each in snapshot.partitions.items()}
    return replace(snapshot, files=[snapshot.files[at] for at in kept], partitions=partitions)
