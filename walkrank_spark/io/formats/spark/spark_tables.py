"""Tables whose rows are on Spark. The Spark engines check them there; anything else collects them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from inspect import signature
from typing import Any

import pyarrow as pa
from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, IllegalArgumentException, PySparkException
from pyspark.sql import DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import AtomicType, BinaryType, DataType

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.places import label_of, local_path, printable, without_secrets
from walkrank_spark.io.schema.table import MOST_VALUES, SAMPLE_ROWS, Columns, Field, Request, Table
from walkrank_spark.io.schema.typed import Labelled, TypedTable
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import Delimited
from walkrank_spark.io.where.row_filter import RowFilter
from walkrank_spark.words import counted

_FAULTS_OF_THE_INPUT = (
    *("DATA_SOURCE_NOT_FOUND", "No FileSystem for scheme", "ClassNotFoundException", "MALFORMED_RECORD"),
    *("EOFException", "is not a Parquet file", "CANNOT_READ_FILE_FOOTER", "URISyntaxException", "Malformed ORC"),
)


@contextmanager
def plain_failures(verb: str, place: str | None) -> Iterator[None]:
    """Say in one line why Spark could not read or write a place. The cause is dropped, since it holds the whole URI."""
    try:
        yield
    except (PySparkException, Py4JJavaError) as error:
        if place is None:
            raise
        text = str(error)
        first = str(error.java_exception) if isinstance(error, Py4JJavaError) else text
        line = without_secrets(first.strip().partition("\n")[0], place)[:400].rstrip(". ;")
        message = f"Spark could not {verb} {label_of(place)}: {printable(line)}."
        if isinstance(error, AnalysisException | IllegalArgumentException) or any(
            map(text.__contains__, _FAULTS_OF_THE_INPUT)
        ):
            raise InputError(
                f"{message} Check the name and the data, and that Spark has the connector for them."
            ) from None
        raise WalkrankError(message) from None


def count_rows(frame: DataFrame) -> int:
    """A Connect client of Spark 3.5 counts in a NumPy integer, which JSON refuses and which lacks `int`'s methods."""
    return int(frame.count())


def by_position(frame: DataFrame) -> DataFrame:
    """A frame with the columns c0, c1 ..., so that no name of the user's is ever parsed."""
    return frame.toDF(*(f"c{column}" for column in range(len(frame.columns))))


def arrow_type(kind: DataType) -> pa.DataType:
    """Newer versions of pyspark must be told the zone of a timestamp, and older ones cannot be."""
    zone: dict[str, Any] = {"timezone": "UTC"} if "timezone" in signature(to_arrow_type).parameters else {}
    return to_arrow_type(kind, **zone)


def _arrow_type_or_null(kind: DataType) -> pa.DataType:
    try:
        return arrow_type(kind)
    except (TypeError, PySparkException):
        return pa.null()


class FrameTable(TypedTable):
    is_at_hand = is_cheap_to_sample = False

    def __init__(self, label: str, request: Request, frame: DataFrame, place: str | None = None) -> None:
        if frame.isStreaming:
            raise InputError(f"{label} is a streaming DataFrame. Rank a snapshot of it, such as the table it writes.")
        schema = pa.schema([(each.name, _arrow_type_or_null(each.dataType)) for each in frame.schema])
        super().__init__(label, request, schema)
        self.frame, self.place = by_position(frame), place
        self._all_rows = self._counted_rows = self.frame
        self._pushed = RowFilter()
        self._row_count: int | None = None
        self.uncounted_keys: Sequence[int] = ()
        """The partition columns of a catalog's table. The partitions that they rule out are not read even to count."""
        self.stable = False
        """Whether reading it again is cheap, and gives the same rows."""
        self.is_parquet = False
        """Whether its rows are exactly those of its Parquet files."""
        self.maybe_integers: set[int] = set()
        """The columns whose ids are integers if all of them spell one."""
        self._collected: dict[tuple[int, ...], list[pa.RecordBatch]] = {}

    def restrict(self, where: RowFilter) -> None:
        """The filter becomes part of `frame`, so a scan has none left to apply."""
        self._pushed, self.frame = where, self._filtered(where)
        is_on_disk = self.is_parquet and local_path(self.place or "") is not None
        self._counted_rows = self._filtered(where.on([*self.uncounted_keys, *(() if is_on_disk else self.keys)]))

    def _filtered(self, where: RowFilter) -> DataFrame:
        if not where:
            return self._all_rows
        from walkrank_spark.io.formats.spark.spark_filter import keeps

        columns = {at: (each.name, each.dataType) for at, each in enumerate(self._all_rows.schema)}
        return self._all_rows.where(keeps(where, columns))

    def filtered_columns(self) -> list[int]:
        return self._pushed.columns

    def count_filtered(self, kept: int) -> None:
        """Given the rows of `frame`. Counting the others on the way would keep the filter from being pushed down."""
        if not self._pushed:
            return
        if not kept and self.request.none_kept:
            raise self.request.none_kept()
        if self._row_count is None:
            try:
                self._row_count = count_rows(self._counted_rows)
            except (PySparkException, Py4JJavaError):
                self._row_count = kept
                message = "Spark could not read the rows that --where leaves out, so they are not counted"
                self.request.notice("uncounted", f"{self.label}: {message}.")
        self.request.filtered += max(0, self._row_count - kept)

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        from walkrank_spark.io.formats.spark.spark_filter import text_of

        texts = self._all_rows.select(text_of(f"c{column}", self._all_rows.schema[column].dataType))
        with plain_failures("read", self.place):
            yield [row[0] or "" for row in texts.distinct().take(MOST_VALUES + 1)]

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        before, kept = self.request.skipped, 0
        for batch in super().scan(fields, threads):
            kept += len(batch[0])
            yield batch
        self.count_filtered(kept + self.request.skipped - before)

    def first_cells(self, column: int) -> list[str]:
        return [row[column] or "" for row in self._first_rows]

    @cached_property
    def _first_rows(self) -> list[Row]:
        """One job serves all columns."""
        cells = [
            F.substring(
                (F.hex(each.name) if each.dataType == BinaryType() else F.col(each.name)).cast("string"), 1, 200
            )
            if isinstance(each.dataType, AtomicType)
            else F.lit("")
            for each in self.frame.schema
        ]
        with plain_failures("read", self.place):
            return self._counted_rows.select(*cells).take(SAMPLE_ROWS)

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        key = tuple(columns)
        if key not in self._collected:
            frame = self.frame.select(*(f"c{column}" for column in columns))
            with plain_failures("read", self.place):
                self._collected[key] = collected(frame)
        return (batch.columns for batch in self._collected[key])


class LabelledFrame(FrameTable, Labelled):
    """A result's rows, whose ids are spelt already."""


def collected(frame: Any) -> list[pa.RecordBatch]:
    if hasattr(type(frame), "toArrow"):
        return frame.toArrow().to_batches()
    # Spark 3.5 has the same under private names: one for Connect, one for a classic session.
    return frame._to_table()[0].to_batches() if hasattr(type(frame), "_to_table") else frame._collect_as_arrow()


class LinesTable(Delimited):
    """Text that Spark splits into lines. `fetch` copies it to this machine, for what only the local reader can read."""

    def __init__(
        self,
        place: str,
        request: Request,
        detected: tuple[Dialect, Sequence[Sequence[str]]],
        paths: Sequence[str],
        opening: Sequence[bytes],
        fetch: Callable[[], Table],
    ) -> None:
        super().__init__(label_of(place), request, *detected)
        self.place, self.paths, self._fetch = place, paths, fetch
        self.opening = opening
        """The lines above the first row of the first file."""

    @cached_property
    def fetched(self) -> Table:
        table = self._fetch()
        table.restrict(self.where)
        return table

    def values_in(self, column: int) -> Iterator[Sequence[str]]:
        """Only those of the first rows, where the others would have to be fetched."""
        if local_path(self.place) is None:
            return iter([self.cells(column)])
        self.fetched.restrict(self.where)
        return self.fetched.values_in(column)

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        return self.fetched.scan(fields, threads)

    def notice_missing_headers(self, headed_files: int) -> None:
        if self.dialect.header and self.opening and (missing := len(self.paths) - headed_files):
            message = f"{self.label}: the first file's header is missing from {counted(missing, 'file')}"
            self.request.notice("headers", f"{message}, in which every line is read as a row.")
