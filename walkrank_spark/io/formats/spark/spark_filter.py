"""A filter as a Spark column, which keeps the rows that `io.where.matching` does.

The values are literals. Only names of our own, such as c3, stand in SQL. Wherever it can be, a column is compared as it
is stored, since only then does Spark push the comparison down to the files.
"""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import reduce
from operator import and_, or_

import numpy as np
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.io.formats.spark.spark_ids import spelt
from walkrank_spark.io.where.literals import DAY, INSTANT, INTEGER, Comparison, Notation, Span
from walkrank_spark.io.where.matching import rounded
from walkrank_spark.io.where.row_filter import Clause, RowFilter


def keeps(where: RowFilter, columns: Mapping[int, tuple[str, T.DataType]]) -> Column:
    """True for the rows to keep, and false or null for the others. `columns` has the name and type of each."""
    return reduce(and_, (_holds(clause, *columns[clause.column]) for clause in where.clauses))


def text_of(name: str, kind: T.DataType) -> Column:
    cell = F.col(name)
    if isinstance(kind, T.TimestampType):
        # In UTC, whatever the session's zone is.
        cell = F.expr(f"TIMESTAMP_NTZ '1970-01-01 00:00:00' + INTERVAL '0.000001' SECOND * unix_micros({name})")
    if isinstance(kind, T.TimestampType | T.TimestampNTZType):
        return F.substring(cell.cast("string"), 1, 19)
    if isinstance(kind, T.FloatType | T.DoubleType):
        is_whole = (F.abs(cell) < 1e10) & (cell == F.rint(cell))
        return F.when(is_whole, cell.cast("bigint").cast("string")).when(~F.isnan(cell), cell.cast("string"))
    return cell if kind == T.StringType() else spelt(cell, kind)


def _holds(clause: Clause, name: str, kind: T.DataType) -> Column:
    passes = reduce(or_, (_passes(each, name, kind, clause.decimal) for each in clause.comparisons))
    if not clause.is_negated:
        return passes
    # A comparison is null only for a null cell, unless it has to read the cell's text.
    comparison = clause.comparisons[0]
    if comparison.text and (isinstance(kind, T.IntegralType) if comparison.number else _is_plain(comparison, kind)):
        return F.col(name).isNull() | ~passes
    return ~F.coalesce(passes, F.lit(False))


def _is_plain(comparison: Comparison, kind: T.DataType) -> bool:
    return isinstance(kind, T.DateType if comparison.instant else T.StringType)


def _passes(comparison: Comparison, name: str, kind: T.DataType, decimal: str | None) -> Column:
    cell, (operator, text, number, instant) = F.col(name), comparison
    if not text:
        if isinstance(kind, T.FloatType | T.DoubleType):
            return cell.isNull() | F.isnan(cell)
        return cell.isNull() | (text_of(name, kind) == "")
    # Given a bound beyond the column's type, Spark's optimizer may let the nulls pass.
    if number and isinstance(kind, T.DecimalType):
        return cell.isNotNull() & number.with_scale(kind.scale).compare(cell, operator)
    if number and isinstance(kind, T.IntegralType | T.BooleanType):
        bounds = Span(*(bound if abs(bound) < 1 << 63 else Decimal(bound) for bound in number.counted_in(1)))
        integer = cell.cast("int") if isinstance(kind, T.BooleanType) else cell
        return cell.isNotNull() & bounds.compare(integer, operator)
    if number and isinstance(kind, T.FloatType | T.DoubleType):
        span = rounded(number, np.float32 if isinstance(kind, T.FloatType) else np.float64)
        # To Spark, NaN is greater than any number.
        return Span(*(F.lit(float(bound)).cast(kind) for bound in span)).compare(cell, operator) & ~F.isnan(cell)
    if instant and isinstance(kind, T.DateType):
        return Span(*(F.date_from_unix_date(F.lit(day)) for day in instant.counted_in(DAY))).compare(cell, operator)
    if instant and isinstance(kind, T.TimestampType):
        return Span(*(F.timestamp_micros(F.lit(bound)) for bound in instant)).compare(cell, operator)
    if instant and isinstance(kind, T.TimestampNTZType):
        return Span(*(F.lit(str(np.datetime64(bound, "us"))).cast(kind) for bound in instant)).compare(cell, operator)
    if isinstance(kind, T.BooleanType) and operator == "=" and text.lower() in ("true", "false"):
        return cell == (text.lower() == "true")
    if number:
        return _number_passes(comparison, text_of(name, kind), Notation.of(decimal))
    return (_instant_passes if instant else _text_passes)(comparison, text_of(name, kind))


def _text_passes(comparison: Comparison, cell: Column) -> Column:
    operator, text = comparison[:2]
    if operator == "=":
        return cell.isin(*comparison.spellings)
    if operator in ("^=", "*="):
        return cell.startswith(text) if operator == "^=" else cell.contains(text)
    return Span(text, text).compare(cell, operator) & (cell != "")


def _fits(cell: Column, pattern: str) -> Column:
    return cell.rlike(rf"^(?:{pattern})\z")


def _number_passes(comparison: Comparison, cell: Column, notation: Notation) -> Column:
    assert comparison.number
    plain = reduce(lambda text, each: F.regexp_replace(text, *each), notation.replacements, cell)
    value = float(comparison.number.low)
    passes = Span(value, value).compare(plain.cast("double"), comparison.operator)
    if comparison.is_beyond_doubles:
        exactly = comparison.number.with_scale(0).compare(plain.cast("decimal(38,0)"), comparison.operator)
        passes = F.when(_fits(plain, INTEGER), exactly).otherwise(passes)
    return F.when(_fits(cell, notation.pattern), passes)


def _instant_passes(comparison: Comparison, cell: Column) -> Column:
    assert comparison.instant
    day, hours, minutes, seconds, fraction, sign, *zone = (
        F.regexp_extract(cell, f"^{INSTANT}", group) for group in range(1, 9)
    )

    def integer(digits: Column) -> Column:
        return F.concat(F.lit("0"), digits).cast("bigint")

    # The first of the month always exists, and under ANSI rules a cast of the 30th of February would end the job.
    first = F.concat(F.substring(day, 1, 8), F.lit("01")).cast("date")
    days = F.unix_date(first) + integer(F.substring(day, 9, 2)) - 1
    ahead = (60 * integer(zone[0]) + integer(zone[1])) * F.when(sign == "-", -1).otherwise(1)
    whole_seconds = 60 * (60 * integer(hours) + integer(minutes) - ahead) + integer(seconds)
    instant = days * DAY + whole_seconds * 10**6 + integer(F.rpad(fraction, 6, "0"))
    exists = days <= F.unix_date(F.last_day(first))
    passes = F.when(_fits(cell, INSTANT), comparison.instant.compare(instant, comparison.operator) & exists)
    least, greatest = comparison.days_as_text
    return reduce(and_, [*([cell >= least] if least else []), *([cell <= greatest] if greatest else []), passes])
