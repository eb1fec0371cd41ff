"""Has Spark's own readers read exactly the files of a listing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path

import pyarrow as pa
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StringType, StructField, StructType

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.json_lines import kept_lines, sampled_keys
from walkrank_spark.io.formats.spark.spark_tables import FrameTable
from walkrank_spark.io.fs.connect import strict
from walkrank_spark.io.fs.places import join, label_of, local_path, spark_path, write_path
from walkrank_spark.io.listing.listing import Listing
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.partitions import beside_keys, partition_of
from walkrank_spark.io.schema.table import Declared, Request
from walkrank_spark.io.text.detection import Detection
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.tokenizing import BLANKS
from walkrank_spark.io.where.row_filter import RowFilter

_PLAIN_TYPES = {pa.int32(), pa.int64(), pa.float32(), pa.float64(), pa.string(), pa.large_string()}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class JsonFrame(FrameTable):
    """JSON Lines, with every cell read as text. Its first `lines` show which columns hold strings."""

    def __init__(self, request: Request, frame: DataFrame, place: str, lines: Sequence[bytes]) -> None:
        super().__init__(label_of(place), request, frame, place)
        self._lines, self._json_keys = lines, list(sampled_keys(lines))
        self._find_integers(lines)

    def restrict(self, where: RowFilter) -> None:
        super().restrict(where)
        on_own_columns = where.on(range(len(self._json_keys)))
        self._find_integers(kept_lines(self._lines, self._json_keys, on_own_columns) or self._lines)

    def _find_integers(self, lines: Sequence[bytes]) -> None:
        kinds = sampled_keys(lines)
        self.maybe_integers = {at for at in range(self.width) if str not in kinds.get(self.name_of(at), ())}


def open_listed(session: SparkSession, place: str, listing: Listing, request: Request, format: str) -> FrameTable:
    """For a format whose files have a schema."""
    first = local_path(listing.places[0])
    schema = _parquet_schema(session, Path(first)) if first and format == "parquet" else None
    frames = []
    for group in _groups(listing):
        frame = _load(session, group, format, schema)
        if request.main and (texts := _text_keys(group)):
            # Spark would take src=007 for the number 7.
            fields = [StructField(each.name, StringType()) if each.name in texts else each for each in frame.schema]
            frame = _load(session, group, format, StructType(fields))
        frames.append(frame)
    table = FrameTable(label_of(place), request, _union(frames), place)
    table.keys = _keys_in(table, listing)
    table.stable = table.is_cheap_to_sample = format in ("parquet", "orc")
    table.is_parquet = format == "parquet"
    return table


def open_csv(session: SparkSession, place: str, listing: Listing, request: Request, lines: list[bytes]) -> FrameTable:
    """Spark finds neither the delimiter nor the header, so they are taken from the first `lines`."""
    label, head = label_of(place), b"".join(line + b"\n" for line in lines if line.strip())
    dialect, _ = Detection(head, label, ".csv", beside_keys(listing.names[0], request)).run()
    if dialect.lines_before != (dialect.names is not None):
        raise InputError(f"{label} has lines above its rows, which Spark would read as rows. Leave out --format.")
    table = csv_table(session, place, listing, request, dialect, head)
    return table if dialect.names else _ends_first(table)


def _ends_first(table: FrameTable) -> FrameTable:
    """With no header, the first two columns are the ends. But Spark puts those of the folders last."""
    ends = {end: key for key in table.keys if (end := headers.end_named(table.name_of(key))) is not None}
    if not ends:
        return table
    order = [column for column in range(table.width) if column not in ends.values()]
    for end in sorted(ends):
        order.insert(end, ends[end])
    frame = table.frame.select(*(f"c{column}" for column in order)).toDF(*map(table.name_of, order))
    ordered = FrameTable(table.label, table.request, frame, table.place)
    ordered.maybe_integers, ordered.declared = table.maybe_integers, Declared()
    return ordered


def csv_table(
    session: SparkSession, place: str, listing: Listing, request: Request, dialect: Dialect, head: bytes, **more: str
) -> FrameTable:
    """The files' columns, and then the partition keys. `more` are options for Spark's reader."""
    has_header = dialect.names is not None
    separator = dialect.delimiter if dialect.delimiter != BLANKS else "\t" if b"\t" in head else " "
    names = [*(dialect.names or (f"_c{column}" for column in range(dialect.width)))]
    # Spark can then hold each file's header to the first.
    are_plain = all(names) and len({name.lower() for name in names}) == len(names)
    options = {
        "sep": separator if len(separator) == 1 and separator not in "\r\n" else ",",
        "header": has_header,
        "enforceSchema": not (has_header and are_plain),
        "encoding": request.options.encoding or "utf-8",
        "quote": '"' if dialect.quotes else "",
    }
    stored = names if are_plain else [f"_c{column}" for column in range(len(names))]
    frame = with_folders(session, listing, "csv", stored, **options, **more)
    frame = frame.toDF(*(dict(zip(stored, names, strict=True)).get(name, name) for name in frame.columns))
    table = FrameTable(label_of(place), request, frame, place)
    table.maybe_integers, table.keys = set(range(table.width)), range(dialect.width, table.width)
    return table


def with_folders(
    session: SparkSession, listing: Listing, format: str, names: Sequence[str], **options: object
) -> DataFrame:
    """These columns of the files and then the partition keys, all as text."""
    groups = [(group, dict.fromkeys([*names, *partition_of(group.names[0])])) for group in _groups(listing)]
    return _union([_load(session, group, format, all_text(columns), **options) for group, columns in groups])


def all_text(names: Iterable[str]) -> StructType:
    return StructType([StructField(name, StringType()) for name in names])


def _keys_in(table: FrameTable, listing: Listing) -> list[int]:
    keys = {key for name in listing.names for key in partition_of(name)}
    return [column for column in range(table.width) if table.name_of(column) in keys]


def _groups(listing: Listing) -> list[Listing]:
    """The files by their partition keys. Given files with keys and without, Spark would drop the latter in silence."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name in listing.names:
        keys = tuple(partition_of(name))
        above = re.sub(r"[^/]+=.*", "", name, flags=re.DOTALL) if keys else ""
        groups.setdefault((above, *keys), []).append(name.removeprefix(above))
    is_whole = listing.is_whole_folder and len(groups) == 1
    return [
        Listing(join(listing.root, above), names, is_whole and all(name.count("/") == len(keys) for name in names))
        for (above, *keys), names in groups.items()
    ]


def _text_keys(group: Listing) -> set[str]:
    return {key for name in group.names for key, value in partition_of(name).items() if not _INTEGER.fullmatch(value)}


def _load(
    session: SparkSession, group: Listing, format: str, schema: StructType | None, **options: object
) -> DataFrame:
    reader = strict(session).options(**options)  # type: ignore[arg-type]
    if group.is_whole_folder:
        # One listing is cheaper than a look at each file, and only so does Spark heed the log of a stream.
        return reader.load(spark_path(group.root, literal=True), format, schema)
    if partition_of(group.names[0]):
        reader = reader.option("basePath", write_path(group.root or "."))
    else:
        reader = reader.option("recursiveFileLookup", True)
    return reader.load([spark_path(place, literal=True) for place in group.places], format, schema)


def _union(frames: Sequence[DataFrame]) -> DataFrame:
    return reduce(lambda ours, theirs: ours.unionByName(theirs, allowMissingColumns=True), frames)


def _parquet_schema(session: SparkSession, first: Path) -> StructType | None:
    """As Spark would infer it, without the cost of a job; or None, unless every column is a number or text."""
    from pyarrow.parquet import read_schema
    from pyspark.sql.pandas.types import from_arrow_schema

    try:
        if (session.conf.get("spark.sql.parquet.mergeSchema") or "").lower() == "true":
            return None
        schema = read_schema(first)
    except (OSError, pa.ArrowException, PySparkException):
        # Spark has its own words for a bad file, and some platforms do not tell their settings.
        return None
    return from_arrow_schema(schema) if _PLAIN_TYPES.issuperset(schema.types) else None
