"""A finished table, wherever it lives."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO, cast

import pyarrow as pa

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.columns import empty_batch
from walkrank_spark.io.fs.atomic import new_file, replacing, with_parents
from walkrank_spark.io.fs.base import SUCCESS
from walkrank_spark.io.fs.places import label_of, local_path
from walkrank_spark.io.write.targets import check_target, layout_of, notice_shadowed
from walkrank_spark.io.write.writers import write_batches
from walkrank_spark.journal import Journal


class Rows(ABC):
    """The rows of a result, in their final order."""

    spark_session: Any = None
    """Set if they are on Spark."""
    count: int | None = None
    """How many they are, if that is known without a pass."""

    @abstractmethod
    def frame(self) -> Any:
        """A pandas DataFrame, or a Spark one if the rows are on Spark."""

    def frame_for_caller(self) -> Any:
        """As `frame`, but one that stays readable if its result is dropped without a release."""
        return self.frame()

    def replicated(self) -> Rows:
        """The same rows, on two executors if they are on any."""
        return self

    @abstractmethod
    def first(self, count: int) -> Rows: ...

    @abstractmethod
    def batches(self) -> Iterator[pa.RecordBatch]:
        """The rows, a bounded number at a time. There is always one batch, so that the columns are known."""

    def batches_to_write(self, journal: Journal) -> Iterator[pa.RecordBatch]:
        written = 0
        for batch in self.batches():
            yield batch
            written += len(batch)
            journal.tick(f"{written:,} rows are written", written / self.count if self.count else 0)

    def collect(self) -> pa.Table:
        return pa.Table.from_batches(self.batches())

    def write(
        self, path: str | os.PathLike[str], journal: Journal, *, raw_ids: bool, format: str | None = None
    ) -> None:
        """Write to `path` in the format that its extension or else `format` names, whole or not at all."""
        place = os.fspath(path)
        check_target(place, format)
        local = local_path(place)
        if local is None:
            raise InputError(f"Only Spark writes to {label_of(place)}. Pass --engine spark, or give a local path.")
        layout, batches = layout_of(place, format), self.batches_to_write(journal)
        if layout.format == "delta":
            from walkrank_spark.io.write.local_delta import DeltaTarget

            DeltaTarget(place).write(batches)
        elif layout.is_folder:
            first = next(batches)
            notice_shadowed(place, first.schema.names, journal)
            with with_parents(local), replacing(local) as draft:
                draft.mkdir()
                with (draft / f"part-00000.{layout.format}").open("xb") as stream:
                    write_batches(chain([first], batches), stream, layout.format, journal, raw_ids=raw_ids)
                    stream.flush()
                    os.fsync(stream.fileno())
                (draft / SUCCESS).touch()
        else:
            with new_file(local) as stream:
                write_batches(batches, stream, layout.format, journal, raw_ids=raw_ids)


class HasRows(ABC):
    """A result, which may be the input of another command."""

    @property
    @abstractmethod
    def _rows(self) -> Rows: ...


def to_pandas(table: pa.Table) -> Any:
    """A pandas DataFrame in which integers with gaps stay integers; as floats, large ones would be rounded."""
    frame = table.to_pandas()
    for at, column in enumerate(table.columns):
        if pa.types.is_integer(column.type) and column.null_count:
            import pandas

            kind: Any = pandas.UInt64Dtype() if column.type == pa.uint64() else pandas.Int64Dtype()
            frame.isetitem(at, column.to_pandas(types_mapper=cast("Any", {column.type: kind}.get)))
    return frame


class ArrowRows(Rows):
    def __init__(self, table: pa.Table) -> None:
        self.table, self.count = table, len(table)

    def frame(self) -> Any:
        return to_pandas(self.table)

    def first(self, count: int) -> Rows:
        return ArrowRows(self.table.slice(0, min(count, len(self.table))))

    def batches(self) -> Iterator[pa.RecordBatch]:
        yield from self.table.to_batches(max_chunksize=1 << 17) or [empty_batch(self.table.schema)]


def print_rows(rows: Rows, stream: BinaryIO, journal: Journal, *, raw_ids: bool) -> None:
    """Write all rows as CSV. A reader that has seen enough, as `head` has, raises BrokenPipeError."""
    try:
        write_batches(rows.batches_to_write(journal), stream, "csv", journal, raw_ids=raw_ids)
        stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WalkrankError(f"Could not write the output: {error.strerror or error}.") from error
