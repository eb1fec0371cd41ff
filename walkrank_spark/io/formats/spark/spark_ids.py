"""Ids of Spark's types as text, and back, as `io/spelling.py` and `io/typed_ids.py` have it on one machine."""

from __future__ import annotations

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.io.spelling import ESCAPE, ESCAPED, is_bytes
from walkrank_spark.io.typed_ids import IdType, SparkTimestamps, Times, Uuids

_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_TIMESTAMP = r"\A\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6}0*)?(Z|[-+]\d{4})?\z"


def spelt(cell: Column, kind: T.DataType, graphs: IdType | None = None) -> Column:
    """`graphs` is the type of the graph's ids, if these are a second table's and must match them."""
    if isinstance(kind, T.StringType):
        # By way of bytes, a collation that takes `a` for `A` is left behind.
        return cell.cast("binary").cast("string")
    if isinstance(kind, T.BinaryType):
        text = cell.cast("string")
        # On its way through a string of Java's, what is not UTF-8 is replaced.
        is_text = (F.regexp_replace(text, r"\A", "x").cast("binary") == F.concat(F.lit(b"x"), cell)) & ~text.rlike(
            ESCAPED
        )
        return F.when(is_text, text).otherwise(F.concat(F.lit(ESCAPE), F.lower(F.hex(cell))))
    if isinstance(kind, T.TimestampType | T.TimestampNTZType):
        return _spelt_timestamp(cell, isinstance(kind, T.TimestampType), graphs)
    if isinstance(kind, T.DecimalType) and graphs and kind.scale < getattr(graphs.kind, "scale", 0):
        scale = graphs.kind.scale  # type: ignore[attr-defined]
        if kind.precision - kind.scale + scale <= 38:
            return cell.cast(T.DecimalType(38, scale)).cast("string")
    return cell.cast("string")


def _spelt_timestamp(cell: Column, has_zone: bool, graphs: IdType | None) -> Column:
    text = cell.cast("string")
    if type(graphs) is Times and pa.types.is_timestamp(graphs.kind) and (has_zone or not graphs.kind.tz):
        return _as_arrow_spells(cell, graphs.kind)
    if not has_zone:
        return text
    # Where clocks are put back, two instants show the same time.
    return F.when(text.cast("timestamp") != cell, F.concat(text, F.date_format(cell, "Z"))).otherwise(text)


def _as_arrow_spells(cell: Column, kind: pa.TimestampType) -> Column:
    clock, offset = cell.cast("timestamp_ntz"), F.lit("")
    if kind.tz:
        clock = F.convert_timezone(F.lit("UTC"), F.lit(kind.tz), _in_utc(cell))
        minutes = ((clock - _in_utc(cell)).cast("long") / 60).cast("int")
        digits = F.lpad((F.floor(F.abs(minutes) / 60) * 100 + F.abs(minutes) % 60).cast("string"), 4, "0")
        offset = F.lit("Z") if kind.tz == "UTC" else F.concat(F.when(minutes < 0, "-").otherwise("+"), digits)
    text = clock.cast("string")
    width = 19 + (_DIGITS[kind.unit] and 1 + _DIGITS[kind.unit])
    padded = F.rpad(F.when(F.length(text) == 19, F.concat(text, F.lit("."))).otherwise(text), width, "0")
    return F.concat(F.when(F.length(text) > width, text).otherwise(padded), offset)


def _in_utc(cell: Column) -> Column:
    """Not by way of the session's clock, which shows some times twice."""
    epoch = F.lit("1970-01-01 00:00:00").cast("timestamp_ntz")
    return epoch + F.expr("INTERVAL '0.000001' SECOND") * F.unix_micros(cell)


def spark_type_of(id_type: IdType) -> str | None:
    """None where Spark has no such type, as for UUIDs and tuples, which stay text."""
    kind, types = id_type.kind, pa.types
    if types.is_timestamp(kind):
        return "timestamp" if kind.tz else "timestamp_ntz"
    if types.is_decimal(kind):
        return f"decimal({kind.precision}, {kind.scale})" if 0 <= kind.scale <= kind.precision <= 38 else None
    if types.is_floating(kind):
        return "double" if kind == pa.float64() else "float"
    if is_bytes(kind) and not isinstance(id_type, Uuids):
        return "binary"
    return "date" if types.is_date(kind) else {pa.bool_(): "boolean", pa.uint64(): "decimal(20, 0)"}.get(kind)


def restored(name: str, id_type: IdType) -> Column:
    """A column of ours in the type that `spark_type_of` names. An id that is not of that type is null."""
    kind, text = spark_type_of(id_type), F.col(name).cast("string")
    if kind == "binary":
        return F.when(text.rlike(ESCAPED), F.unhex(F.expr(f"substring({name}, 3)"))).otherwise(text.cast("binary"))
    value = F.expr(f"try_cast(CAST({name} AS STRING) AS {kind})")
    if isinstance(id_type, SparkTimestamps):
        return F.when(_spelt_timestamp(value, kind == "timestamp", None) == text, value)
    if pa.types.is_timestamp(id_type.kind):
        return F.when(text.rlike(_TIMESTAMP), value)
    if pa.types.is_floating(id_type.kind):
        return F.when(value == F.expr(f"try_cast({name} AS DOUBLE)"), value)
    # A decimal as small as 1E-8 has two spellings.
    return F.when((value.cast("string") == text) | text.rlike(r"\A-?(\d(\.\d+)?E-\d+|0\.0{6}\d+)\z"), value)
