"""Which cells of an Arrow column pass a comparison. `io.formats.spark.spark_filter` says the same to Spark."""

from __future__ import annotations

import re
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.io.columns import as_text, is_text, text_scalar, to_arrow, to_numpy
from walkrank_spark.io.spelling import is_uuid, spelt
from walkrank_spark.io.where.literals import DAY, INSTANT, INTEGER, Comparison, Notation, Span

_ORDERS: dict[str, Any] = {"<": pc.less, "<=": pc.less_equal, ">": pc.greater, ">=": pc.greater_equal}
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PARTS = count()
# Arrow extracts only the groups that have names.
_NAMED_INSTANT = re.sub(r"\((?!\?)", lambda _: f"(?P<part{next(_PARTS)}>", INSTANT)


def matches(cells: Any, comparison: Comparison, decimal: str | None) -> np.ndarray:
    kind, (operator, text, number, instant) = cells.type, comparison
    if pa.types.is_dictionary(kind):
        # One more entry stands for the nulls.
        entries = pa.concat_arrays([cells.dictionary, pa.nulls(1, kind.value_type)])
        at = np.where(_truths(cells.is_valid()), to_numpy(cells.indices).astype(np.int64), len(entries) - 1)
        return matches(entries, comparison, decimal)[at]
    if not text:
        is_null = _truths(pc.is_null(cells, nan_is_null=True))
        is_plain = pa.types.is_primitive(kind) or pa.types.is_decimal(kind)
        return is_null if is_plain else is_null | _truths(pc.equal(texts_of(cells), text_scalar("")))
    if number and pa.types.is_decimal(kind):
        return _decimals(cells, number, operator)
    if number and (pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        integers = to_numpy(cells.cast(pa.int8()) if pa.types.is_boolean(kind) else cells)
        return number.counted_in(1).compare(integers, operator) & _truths(cells.is_valid())
    if number and pa.types.is_floating(kind):
        values = to_numpy(cells)
        return rounded(number, values.dtype).compare(values, operator) & _truths(cells.is_valid())
    if instant and (pa.types.is_date(kind) or pa.types.is_timestamp(kind)):
        ticks = to_numpy(cells.view(pa.int32() if kind.bit_width == 32 else pa.int64())).astype(np.int64)
        return instant.compare(microseconds(ticks, kind), operator) & _truths(cells.is_valid())
    if number or instant:
        # Such columns repeat themselves, and reading a cell costs more than looking it up.
        coded = texts_of(cells).dictionary_encode(null_encoding="encode")
        entries = coded.dictionary
        passed = _numbers(entries, comparison, decimal) if number else _instants(entries, comparison)
        return passed[to_numpy(coded.indices)]
    return _texts(texts_of(cells), comparison)


def rounded(number: Span, dtype: Any) -> Span:
    """As a column of this precision would have stored it."""
    with np.errstate(over="ignore"):
        return Span(value := np.dtype(dtype).type(float(number.low)), value)


def microseconds(ticks: Any, kind: Any) -> Any:
    """From the integers in which dates or timestamps of this type are stored."""
    if pa.types.is_date32(kind):
        return ticks * DAY
    per_second = _TICKS_PER_SECOND["ms" if pa.types.is_date64(kind) else kind.unit]
    return ticks // 1000 if per_second > 10**6 else ticks * (10**6 // per_second)


def texts_of(cells: Any) -> Any:
    """A timestamp is written to the second, in UTC."""
    kind = cells.type
    if is_text(kind):
        return cells
    if pa.types.is_dictionary(kind):
        return texts_of(cells.dictionary_decode())
    if isinstance(cells, pa.ExtensionArray) and not is_uuid(kind):
        return texts_of(cells.storage)
    if pa.types.is_timestamp(kind):
        return pc.utf8_slice_codeunits(cells.view(pa.timestamp(kind.unit)).cast(pa.string()), 0, 19)
    if pa.types.is_floating(kind):
        cells = pc.if_else(pc.is_nan(cells), pa.nulls(len(cells), kind), cells)
    return spelt(cells)


def distinct_texts(cells: pa.Array) -> list[str]:
    return [each or "" for each in texts_of(cells).unique().to_pylist()]


def _truths(flags: Any) -> np.ndarray:
    """A null is false."""
    return to_numpy(pc.and_kleene(flags, flags.is_valid()).cast(pa.uint8())).astype(bool)


def _texts(cells: Any, comparison: Comparison) -> np.ndarray:
    operator, text = comparison[:2]
    if operator == "=":
        return np.logical_or.reduce([_truths(pc.equal(cells, text_scalar(each))) for each in comparison.spellings])
    if operator in ("^=", "*="):
        return _truths((pc.starts_with if operator == "^=" else pc.match_substring)(cells, text))
    return _truths(_ORDERS[operator](cells, text_scalar(text))) & _truths(pc.not_equal(cells, text_scalar("")))


def _decimals(cells: Any, number: Span, operator: str) -> np.ndarray:
    kind = pa.decimal256(76, cells.type.scale)
    low, high = (pa.scalar(bound, kind) for bound in number.with_scale(kind.scale))
    cells = cells.cast(kind)
    if operator == "=":
        return _truths(pc.greater_equal(cells, low)) & _truths(pc.less_equal(cells, high))
    return _truths(_ORDERS[operator](cells, low if operator in ("<", ">=") else high))


def _fitting(cells: Any, pattern: str) -> tuple[np.ndarray, Any]:
    """The positions of the cells that fit, and those cells."""
    at = np.flatnonzero(_truths(pc.match_substring_regex(cells, rf"^(?:{pattern})\z")))
    return at, cells.take(to_arrow(at))


def _numbers(cells: Any, comparison: Comparison, decimal: str | None) -> np.ndarray:
    assert comparison.number
    notation, passed = Notation.of(decimal), np.zeros(len(cells), bool)
    at, numbers = _fitting(cells, notation.pattern)
    for pattern, replacement in notation.replacements:
        numbers = pc.replace_substring_regex(numbers, pattern, replacement)
    doubles = to_numpy(numbers.cast(pa.float64()))
    passed[at] = rounded(comparison.number, np.float64).compare(doubles, comparison.operator)
    if comparison.is_beyond_doubles:
        whole, integers = _fitting(numbers, INTEGER)
        passed[at[whole]] = _decimals(integers.cast(pa.decimal128(38, 0)), comparison.number, comparison.operator)
    return passed


def _instants(cells: Any, comparison: Comparison) -> np.ndarray:
    assert comparison.instant
    at, written = _fitting(cells, INSTANT)
    day, hours, minutes, seconds, fraction, sign, *zone = pc.extract_regex(written, f"^{_NAMED_INSTANT}").flatten()

    def integers(digits: Any) -> np.ndarray:
        return to_numpy(pc.utf8_lpad(digits, 1, "0").cast(pa.int64()))

    year, month, day_of_month = (integers(pc.utf8_slice_codeunits(day, *part)) for part in [(0, 4), (5, 7), (8, 10)])
    first, next_first = (
        (12 * (year - 1970) + month + shift).astype("M8[M]").astype("M8[D]").astype(np.int64) for shift in (-1, 0)
    )
    days = first + day_of_month - 1
    is_behind = _truths(pc.equal(as_text(sign), text_scalar("-")))
    ahead = (60 * integers(zone[0]) + integers(zone[1])) * np.where(is_behind, -1, 1)
    whole_seconds = 60 * (60 * integers(hours) + integers(minutes) - ahead) + integers(seconds)
    instants = days * DAY + whole_seconds * 10**6 + integers(pc.utf8_rpad(fraction, 6, "0"))
    passed = np.zeros(len(cells), bool)
    passed[at] = comparison.instant.compare(instants, comparison.operator) & (days < next_first)
    return passed
