"""Tells from the statistics of a Parquet file which of its row groups a filter has no use for."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.io.schema.typed import BATCH_ROWS
from walkrank_spark.io.where.literals import Comparison, Span
from walkrank_spark.io.where.row_filter import Clause, RowFilter

_UNITS: dict[str, Any] = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}


def numbered_batches(
    file: Any, names: Sequence[str], groups: Sequence[int], threads: int
) -> Iterator[tuple[int, pa.RecordBatch]]:
    """These columns of these row groups of a `ParquetFile`. Each batch comes after the number of its first row."""
    starts = list(accumulate((file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)), initial=0))
    for _, neighbours in groupby(enumerate(groups), lambda each: each[1] - each[0]):
        run = [group for _, group in neighbours]
        first = starts[run[0]]
        for batch in file.iter_batches(BATCH_ROWS, run, list(names), use_threads=threads > 1):
            yield first, batch
            first += len(batch)


def useful_groups(metadata: Any, where: RowFilter, names: Mapping[int, str]) -> list[int]:
    """Those that may hold a row to keep. `names` are what the file calls the filter's columns, if it has them."""
    # A nested column has several leaves, and a leaf's path may be spelt like another column's name.
    leaves = (metadata.schema.column(at) for at in range(metadata.num_columns if where else 0))
    position = {leaf.name: at for at, leaf in enumerate(leaves) if leaf.path == leaf.name}
    clauses = [(each, position[names[each.column]]) for each in where.clauses if names.get(each.column) in position]
    return [
        group
        for group in range(metadata.num_row_groups)
        if all(_may_hold(clause, metadata.row_group(group).column(at).statistics) for clause, at in clauses)
    ]


def _may_hold(clause: Clause, statistics: Any) -> bool:
    if statistics is None or not statistics.has_min_max:
        is_all_null = statistics is not None and statistics.has_null_count and not statistics.num_values
        return not is_all_null or bool(clause.holds_in(pa.nulls(1))[0])
    if not clause.is_negated:
        return any(_may_pass(each, statistics) for each in clause.comparisons)
    # Statistics pass over NaN, so only other types show that all values are one.
    is_constant = statistics.min_raw == statistics.max_raw and statistics.has_null_count and not statistics.null_count
    if not is_constant or statistics.logical_type.type != "STRING":
        return True
    return bool(RowFilter((clause._replace(column=0),)).keeps_rows([[statistics.min_raw.decode(errors="replace")]])[0])


def _may_pass(comparison: Comparison, statistics: Any) -> bool:
    from walkrank_spark.io.where.matching import microseconds, rounded

    operator, text, number, instant = comparison
    logical, physical = statistics.logical_type.type, statistics.physical_type
    least, greatest = statistics.min_raw, statistics.max_raw
    if not text:
        return True
    if logical == "STRING":
        return _text_may_pass(comparison, least, greatest)
    if number and physical in ("FLOAT", "DOUBLE"):
        has_nan = least != least or greatest != greatest
        span = rounded(number, np.float32 if physical == "FLOAT" else np.float64)
        return has_nan or Span(*map(float, span)).may_hold(least, greatest, operator)
    if number and (logical == "DECIMAL" or (logical in ("NONE", "INT") and physical in ("INT32", "INT64"))):
        return number.may_hold(statistics.min, statistics.max, operator)
    if instant and logical in ("DATE", "TIMESTAMP"):
        unit = json.loads(statistics.logical_type.to_json()).get("timeUnit")
        kind = pa.timestamp(_UNITS[unit]) if unit else pa.date32()
        return instant.may_hold(microseconds(least, kind), microseconds(greatest, kind), operator)
    if physical == "BOOLEAN" and operator == "=" and text.lower() in ("true", "false"):
        return (text.lower() == "true") in (least, greatest)
    return True


def _text_may_pass(comparison: Comparison, least: bytes, greatest: bytes) -> bool:
    operator, text = comparison.operator, comparison.text.encode()
    if comparison.instant:
        first, last = comparison.days_as_text
        return (first is None or greatest >= first.encode()) and (last is None or least <= last.encode())
    if comparison.number or operator == "*=":
        return True
    if operator == "^=":
        return least[: len(text)] <= text <= greatest
    if operator == "=":
        return any(least <= each.encode() <= greatest for each in comparison.spellings)
    return Span(text, text).may_hold(least, greatest, operator)
