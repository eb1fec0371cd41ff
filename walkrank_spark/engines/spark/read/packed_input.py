"""Has an input read into packed records, by whoever can reach it most cheaply.

| the input                                  | who reads it                                          |
| ------------------------------------------ | ----------------------------------------------------- |
| text or Parquet that every executor mounts | Python on the executors, from the files               |
| text on any other file system              | the JVM splits it into lines, and Python parses those |
| a DataFrame, a table, any other format     | the JVM reads and checks it                           |
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.engines.spark.read import checking, tasks
from walkrank_spark.engines.spark.read.packing import ROWS, SPOOLED, Packer, Statistics
from walkrank_spark.engines.spark.read.tasks import ReadReport
from walkrank_spark.engines.spark.read.uploading import PIECE_BYTES, PLAN_BYTES, frame_of, no_room, sent
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle import codec, record_frames
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.shuffle.records import Record
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.formats.spark.spark_tables import FrameTable, LinesTable
from walkrank_spark.io.fs.connect import strict
from walkrank_spark.io.fs.places import label_of, local_path, printable
from walkrank_spark.io.schema.multipart import Parts
from walkrank_spark.io.schema.table import Columns, Field, Table
from walkrank_spark.io.text.splits import NotSplittable
from walkrank_spark.io.text.text_table import TextTable

LEAST_TASK_BYTES, MOST_TASK_BYTES = 8 << 20, 512 << 20
SPLITS_PER_TASK = 8
BATCH_ROWS, BATCH_BYTES = 1 << 16, 2 << 20


class Packed(NamedTuple):
    records: Records
    statistics: Statistics
    is_reversed: bool = False
    """Whether the two columns of ids are yet to change places."""


def pack_text(cluster: Cluster, table: LinesTable, fields: Sequence[Field]) -> Packed:
    """Raises NotSplittable if only the driver can read it."""
    if local_path(table.place) is not None:
        return _pack_text_files(cluster, table.fetched.holding(fields), fields)
    return _pack_lines(cluster, table, fields)


def pack_frame(cluster: Cluster, table: FrameTable, fields: Sequence[Field]) -> Packed:
    """The frame is evaluated once."""
    if files := _parquet_files(table, fields):
        try:
            return _pack_splits(cluster, _parquet_splits(cluster, files, table, fields), fields)[0]
        except NotSplittable:
            pass
    rows = checking.with_faults(table, fields)
    rows = rows.withColumn("fault", F.to_json("fault"))
    reader = tasks.RowReader(checking.maybe_integers(table, fields))
    packed, findings = _pack(cluster, rows, reader, _ids(fields), _batch_rows(rows.drop("fault")))
    bad_rows = sum(each.bad_rows for each in findings)
    table.count_filtered(packed.statistics.rows + bad_rows)
    if fault := tasks.least_fault(each.first_fault for each in findings):
        checking.reject(table, fields, *fault, bad_rows, packed.statistics.rows)
    return packed


def pack_edges(cluster: Cluster, edges: DataFrame) -> Packed:
    """From rows that have been checked."""
    return _pack(cluster, edges, tasks.RowReader(()), [0, 1], _batch_rows(edges))[0]


def pack_ids(cluster: Cluster, ids: DataFrame, name: str) -> Packed:
    """From one column that has been checked."""
    return _pack(cluster, ids, tasks.RowReader(()), [0], _batch_rows(ids), name)[0]


def pack_on_driver(cluster: Cluster, batches: Iterable[Columns], ids: Sequence[int]) -> Packed:
    if cluster.is_one_machine:
        packer = Packer(ids)
        return Packed(_spooled(cluster, packer.pack(batches)), packer.statistics)
    packer = Packer(ids, text_bytes=PIECE_BYTES // 2)
    return Packed(record_frames.combined(*_streamed(cluster, packer.pack(batches))), packer.statistics)


def _ids(fields: Sequence[Field]) -> list[int]:
    return [at for at, field in enumerate(fields) if field.kind == "id"]


def _batch_rows(rows: DataFrame) -> int | None:
    """Text may be of any length, so then the session's own limit stands."""
    return None if any(kind == "string" for _, kind in rows.dtypes) else BATCH_ROWS


def _pack(
    cluster: Cluster,
    rows: DataFrame,
    reader: tasks.Reader,
    ids: Sequence[int],
    batch_rows: int | None,
    name: str = ROWS,
) -> tuple[Packed, list[ReadReport]]:
    records, findings = record_frames.from_rows(cluster, rows, partial(tasks.pack_share, reader, ids, name), batch_rows)
    for unreadable in filter(None, (each.unreadable for each in findings)):
        raise WalkrankError(
            f"An executor could not read the input: {printable(unreadable)}. A file:// URI must name the same file on "
            "every executor. Give a plain path for a file that only the driver has."
        )
    if not all(each.is_splittable for each in findings):
        raise NotSplittable
    return Packed(records.named(name), sum((each.statistics for each in findings), Statistics())), findings


def _task_count(cluster: Cluster, size: int) -> int:
    """One for a small input, then one for each core, then as many rounds as keep each short."""
    rounds = math.ceil(size / (cluster.cores * MOST_TASK_BYTES))
    return max(1, min(size // LEAST_TASK_BYTES, cluster.cores * rounds))


def _split_bytes(cluster: Cluster, size: int) -> int:
    return 1 + size // (_task_count(cluster, size) * SPLITS_PER_TASK)


def _pack_splits(
    cluster: Cluster, splits: Sequence[tasks.Split], fields: Sequence[Field]
) -> tuple[Packed, list[ReadReport]]:
    """Each task gets a run of the splits, of about equal size."""
    starts = list(accumulate((split.size for split in splits), initial=0))
    count = _task_count(cluster, total := starts.pop())
    task_of = [(start + split.size // 2) * count // (total + 1) for start, split in zip(starts, splits, strict=True)]
    shares = [0, *(at for at in range(1, len(splits)) if task_of[at] != task_of[at - 1]), len(splits)]
    numbers = cluster.session.range(0, len(shares) - 1, 1, len(shares) - 1)
    return _pack(cluster, numbers, tasks.SplitReader(splits, shares), _ids(fields), None)


def _pack_text_files(cluster: Cluster, table: Table, fields: Sequence[Field]) -> Packed:
    parts = table.each_part(fields) if isinstance(table, Parts) else [(table, fields)]
    texts = [(part, its_fields) for part, its_fields in parts if isinstance(part, TextTable) and part.splittable]
    if len(texts) < len(parts):
        raise NotSplittable
    size = _split_bytes(cluster, sum(path.stat().st_size for path in table.files))
    by_file = [(text, text.splits(its_fields, size)) for text, its_fields in texts]
    packed, findings = _pack_splits(cluster, [split for _, splits in by_file for split in splits], fields)
    parsed = (found for each in findings for found in each.parsed.values())
    for text, splits in by_file:
        text.accept_all(found for _, found in zip(splits, parsed, strict=False))
    return packed


def _pack_lines(cluster: Cluster, table: LinesTable, fields: Sequence[Field]) -> Packed:
    text = strict(cluster.session).text(list(table.paths))
    # A path with every line would cost more than the line.
    path, has_files = F.col("_metadata.file_path"), len(table.paths) > 1
    lines = text.select(
        F.concat("value", F.lit("\n")).cast("binary").alias("line"),
        F.col("_metadata.file_block_start").alias("start"),
        *[F.xxhash64(path).alias("file")] * has_files,
    )
    longest = max(sum(map(len, row)) + len(row) for row in table.sample)
    reader = tasks.LineReader(table.parser(fields), table.opening)
    packed, findings = _pack(cluster, lines, reader, _ids(fields), max(1, min(BATCH_ROWS, 4 * BATCH_BYTES // longest)))

    def place(file: int, lines_before: int, line: int) -> str:
        label = table.label
        if has_files:
            label = label_of(unquote(text.where(F.xxhash64(path) == file).select(path).take(1)[0][0]))
        return f"{label}, line {lines_before + line}"

    lines_before: dict[int, int] = {}
    for (file, _), found in sorted((split for each in findings for split in each.parsed.items()), key=lambda s: s[0]):
        table.accept(found, partial(place, file, before := lines_before.get(file, 0)))
        lines_before[file] = before + found.lines
    table.notice_missing_headers(sum(each.headed_files for each in findings))
    return packed


def _parquet_files(table: FrameTable, fields: Sequence[Field]) -> list[Path]:
    """The files, if all executors mount them and Arrow would read these columns as Spark does, with no filter."""
    if not table.is_parquet or table.filtered_columns() or local_path(table.place or "") is None:
        return []
    for field in fields:
        kind = table.frame.schema[field.column].dataType
        usual = T.StringType if field.kind == "id" else T.FloatType | T.DoubleType
        if field.kind == "any" or not isinstance(kind, T.IntegralType | usual):
            return []
    files = [Path(local_path(uri) or "") for uri in sorted(table.frame.inputFiles())]
    keys = {folder.partition("=")[0].lower() for file in files for folder in file.parent.parts if "=" in folder}
    is_partition_key = any(table.schema.names[field.column].lower() in keys for field in fields)
    return files if not is_partition_key and all(map(Path.is_file, files)) else []


def _parquet_splits(
    cluster: Cluster, files: Sequence[Path], table: FrameTable, fields: Sequence[Field]
) -> list[tasks.Split]:
    sizes, names = [file.stat().st_size for file in files], [table.schema.names[field.column] for field in fields]
    split_bytes = _split_bytes(cluster, sum(sizes))
    return [
        tasks.ParquetSplit(str(file), run, runs, size // runs, names, fields)
        for file, size in zip(files, sizes, strict=True)
        for runs in [1 + size // split_bytes]
        for run in range(runs)
    ]


def _spooled(cluster: Cluster, packs: Iterable[pa.Buffer]) -> Records:
    sizes: list[int] = []
    with no_room():
        folder = tempfile.mkdtemp(dir=cluster.scratch)
        for data in packs:
            sizes.append(Path(folder, str(len(sizes))).write_bytes(data))
    numbers = cluster.session.range(0, len(sizes), 1, max(1, min(_task_count(cluster, sum(sizes)), len(sizes))))
    paths = numbers.withColumn("path", F.concat(F.lit(f"{folder}/"), F.col("id").cast("string")).cast("binary"))
    return Records(record_frames.one_piece_each(paths, SPOOLED, serial="CAST(id AS INT)", data="path"), ())


def _streamed(cluster: Cluster, packs: Iterator[pa.Buffer]) -> Iterator[Records]:
    """Each record is materialized before the next is made, so that the driver can forget it."""
    for sender, data in enumerate(chain([next(packs, None)], packs)):
        batches = codec.encode([Record(0, ROWS, data or b"")], sender)
        table = pa.Table.from_batches(batches).slice(0, None if data else 0)
        # A record's pieces must stay in one partition.
        is_small = table.nbytes < PLAN_BYTES
        yield Records.of(
            FrameHandle(frame_of(cluster.session, table).coalesce(1)) if is_small else sent(cluster, table)
        )
