"""Excel workbooks. A sheet is written out as CSV, so that titles, headers and numbers are treated as they are there."""

from __future__ import annotations

import datetime
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import openpyxl

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.formats.dense_matrix import is_text_matrix, open_text_matrix
from walkrank_spark.io.formats.rewriting import as_csv
from walkrank_spark.io.fs.files import File, damaged
from walkrank_spark.io.schema.table import Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.detection import Detection
from walkrank_spark.io.text.text_table import TextTable
from walkrank_spark.io.text.tokenizing import PADDING, filled

_LAST_ROW = 1 << 20
# openpyxl has no error of its own for a broken workbook.
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, SyntaxError, TypeError, ValueError)


def open_file(file: File, request: Request) -> Table:
    unpacked = file.unpacked()
    try:
        with unpacked.path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _refuse_entities(stream, file.label)
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)) as book:
                text = _as_text(_sheet(book, file.label, request), file.label, request)
    except _BROKEN as error:
        raise damaged(file.label, error) from None
    detection = Detection(text.head(), text.file.label, "", request, delimiter=",")
    if is_text_matrix(detection):
        table = open_text_matrix(text, detection)
    else:
        dialect, sample = detection.run()
        table = TextTable(text, replace(dialect, quotes=True), sample)
    table.files, table.splittable = file.originals, False
    return table


def _refuse_entities(stream: Any, label: str) -> None:
    with zipfile.ZipFile(stream) as archive:
        if "mimetype" in archive.namelist():
            raise InputError(f"{label} is an OpenDocument file. Save it as .xlsx or as CSV.")
        for name in archive.namelist():
            with archive.open(name) as member:
                if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in member.read(1 << 20).replace(b"\0", b""):
                    raise InputError(f"{label} declares XML entities, which no spreadsheet does. Export it as CSV.")


def _sheet(book: Any, label: str, request: Request) -> Any:
    wanted, sheets = request.options.sheet if request.main else None, book.worksheets
    titles = ", ".join(shown(sheet.title) for sheet in sheets)
    for sheet in sheets:
        # The size that a sheet declares is often wrong, and rows beyond it would be dropped.
        sheet.reset_dimensions()
        if wanted and sheet.title.casefold() == wanted.casefold():
            return sheet
    if wanted or not sheets:
        raise InputError(f"{label} has no sheet {shown(wanted or '')}. Its sheets are {titles}. Give one to --sheet.")
    used = [
        sheet for sheet in sheets if sheet.sheet_state == "visible" and any(map(any, _rows(sheet, label)))
    ] or sheets[:1]
    usual = ("edges", "links", "ratings") if request.main else ("vertices", "nodes")
    named = [sheet for sheet in used if sheet.title.lower() in usual]
    headed = [
        sheet
        for sheet in used
        if any(request.expected.is_header(row) for row, _ in zip(_rows(sheet, label), range(30), strict=False))
    ]
    sheet = (named or headed or used)[0]
    if len(used) > 1:
        advice = "--sheet chooses another" if request.main else "to use another, save it as a file of its own"
        request.notice("sheet", f"{label}: of the sheets {titles}, {shown(sheet.title)} is read; {advice}.")
    return sheet


def _rows(sheet: Any, label: str) -> Iterator[list[str]]:
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if number > _LAST_ROW or cells > limits.CELLS:
            raise _too_large(label)
        texts = list(map(_text, row))
        yield texts[: filled(texts)]


def _too_large(label: str) -> InputError:
    return InputError(f"{label} has over {_LAST_ROW:,} rows or {limits.CELLS:,} cells, the limits. Export it as CSV.")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or cell.data_type == "e":
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and float(value).is_integer() and abs(value) < 1e15:
        # The format 000 shows 7 as 007, which is the id that its user sees.
        return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
    # A fourth decimal keeps 1.234 from looking like a thousand.
    return f"{value}0" if isinstance(value, float) and str(value)[-4:-3] == "." else str(value).strip(PADDING)


def _as_text(sheet: Any, label: str, request: Request) -> Text:
    rows = list(_rows(sheet, label))
    width = max(map(len, rows), default=0)
    if width * len(rows) > limits.CELLS:
        raise _too_large(label)
    # A table need not start in the first column.
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows if row), default=0)
    padded = ([*row, *[""] * (width - len(row))][margin:] for row in rows)
    return as_csv(padded, f"{label}, sheet {shown(sheet.title)}", request)
