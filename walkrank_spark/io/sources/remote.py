"""Opens what is named in Spark's terms: a catalog table, a data source or a URI."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.formats.dense_matrix import is_text_matrix
from walkrank_spark.io.formats.json_lines import is_document, sampled_keys
from walkrank_spark.io.formats.spark.spark_tables import FrameTable, LinesTable, plain_failures
from walkrank_spark.io.fs.base import FileSystem
from walkrank_spark.io.fs.choice import file_system, is_connect, spark_file_system
from walkrank_spark.io.fs.connect import strict
from walkrank_spark.io.fs.disk import LocalFileSystem
from walkrank_spark.io.fs.files import START_BYTES, File, suffix_of, temporary_copy
from walkrank_spark.io.fs.places import is_table, label_of, local_path, spark_path, table_name, write_path
from walkrank_spark.io.listing.listing import Listing, TableFolder, list_files
from walkrank_spark.io.listing.partition_pruning import open_pruned
from walkrank_spark.io.roles import vertex_tables
from walkrank_spark.io.schema.partitions import beside_keys, with_keys
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Request, Table
from walkrank_spark.io.sources.finding import local_files, members
from walkrank_spark.io.sources.opening import open_files
from walkrank_spark.io.sources.recognition import input_format
from walkrank_spark.io.sources.spark_files import JsonFrame, all_text, csv_table, open_csv, open_listed, with_folders
from walkrank_spark.io.text.decoding import is_utf8, marked_encoding
from walkrank_spark.io.text.detection import Detection
from walkrank_spark.io.text.dialect import Dialect, is_plain_comment
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter

LOCAL_TOP_BYTES = 8 << 20
_SPARK_FORMATS = {".parquet": "parquet", ".orc": "orc", ".avro": "avro"}
_FILE_SOURCES = ("avro", "csv", "json", "orc", "parquet", "text")
_NOT_FOR_SPARK = re.compile(
    r"\.(?:zip|zst|zstd|xz|lz4|gzip|xlsx|walkrank|arrows?|feather|lzo|lzo_deflate|br)$|(?:^|/)[_.][^/]*$", re.IGNORECASE
)


def open_remote(session: SparkSession | None, place: str, request: Request) -> Table:
    session, label = session or _running_session(place), label_of(place)
    asked = request.format or ""
    source = asked.removeprefix("spark:").lower() if asked.startswith("spark:") else None
    with plain_failures("read", place):
        if is_table(place):
            return _catalog_table(session, place, request)
        if source is not None and source not in _FILE_SOURCES:
            return _source(session, place, request, asked.removeprefix("spark:"))
        if place.startswith("jdbc:"):
            raise InputError(
                f"{label} names a database, not a table. Pass a DataFrame from spark.read.jdbc, or table:name."
            )
        # Under a source of Spark's, a path is one of the server.
        is_the_servers = source is not None and is_connect(session)
        fs = spark_file_system(place, session) if is_the_servers else file_system(place, session)
        try:
            listing = list_files(fs, write_path(place) if is_the_servers else local_path(place) or place, request)
        except TableFolder as table:
            if asked or not (table.is_whole and table.format):
                raise
            return _table_folder(session, place, request, table)
        return open_pruned(listing, place, request, lambda kept: _files(session, fs, place, kept, request, source))


def _running_session(place: str) -> SparkSession:
    try:
        return SparkSession.active()
    except PySparkException:
        raise InputError(f"Only Spark reads {label_of(place)}. Pass --engine spark, or give a local file.") from None


def _catalog_table(session: SparkSession, place: str, request: Request) -> Table:
    table = FrameTable(label_of(place), request, session.table(table_name(place)), place)
    if request.conditions:
        # Not every catalog lists its columns.
        with suppress(PySparkException):
            keys = {each.name for each in session.catalog.listColumns(table_name(place)) if each.isPartition}
            table.uncounted_keys = [column for column in range(table.width) if table.name_of(column) in keys]
    return table


def _source(session: SparkSession, place: str, request: Request, format: str) -> Table:
    return FrameTable(label_of(place), request, strict(session).load(spark_path(place), format), place)


def _table_folder(session: SparkSession, place: str, request: Request, table: TableFolder) -> Table:
    try:
        with plain_failures("read", place):
            return _source(session, place, request, table.format or "")
    except WalkrankError as error:
        raise InputError(
            f"{table.cause}. Give Spark the {table.kind} connector, or name the table as table:NAME. {error}"
        ) from None


def _files(
    session: SparkSession, fs: FileSystem, place: str, listing: Listing, request: Request, source: str | None
) -> Table:
    """`source` is the reader of Spark's that was asked for."""
    label, suffix = label_of(place), suffix_of(listing.names[0])
    vertex_tables.refuse_by_name(listing.names, label, request)
    paths = [spark_path(each, literal=True) for each in listing.places]
    tops = (_first_lines(session, path) for path in paths)
    if source == "csv":
        return open_csv(session, place, listing, request, next(filter(None, tops), []))
    if source is not None:
        return open_listed(session, place, listing, request, source)

    fetch = partial(_fetched, fs, place, listing, request)
    if any(map(_NOT_FOR_SPARK.search, listing.names)):
        return fetch()
    if isinstance(fs, LocalFileSystem):
        found = [file for file in local_files(listing, request) if file.start]
        if not found or not all(file.is_plain for file in found):
            return fetch()
        listing = listing._replace(names=[file.name for file in found])
        paths, suffix = [spark_path(each, literal=True) for each in listing.places], found[0].suffix
        tops = (_first_local_lines(file) for file in found)
    if format := request.format if request.format in ("parquet", "orc") else _SPARK_FORMATS.get(suffix):
        return open_listed(session, place, listing, request, format)

    lines = next(filter(None, tops), [])
    head = b"".join(line + b"\n" for line in lines)
    format = input_format(head[:START_BYTES], suffix, label, request)
    if format in ("parquet", "orc"):
        return open_listed(session, place, listing, request, format)
    other_encoding = request.main and (request.options.encoding or "utf-8").lower() not in ("utf-8", "utf8")
    if not lines or other_encoding or marked_encoding(head[:START_BYTES])[0] or not is_utf8(head, len(head)):
        return fetch()
    table = None
    if format in ("json", "jsonl") and not is_document(head):
        table = _json_lines(session, place, listing, lines, request, fetch)
    elif format in ("text", "csv", "tsv"):
        table = _delimited(session, place, listing, lines, request, fetch)
    if table is None:
        return fetch()
    listing.notice_stream(request)
    return table


def _delimited(
    session: SparkSession,
    place: str,
    listing: Listing,
    lines: list[bytes],
    request: Request,
    fetch: Callable[[], Table],
) -> Table | None:
    head, first = b"".join(line + b"\n" for line in lines), listing.names[0]
    detection = Detection(head, label_of(place), suffix_of(first), beside_keys(first, request))
    if is_text_matrix(detection):
        return None
    dialect, sample = detection.run()
    if not sample:
        return None
    paths = [spark_path(each, literal=True) for each in listing.places]
    if not dialect.names:
        _compare_files(session, dict(zip(listing.names, paths, strict=True)), dialect, label_of(place), request)

    def with_spark_keys(keys: list[str]) -> Table:
        """Only Spark's own reader takes columns from folders. What it would read in another way is fetched."""
        is_plain = dialect.lines_before == (dialect.names is not None) and len(dialect.delimiter) == 1
        if is_plain and not (request.skips_bad_rows or dialect.is_ragged or _is_untidy(head, dialect)):
            table = csv_table(session, place, listing, request, dialect, head, mode="FAILFAST")
            if table.schema.names[dialect.width :] == keys:
                return table
        return fetch()

    table = LinesTable(place, request, (dialect, sample), paths, lines[: dialect.lines_before], fetch)
    return with_keys(table, listing.names, with_spark_keys)


def _compare_files(
    session: SparkSession, paths: dict[str, str], dialect: Dialect, label: str, request: Request
) -> None:
    splitter, samples = Splitter(dialect.delimiter, False), {}
    for name in vertex_tables.differently_named(list(paths), request):
        records = splitter.records(b"".join(line + b"\n" for line in _first_lines(session, paths[name])))
        samples[name] = [record.cells for record in records if not is_plain_comment(record.text)]
    vertex_tables.refuse_by_values(samples, label)


def _is_untidy(head: bytes, dialect: Dialect) -> bool:
    """Whether text has doubled quotes, nulls, comments or padding."""
    padding = rb"[ \t]{2}|^ | $" if dialect.delimiter == BLANKS else rb"(?<!\w) | (?!\w)"
    return bool(re.search(rb'""|\\N|^[#%]|' + padding, head, re.MULTILINE))


def _first_lines(session: SparkSession, path: str) -> list[bytes]:
    rows = strict(session).text(path).selectExpr("CAST(value AS BINARY)").take(SAMPLE_ROWS)
    return [bytes(row[0]) for row in rows]


def _first_local_lines(file: File) -> list[bytes]:
    """As Spark would give them, without the cost of a job."""
    with file.open() as stream:
        top = stream.read(LOCAL_TOP_BYTES)
    lines = top.removeprefix(codecs.BOM_UTF8).splitlines()
    return lines[: min(SAMPLE_ROWS, len(lines) - (len(top) == LOCAL_TOP_BYTES))]


def _json_lines(
    session: SparkSession,
    place: str,
    listing: Listing,
    lines: list[bytes],
    request: Request,
    fetch: Callable[[], Table],
) -> Table | None:
    keys = sampled_keys(lines)
    if not keys or len({key.lower() for key in keys}) < len(keys):
        return None
    mode = "PERMISSIVE" if request.skips_bad_rows else "FAILFAST"
    as_table = partial(JsonFrame, request, place=place, lines=lines)

    def with_spark_keys(more: list[str]) -> Table:
        table = as_table(with_folders(session, listing, "json", list(keys), mode=mode))
        return table if table.schema.names == [*keys, *more] else fetch()

    # Left to infer the columns, Spark would sort them by name and round large integers.
    paths = [spark_path(each, literal=True) for each in listing.places]
    return with_keys(as_table(strict(session).json(paths, all_text(keys), mode=mode)), listing.names, with_spark_keys)


def _fetched(fs: FileSystem, place: str, listing: Listing, request: Request) -> Table:
    listing.notice_stream(request)
    if isinstance(fs, LocalFileSystem):
        return open_files(local_files(listing, request), label_of(place), request)
    files: list[File] = []
    for uri, name in zip(listing.places, listing.names, strict=True):
        with plain_failures("read", place), temporary_copy(label_of(uri), name) as (copy, _):
            fs.download(uri, copy.path)
        files += members(copy, request)
    return open_files(files, label_of(place), request)
