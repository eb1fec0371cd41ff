"""Inputs as checked Spark DataFrames, or as packed records.

What is on Spark, or named by a URI, is read and checked by the executors. A plain local path and an object in memory
are read on the driver, where they are, and stream from there. On one machine so is a file:// URI, since the local
reader parses text many times faster than the JVM.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from walkrank_spark.engines.spark.read.checking import check_frame
from walkrank_spark.engines.spark.read.packed_input import Packed, pack_edges, pack_frame, pack_on_driver, pack_text
from walkrank_spark.engines.spark.read.packing import unpack_rows
from walkrank_spark.engines.spark.read.sql_lines import EMPTY_TYPES, SqlLineReader
from walkrank_spark.engines.spark.read.uploading import Loaded, upload_batches
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.failures import lacks_package, lacks_python
from walkrank_spark.engines.spark.session.finalizers import SPARK_ERRORS
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle.record_frames import to_rows
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.columns import to_arrow
from walkrank_spark.io.formats.spark_tables import FrameTable, LinesTable, by_position, plain_failures
from walkrank_spark.io.schema.roles import BOTH_WAYS, Chosen
from walkrank_spark.io.schema.table import Columns, Field, Table
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.sources.input import Input
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.sources.vertices import VertexSource
from walkrank_spark.io.text.splits import NotSplittable

_INTEGER_TYPES = {8: "tinyint", 16: "smallint", 32: "int"}
_WORTH_A_WORD_BYTES = 256 << 20


class Vertices(NamedTuple):
    listed: FrameHandle | None
    """`id`, once each, then any carried columns."""
    id_type: str
    """The Spark type to give the ids back in."""


class InputFrames(NamedTuple):
    """An input whose every row has been checked. All ids are `bigint`, or all are `string`; ratings may have both."""

    edges: Loaded
    """`src`, `dst` and, if weighted, `weight` (double); with `--reverse` applied, and not yet mirrored."""
    vertices: Vertices


def read_graph(cluster: Cluster, source: EdgeSource) -> InputFrames:
    source.hand_to(cluster.session, cluster.is_one_machine)
    edges, has_text = _read_edges(cluster, source)
    vertices = read_vertices(cluster, source, has_text)
    if not source.two_kinds:
        kind = "string" if vertices.id_type == "string" else "bigint"
        edges = replace(edges, frame=edges.frame.withColumns({end: F.col(end).cast(kind) for end in ("src", "dst")}))
    return InputFrames(edges, vertices)


def read_packed(cluster: Cluster, source: EdgeSource) -> Packed:
    """The source, the destination and any weight, not yet mirrored."""
    source.hand_to(cluster.session, cluster.is_one_machine)
    if _is_on_spark(table := source.table) and source.chosen.scanned != source.fields:
        edges, _ = _read_edges(cluster, source)
        return pack_edges(cluster, edges.frame)
    if _is_on_spark(table):
        with _reading(source.input), suppress(NotSplittable):
            pack = pack_frame if isinstance(table, FrameTable) else pack_text
            packed = pack(cluster, table, source.fields)  # type: ignore[arg-type]
            source.input.request.kept = packed.statistics.rows
            return packed._replace(is_reversed=source.is_reversed)
    return pack_on_driver(cluster, _batches(cluster, source), [0, 1])


def read_vertices(cluster: Cluster, source: EdgeSource, has_text: bool) -> Vertices:
    """`has_text` tells whether any id of the edges is text."""
    listed = _read_vertices(cluster, source)
    kind = "string" if has_text or any(each.frame.dtypes[0][1] == "string" for each in listed) else "bigint"
    frames = [_with_ids_as(each.frame, kind) for each in listed]
    merged = FrameHandle(reduce(_merged, frames), tuple(listed)) if frames else None
    return Vertices(merged, kind if kind == "string" else _integer_type(source))


def read_values(cluster: Cluster, source: ValueSource) -> FrameHandle:
    """`id` (`bigint` or `string`) and `value` (double), checked. A Spark table is never collected."""
    source.hand_to(cluster.session, cluster.is_one_machine)
    loaded = _load(cluster, source, source.fields or [Field(0, "id", "id")])
    value = F.col("c1") if len(source.fields) > 1 else F.lit(1.0)
    return loaded.derive(loaded.frame.select(F.col("c0").alias("id"), value.alias("value")))


def upload(cluster: Cluster, table: pa.Table) -> FrameHandle:
    """A table of the driver's, on Spark."""
    loaded = upload_batches(cluster, (batch.columns for batch in table.to_batches(1 << 18)), table.schema.types, [])
    return loaded.derive(loaded.frame.toDF(*table.column_names))


def _read_edges(cluster: Cluster, source: EdgeSource) -> tuple[Loaded, bool]:
    """A row for each edge, and whether any id is text."""
    names = ["src", "dst", "weight"][: 2 + source.weighted]
    if _is_on_spark(source.table):
        loaded = _signed_and_mirrored(_load(cluster, source.input, source.chosen.scanned), source.chosen)
        edges = loaded.frame.toDF(*(["dst", "src", *names[2:]] if source.is_reversed else names)).select(*names)
    else:
        loaded = upload_batches(
            cluster,
            _batches(cluster, source),
            [EMPTY_TYPES[kind] for kind in ("id", "id", "number")[: len(names)]],
            [0, 1],
        )
        edges = loaded.frame.toDF(*names)
    return replace(loaded, frame=edges), any(kind == "string" for _, kind in edges.dtypes[:2])


def _signed_and_mirrored(loaded: Loaded, chosen: Chosen) -> Loaded:
    """As `EdgeSource.batches` does with a column of signs, and with one of directions."""
    frame, rows = loaded.frame, loaded.rows
    names = frame.columns[: len(chosen.fields)]
    if chosen.sign:
        frame = frame.withColumn("c2", F.abs("c2") * F.signum("c3"))
    if chosen.direction:
        if len({kind for _, kind in frame.dtypes[:2]}) > 1:
            frame = frame.withColumns({end: F.col(end).cast("string") for end in names[:2]})
        both_ways = F.lower(F.trim(F.col(frame.columns[-1]).cast("string"))).isin(*BOTH_WAYS)
        mirrors = frame.where(both_ways & (F.col("c0") != F.col("c1"))).select("c1", "c0", *names[2:])
        frame, rows = frame.select(*names).union(mirrors), rows + mirrors.count()
    return replace(loaded, frame=frame.select(*names), rows=rows) if chosen.sign or chosen.direction else loaded


def _batches(cluster: Cluster, source: EdgeSource) -> Iterator[Columns]:
    _notice_conversion(cluster, source.input, source.table)
    for src, dst, weight in source.batches(cluster.cores):
        yield [src, dst, *([] if weight is None else [to_arrow(weight)])]


def _is_on_spark(table: Table) -> bool:
    return isinstance(table, FrameTable | LinesTable) and table.width > 0


@contextmanager
def _reading(input: Input) -> Iterator[None]:
    try:
        with input.request.counting(), plain_failures("read", input.place):
            yield
    except WalkrankError as error:
        # That is no fault of the input, and has a way out of its own.
        if error.__context__ is not None and (lacks_python(error) or lacks_package(error)):
            raise error.__context__ from None
        raise


def _load(cluster: Cluster, input: Input, fields: Sequence[Field]) -> Loaded:
    with _reading(input):
        loaded = _load_table(cluster, input, input.table.holding(fields), fields)
        input.request.kept = loaded.rows
        return loaded


def _load_table(cluster: Cluster, input: Input, table: Table, fields: Sequence[Field]) -> Loaded:
    if isinstance(table, FrameTable):
        return check_frame(cluster, table, fields)
    if isinstance(table, LinesTable):
        try:
            return _load_text(cluster, table, fields)
        except NotSplittable:
            input.request.skipped = 0
            _notice_conversion(cluster, input, table)
    batches: Iterable[Columns] = table.scan(fields, cluster.cores) if table.width else ()
    ids = [at for at, field in enumerate(fields) if field.kind == "id"]
    return upload_batches(cluster, batches, [EMPTY_TYPES[field.kind] for field in fields], ids)


def _load_text(cluster: Cluster, table: LinesTable, fields: Sequence[Field]) -> Loaded:
    if cluster.runs_python:
        try:
            return _as_rows(cluster, pack_text(cluster, table, fields), fields)
        except SPARK_ERRORS as error:
            # Some commands need Python for nothing else.
            if not lacks_python(error):
                raise
    return SqlLineReader(cluster, table, fields).load()


def _as_rows(cluster: Cluster, packed: Packed, fields: Sequence[Field]) -> Loaded:
    texts = packed.statistics.text_columns
    kinds = [pa.string() if at in texts else EMPTY_TYPES[field.kind] for at, field in enumerate(fields)]
    schema = pa.schema({f"c{at}": kind for at, kind in enumerate(kinds)})
    ids = [at for at, field in enumerate(fields) if field.kind == "id"]
    rows = to_rows(cluster, packed.records, partial(unpack_rows, schema, ids), from_arrow_schema(schema))
    return Loaded(rows.frame, (rows,), rows=packed.statistics.rows)


def _notice_conversion(cluster: Cluster, input: Input, table: Table) -> None:
    if input.place is None or input.place == "-":
        return
    if not table.splittable:
        cluster.journal.notice(f"Spark cannot split {input.label}, so it is converted once, on the driver.")
    elif not cluster.is_one_machine and sum(path.stat().st_size for path in table.files) > _WORTH_A_WORD_BYTES:
        cluster.journal.notice(
            f"{input.label} is a local path, so its rows are sent from the driver. If every executor sees it too, "
            "write it as a file:// URI and they will read it themselves."
        )


def _read_vertices(cluster: Cluster, source: EdgeSource) -> list[Loaded]:
    """Each table of vertices, with its columns named."""
    if not any(_is_on_spark(each.input.table) for each in source.listed):
        return _shipped_vertices(cluster, source.vertices())
    loaded = []
    for each in source.listed:
        on_spark = _is_on_spark(each.input.table)
        loaded += [_once_each(cluster, each)] if on_spark else _shipped_vertices(cluster, each.read())
    return loaded + _shipped_vertices(cluster, source.declared_vertices())


def _shipped_vertices(cluster: Cluster, table: pa.Table | None) -> list[Loaded]:
    if not table:
        return []
    loaded = upload_batches(cluster, (batch.columns for batch in table.to_batches(1 << 18)), table.schema.types, [0])
    return [replace(loaded, frame=loaded.frame.toDF(*table.column_names))]


def _once_each(cluster: Cluster, source: VertexSource) -> Loaded:
    loaded = _load(cluster, source.input, source.fields)
    frame, carried = loaded.frame, loaded.frame.columns[1:]
    if not source.input.table.typed:
        frame = frame.select("c0", *(F.nullif(F.col(name), F.lit("")).alias(name) for name in carried))
    # Maps cannot be compared, but their JSON can.
    values = F.to_json(F.struct(*carried)) if carried else F.lit("")
    with cluster.sql_settings(cluster.partitions_for(loaded.rows)):
        grouped = frame.groupBy("c0").agg(
            (F.min(values) != F.max(values)).alias("conflict"), *(F.first(name).alias(name) for name in carried)
        )
        distinct = cluster.materialize(grouped, eager=False)
        (conflict,) = distinct.frame.select(F.min(F.when(F.col("conflict"), F.col("c0")))).collect()[0]
    if conflict is not None:
        raise source.conflict(conflict)
    return Loaded(distinct.frame.drop("conflict").toDF(*source.names), (distinct,), rows=loaded.rows)


def _with_ids_as(vertices: DataFrame, kind: str) -> DataFrame:
    return by_position(vertices).withColumn("c0", F.col("c0").cast(kind)).toDF(*vertices.columns)


def _merged(first: DataFrame, second: DataFrame) -> DataFrame:
    taken = [name.lower() for name in first.columns]
    added = [(at, name) for at, name in enumerate(second.columns) if name.lower() not in taken]
    others = by_position(second).select("c0", *(F.col(f"c{at}").alias(f"d{at}") for at, _ in added))
    return by_position(first).join(others, "c0", "full").toDF(*first.columns, *(name for _, name in added))


def _integer_type(source: EdgeSource) -> str:
    on_spark = [each for each in source.listed if each.fields and _is_on_spark(each.input.table)]
    if on_spark:
        kinds = {
            *source.id_types,
            *(each.input.table.type_of(each.fields[0].column) for each in source.listed if each.fields),
        }
        kind = kinds.pop() if len(kinds) == 1 else None
    else:
        kind = source.id_type
    return _INTEGER_TYPES.get(kind.bit_width, "bigint") if kind and pa.types.is_signed_integer(kind) else "bigint"
