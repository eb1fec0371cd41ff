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

from walkrank_spark.engines.spark.read.checking import check_frame, integer_in
from walkrank_spark.engines.spark.read.key_frames import (
    Copies,
    KeyFrames,
    head,
    inserted,
    key_frames,
    prefix_of,
    tail,
)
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
from walkrank_spark.io.formats.spark.spark_tables import FrameTable, LinesTable, by_position, count_rows, plain_failures
from walkrank_spark.io.keys.composite import SEPARATOR, SIDES
from walkrank_spark.io.keys.key_columns import are_typed
from walkrank_spark.io.roles.roles import BOTH_WAYS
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
    keyed: KeyFrames | None = None
    """If set, every id is a composite key."""


class InputFrames(NamedTuple):
    """An input whose every row has been checked. All ids are `bigint`, or all are `string`; ratings may have both."""

    edges: Loaded
    """`src`, `dst` and, if weighted, `weight` (double); with `--reverse` applied, and not yet mirrored."""
    vertices: Vertices


def read_graph(cluster: Cluster, source: EdgeSource) -> InputFrames:
    frames = source.frames or _read_graph(cluster, source)
    if source.two_kinds and not source.keeps_self_loops:
        edges = cluster.materialize(frames.edges.frame.where("CAST(src AS STRING) != CAST(dst AS STRING)"))
        return frames._replace(edges=Loaded(edges.frame, (edges,), rows=count_rows(edges.frame)))
    if source.personalization is None:
        return frames
    return _for_each_personalization(cluster, frames, source.personalization)


def read_packed_graph(cluster: Cluster, source: EdgeSource) -> tuple[Packed, Vertices]:
    if source.frames is None:
        source.hand_to(cluster.session, cluster.is_one_machine)
        if source.personalization is None and not source.keys:
            packed = read_packed(cluster, source)
            return packed, read_vertices(cluster, source, bool(packed.statistics.text_columns))
    edges, vertices = read_graph(cluster, source)
    return pack_edges(cluster, edges.frame), vertices


def read_packed(cluster: Cluster, source: EdgeSource) -> Packed:
    """The source, the destination and any weight, not yet mirrored."""
    source.hand_to(cluster.session, cluster.is_one_machine)
    if _is_on_spark(table := source.table) and (source.chosen.scanned != source.fields or source.takes_signs):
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
    fields, keys = source.fields or [Field(0, "id", "id")], source.found_keys.fields
    if source.keys and not _is_on_spark(source.table.holding([*fields, *keys])):
        return upload(cluster, source.read())
    loaded = _load_keyed(cluster, source, fields, keys)
    ids = F.col("c0") if source.side is None else inserted("c0", len(keys), F.lit(source.side + SEPARATOR))
    value = F.col("c1") if len(source.fields) > 1 else F.lit(1.0)
    return loaded.derive(loaded.frame.select(ids.alias("id"), value.alias("value")))


def upload(cluster: Cluster, table: pa.Table) -> FrameHandle:
    """A table of the driver's, on Spark."""
    loaded = upload_batches(cluster, (batch.columns for batch in table.to_batches(1 << 18)), table.schema.types, [])
    return loaded.derive(loaded.frame.toDF(*table.column_names))


def _read_graph(cluster: Cluster, source: EdgeSource) -> InputFrames:
    source.hand_to(cluster.session, cluster.is_one_machine)
    edges, has_text = _read_edges(cluster, source)
    vertices = read_vertices(cluster, source, has_text)
    if source.keys:
        return _with_keys(cluster, source, edges, vertices, has_text)
    if not source.two_kinds:
        kind = "string" if vertices.id_type == "string" else "bigint"
        edges = replace(edges, frame=edges.frame.withColumns({end: F.col(end).cast(kind) for end in ("src", "dst")}))
    return InputFrames(edges, vertices)


def _with_keys(cluster: Cluster, source: EdgeSource, edges: Loaded, vertices: Vertices, has_text: bool) -> InputFrames:
    keys, listed, id_type = source.keys, vertices.listed, vertices.id_type
    prefix = F.col("prefix") if keys.groups else F.lit("")
    prefixes, missing = edges.frame.select(prefix), source.missing_keys
    if listed is not None:
        listed = listed.derive(_with_ids_as(listed.frame, "string"))
        ids = by_position(listed.frame).select("c0", tail("c0", len(keys.columns) - missing).alias("id"))
        if id_type == "string" and not has_text and ids.where(integer_in("id").isNull()).isEmpty():
            id_type = "bigint"
        if not missing:
            prefixes = prefixes.union(ids.select(head("c0", len(keys.groups))))
    keyed = key_frames(cluster, keys, prefixes, id_type)
    ends = {
        end: F.concat(prefix, F.lit((end + SEPARATOR) * keys.has_sides), F.col(end).cast("string")) for end in SIDES
    }
    edges = replace(edges, frame=edges.frame.withColumns(ends).drop("prefix"))
    return InputFrames(edges, Vertices(listed and keyed.in_every_group(listed, missing), "string", keyed))


def _for_each_personalization(cluster: Cluster, frames: InputFrames, table: ValueSource) -> InputFrames:
    """A copy of the graph for each, as one more column of groups."""
    (edges, (listed, id_type, keyed)), given = frames, read_values(cluster, table)
    cells, missing = len(table.keys.groups), table.found_keys.missing
    owner, cell = head("id", cells - missing), head(tail("id", cells - missing), 1)
    with cluster.sql_settings(cluster.cores):
        named = cluster.materialize(
            given.frame.select(owner.alias("owner"), cell.alias("cell")).distinct(), eager=False
        )
        if not (count := count_rows(named.frame)):
            raise table.no_personalization()
        copies, prefixes = Copies(named.frame, cells, are_owned=not missing), named.frame.select("cell")
        copied = copies.of(edges.frame.withColumns({end: F.col(end).cast("string") for end in SIDES}), columns=2)
        rows = edges.rows * count
        if keyed is not None and keyed.groups is not None:
            prefixes = copies.of(keyed.groups.frame)
            if copies.are_owned:
                if (group := copies.left_out(keyed.groups.frame).select(F.min("prefix")).collect()[0][0]) is not None:
                    raise table.no_personalization(group)
                rows = count_rows(copied)
    keyed = key_frames(cluster, table.keys, prefixes, keyed.id_type if keyed else id_type)
    edges = Loaded(copied, (edges, named), rows=rows)
    if listed is not None:
        listed = listed.derive(copies.of(_with_ids_as(listed.frame, "string")), named)
    return InputFrames(edges, Vertices(listed, "string", keyed))


def _read_edges(cluster: Cluster, source: EdgeSource) -> tuple[Loaded, bool]:
    """A row for each edge, with the `prefix` of any groups; and whether any id is text."""
    others = ["weight"] * source.weighted + ["prefix"] * bool(source.keys.groups)
    if _is_on_spark(source.table):
        loaded = _as_edges(_load(cluster, source.input, source.chosen.scanned), source)
        ends = ["dst", "src"] if source.is_reversed else ["src", "dst"]
        edges = loaded.frame.toDF(*ends, *others).select("src", "dst", *others)
    else:
        kinds = ["id", "id", *("number" if name == "weight" else "any" for name in others)]
        loaded = upload_batches(cluster, _batches(cluster, source), [EMPTY_TYPES[kind] for kind in kinds], [0, 1])
        edges = loaded.frame.toDF("src", "dst", *others)
    return replace(loaded, frame=edges), any(kind == "string" for _, kind in edges.dtypes[:2])


def _as_edges(loaded: Loaded, source: EdgeSource) -> Loaded:
    """As `EdgeSource.batches` does with the columns of signs, of directions and of groups."""
    frame, rows, chosen = loaded.frame, loaded.rows, source.chosen
    if chosen.scanned == chosen.fields and not source.takes_signs:
        return loaded
    names, direction = frame.columns[: len(chosen.fields)], frame.columns[-1 - len(chosen.groups)]
    if chosen.groups:
        typed = [each.type is not None for each in source.keys.groups]
        frame = frame.withColumn("prefix", prefix_of(frame, frame.columns[-len(typed) :], typed))
        names.append("prefix")
    if chosen.sign:
        frame = frame.withColumn("c2", F.abs("c2") * F.signum("c3"))
    if source.takes_signs:
        frame = frame.withColumn("c2", F.signum("c2"))
    if chosen.direction:
        if len({kind for _, kind in frame.dtypes[:2]}) > 1:
            frame = frame.withColumns({end: F.col(end).cast("string") for end in names[:2]})
        both_ways = F.lower(F.trim(F.col(direction).cast("string"))).isin(*BOTH_WAYS)
        mirrors = frame.where(both_ways & (F.col("c0") != F.col("c1"))).select("c1", "c0", *names[2:])
        frame, rows = frame.select(*names).union(mirrors), rows + count_rows(mirrors)
    return replace(loaded, frame=frame.select(*names), rows=rows)


def _batches(cluster: Cluster, source: EdgeSource) -> Iterator[Columns]:
    """With groups, a last column has their prefix."""
    _notice_conversion(cluster, source.input, source.table)
    if source.keys.groups:
        for (src, dst, weight), codes, prefixes in source.keyed_batches(cluster.cores):
            yield [src, dst, *([] if weight is None else [to_arrow(weight)]), prefixes.take(to_arrow(codes))]
        return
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


def _load_keyed(cluster: Cluster, input: Input, fields: Sequence[Field], keys: Sequence[Field]) -> Loaded:
    """The fields, of which the first is an id, with the keys spelt before that."""
    loaded = _load(cluster, input, [*fields, *keys])
    if not keys:
        return loaded
    frame, names = loaded.frame, loaded.frame.columns[len(fields) :]
    key = F.concat(prefix_of(frame, names, are_typed(input.table, keys)), F.col("c0").cast("string"))
    return replace(loaded, frame=frame.withColumn("c0", key).drop(*names))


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
    loaded = _load_keyed(cluster, source.input, source.fields, keys := source.found_keys.fields)
    if source.has_sides:
        sides = loaded.frame.select(F.split("c0", SEPARATOR)[len(keys) - 1].alias("side"))
        source.check_sides(row.side for row in sides.where(~F.col("side").isin(*SIDES)).take(1))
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
