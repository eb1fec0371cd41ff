"""Writes an Excel workbook. What a cell could not hold as a number goes as text, or else is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, BinaryIO, NamedTuple

import openpyxl
import pyarrow as pa
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_text, is_text
from walkrank_spark.io.schema.table import shown
from walkrank_spark.io.write.plain_values import ID_COLUMNS, as_plain, decoded

CREATOR = "Walkrank"
"""Tells a reader that the text of each cell is exact."""

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS, MOST_DIGITS = (1 << 20) - 1, 1 << 14, (1 << 15) - 1, 15
TEXT, NUMBER, BOOLEAN = "s", "n", "b"

# The format spells as _x001B_ what XML cannot hold or would change, and so must escape text that looks like that.
_TO_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_NOT_FINITE = ("nan", "inf", "-inf")
_OTHER_FORMATS = "write .csv or .parquet"


class Column(NamedTuple):
    name: str
    kind: str
    texts: list[str | None]
    """Numbers too, since openpyxl would round a double to 16 digits."""


def write_workbook(batches: Iterable[pa.RecordBatch], stream: BinaryIO) -> None:
    table = _within_limits(batches)
    columns = [_column(name, values) for name, values in zip(table.column_names, table.columns, strict=True)]
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = CREATOR
    sheet = book.create_sheet("result")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(columns, 1):
        widest = max(len(text or "") for text in [column.name, *column.texts[:1000]])
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest + 2, 9), 80)
    sheet.append([_cell(sheet, TEXT, column.name) for column in columns])
    for row in zip(*(column.texts for column in columns), strict=True):
        sheet.append([_cell(sheet, column.kind, text) for column, text in zip(columns, row, strict=True)])
    book.save(stream)


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _within_limits(batches: Iterable[pa.RecordBatch]) -> pa.Table:
    kept, rows = [], 0
    for batch in batches:
        if (rows := rows + len(batch)) > MOST_ROWS:
            raise InputError(
                f"A sheet of Excel holds {MOST_ROWS:,} rows below its header, and the result has more. "
                f"Keep fewer with --top, or {_OTHER_FORMATS}."
            )
        if batch.num_columns > MOST_COLUMNS:
            raise InputError(
                f"A sheet of Excel holds {MOST_COLUMNS:,} columns, and the result has {batch.num_columns:,}. "
                f"Carry fewer, or {_OTHER_FORMATS}."
            )
        kept.append(batch)
    return pa.Table.from_batches(kept)


def _column(name: str, values: pa.ChunkedArray) -> Column:
    chunks = list(map(decoded, values.chunks))
    plain = list(map(as_plain, chunks))
    texts = [text for chunk in plain for text in as_text(chunk).to_pylist()]
    header = _escaped(name, name, 1)
    if name not in ID_COLUMNS:
        if pa.types.is_boolean(chunks[0].type):
            return Column(header, BOOLEAN, [text and str(int(text == "true")) for text in texts])
        if pa.types.is_floating(plain[0].type) or not (is_text(plain[0].type) or any(map(_would_round, texts))):
            return Column(header, NUMBER, texts)
    return Column(header, TEXT, [text and _escaped(text, name, row) for row, text in enumerate(texts, 2)])


def _would_round(number: str | None) -> bool:
    """Of an integer or a decimal."""
    digits = (number or "").partition("E")[0].replace(".", "").lstrip("-0")
    return len(digits.rstrip("0") if "." in (number or "") else digits) > MOST_DIGITS


def _escaped(text: str, column: str, row: int) -> str:
    text = _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if (length := len(text.encode("utf-16-le")) // 2) > MOST_CHARACTERS:
        raise InputError(
            f"A cell of Excel holds {MOST_CHARACTERS:,} characters, and {shown(column)} in row {row:,} takes "
            f"{length:,}. Shorten it, or {_OTHER_FORMATS}."
        )
    return text


def _cell(sheet: Any, kind: str, text: str | None) -> Any:
    if text is None:
        return None
    cell = WriteOnlyCell(sheet, text)
    # Left to itself, openpyxl takes =1+1 for a formula and #N/A for an error.
    cell.data_type = TEXT if text in _NOT_FINITE else kind
    if kind == TEXT:
        cell.number_format = "@"  # So that it stays text when it is edited.
    return cell
