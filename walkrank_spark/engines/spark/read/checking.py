"""Checks the rows of a DataFrame where they are, with the JVM's own expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.engines.spark.read.uploading import Loaded
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.io.formats.spark.spark_ids import spelt
from walkrank_spark.io.formats.spark.spark_tables import FrameTable
from walkrank_spark.io.schema.cells import SIGNS
from walkrank_spark.io.schema.id_types import expected_ids
from walkrank_spark.io.schema.table import BadRow, Field, shown
from walkrank_spark.io.schema.typed import explain, wrong_type

_SCALARS = (T.AtomicType, T.NullType)


def integer_in(name: str) -> Column:
    """The integer that a text column of ours spells in the one way that gives it back, or null."""
    return F.expr(f"IF(CAST(try_cast({name} AS BIGINT) AS STRING) = {name}, try_cast({name} AS BIGINT), NULL)")


def number_in(name: str, decimal: str | None) -> Column:
    """The plain number in a text column of ours, or null. Java would also take 1d, 1f and 0x1p3."""
    text = f"replace(replace(trim({name}), '.', 'x'), ',', '.')" if decimal == "comma" else f"trim({name})"
    plain = f"right({text}, 1) BETWEEN '.' AND '9' AND instr({name}, 'x') = 0 AND instr({name}, 'X') = 0"
    return F.expr(f"IF({plain}, try_cast({text} AS DOUBLE), NULL)")


def allowed(number: Column, field: Field) -> Column:
    """A number that the field takes, or null. To Spark, NaN is greater than infinity."""
    finite = F.abs(number) < float("inf")
    return F.when(finite & (number >= 0) if field.if_negative else finite, number)


def with_integers(loaded: Loaded, columns: Sequence[int]) -> Loaded:
    """Make integers of the text columns in which every id is one."""
    if not columns:
        return loaded
    names = [f"c{column}" for column in columns]
    integers = loaded.frame.select(*(F.count(integer_in(name)) for name in names)).collect()[0]
    casts = {
        name: F.col(name).cast("bigint") for name, count in zip(names, integers, strict=True) if count == loaded.rows
    }
    return replace(loaded, frame=loaded.frame.withColumns(casts)) if casts else loaded


def check_frame(cluster: Cluster, table: FrameTable, fields: Sequence[Field]) -> Loaded:
    frame = with_faults(table, fields)
    checked = FrameHandle(frame) if table.stable else cluster.materialize(frame, eager=False)
    frame = checked.frame
    rows, bad, first = frame.select(F.count(F.lit(1)), F.count("fault"), F.min("fault")).collect()[0]
    table.count_filtered(rows)
    if bad:
        reject(table, fields, first.at, first.cells, bad, rows - bad)
        frame = frame.where(F.col("fault").isNull())
    return with_integers(Loaded(frame.drop("fault"), (checked,), rows=rows - bad), maybe_integers(table, fields))


def with_faults(table: FrameTable, fields: Sequence[Field]) -> DataFrame:
    """The fields as c0, c1 ..., and for a bad row its `fault`: the field that it is `at`, and the `cells` as given."""
    values = [_value(table, field) for field in fields]
    checked = [(at, field) for at, field in enumerate(fields) if field.kind != "any"]
    as_given = F.array(*(F.col(f"c{field.column}").cast("string") for _, field in checked))
    faults = F.coalesce(*(F.when(values[at].isNull(), at) for at, _ in checked))
    fault = F.when(faults.isNotNull(), F.struct(faults.alias("at"), as_given.alias("cells"))).alias("fault")
    return table.frame.select(*(value.alias(f"c{at}") for at, value in enumerate(values)), fault)


def reject(
    table: FrameTable, fields: Sequence[Field], at: int, cells: Sequence[str | None], bad: int, good: int
) -> None:
    row = ", ".join("null" if cell is None else shown(cell) for cell in cells)
    table.reject(f"the row ({row})", _explain(table, fields[at], cells[at]), bad, is_typical=bad > good)


def maybe_integers(table: FrameTable, fields: Sequence[Field]) -> list[int]:
    return [at for at, field in enumerate(fields) if field.kind == "id" and field.column in table.maybe_integers]


def _value(table: FrameTable, field: Field) -> Column:
    """A cell in the type of a scan, or null if it is bad."""
    name = f"c{field.column}"
    cell, kind = F.col(name), table.frame.schema[field.column].dataType
    if field.kind == "any":
        return cell
    if field.kind == "number" and isinstance(kind, T.StringType):
        signs = SIGNS.items() if field.role == "sign" else ()
        signed = (F.when(F.lower(F.trim(cell)) == word, sign) for word, sign in signs)
        return allowed(F.coalesce(number_in(name, table.request.decimal), *signed), field)
    if field.kind == "number" and isinstance(kind, T.NumericType | T.BooleanType | T.NullType):
        return allowed(cell.cast("double"), field)
    if field.kind == "number" or not isinstance(kind, _SCALARS):
        raise wrong_type(table, field, kind.simpleString())
    if isinstance(kind, T.IntegralType | T.NullType):
        return cell.cast("bigint")
    if isinstance(kind, T.FloatType | T.DoubleType):
        exact = 2.0 ** (24 if isinstance(kind, T.FloatType) else 53)
        return F.when((F.abs(cell) < exact) & (cell == F.rint(cell)), F.expr(f"try_cast({name} AS BIGINT)"))
    if isinstance(kind, T.DecimalType) and kind.scale == 0:
        table.maybe_integers.add(field.column)
    text = spelt(cell, kind, expected_ids(table.request))
    return F.when(text != "", text)


def _explain(table: FrameTable, field: Field, cell: str | None) -> BadRow:
    is_float = isinstance(table.frame.schema[field.column].dataType, T.FloatType | T.DoubleType)
    return explain(float(cell) if is_float and cell else cell, field, table.request.decimal)
