"""Stands in for the compiled scanner where that cannot be loaded.

Arrow reads a chunk in which every line is plain. Any other chunk is left whole to `Parser.read_record`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from walkrank_spark.io.columns import contiguous, to_numpy
from walkrank_spark.io.schema.cells import integers_if_all
from walkrank_spark.io.schema.table import Columns, Field
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.tokenizing import BLANKS, PADDING

_NUMBER = r"^-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?$"


def plain_columns(data: bytes, dialect: Dialect, fields: Sequence[Field], decimal: str | None) -> Columns | None:
    """The columns of whole lines, with a row for each line; or None."""
    if dialect.delimiter == BLANKS:
        data = data.replace(b"\t", b" ")
    marks = [mark.encode() for mark in dialect.marks]
    odd = [b"\0", b"\\N", "\ufeff".encode(), *(start + mark for mark in marks for start in (b"\n", b"\r"))]
    odd += [b'"'] * dialect.quotes
    if len(dialect.delimiter.encode()) > 1 or data.startswith(tuple(marks)) or any(map(data.__contains__, odd)):
        return None
    header = dialect.header.replace("\t", " ") if dialect.delimiter == BLANKS else dialect.header
    if header and header.encode() in data:
        return None
    names = list(map(str, range(dialect.width)))
    try:
        table = pyarrow.csv.read_csv(
            cast("BinaryIO", pa.BufferReader(data)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, quote_char=False, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    # Padding in the first column could hide a comment's mark, and an empty cell between blanks is no cell.
    checked = range(dialect.width) if dialect.delimiter == BLANKS else {0, *(each.column for each in fields)}
    if not all(_is_filled_and_bare(contiguous(table.column(at))) for at in checked):
        return None
    columns = [_typed(contiguous(table.column(each.column)), each, decimal) for each in fields]
    return None if any(column is None for column in columns) else cast("Columns", columns)


def _is_filled_and_bare(cells: pa.Array) -> bool:
    return pc.min(pc.binary_length(cast("pa.StringArray", cells))).as_py() > 0 and pc.utf8_trim(cells, PADDING).equals(
        cells
    )


def _typed(cells: pa.Array, field: Field, decimal: str | None) -> pa.Array | None:
    if field.kind == "id":
        return None if field.most else integers_if_all(cells)
    if field.kind == "any":
        return cells
    if decimal == "comma" or pc.match_substring_regex(cells, _NUMBER).false_count:
        return None
    numbers = cells.cast(pa.float64())
    values = to_numpy(numbers)
    return numbers if np.isfinite(values).all() and not (field.if_negative and values.min() < 0) else None
