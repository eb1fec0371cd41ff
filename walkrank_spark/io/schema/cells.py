"""What a cell of text means as an id or as a number."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import narrowed, text_array, to_numpy
from walkrank_spark.io.schema.table import BadRow, Field, shown

MISSING = re.compile(r"(?i)na|n/a|<na>|nan|null|none|nil|undefined|[-?.]")
"""What R, SQL, Python and people write for a missing value."""
SIGNS = {"+": 1.0, "positive": 1.0, "-": -1.0, "−": -1.0, "negative": -1.0}

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_NUMERIC = re.compile(r"[-+−]?(?:[.,]?[0-9][0-9.,'’ \u00a0\u202f]*(?:e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
_EITHER_MARK = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two before the last are India's.
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?:[{other}'’ \u00a0\u202f\u2009][0-9]{{2,3}})*[{other}'’ \u00a0\u202f\u2009][0-9]{{3}}"
    )
    return re.compile(rf"([-+−]?)(?=[{mark}]?[0-9])([0-9]*|{grouped})(?:[{mark}]([0-9]*))?([eE][-+]?[0-9]+)?")


_NUMBERS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


def is_integer(cell: str) -> bool:
    """Whether a cell is a 64-bit integer, written the one way that gives it back."""
    return bool(_INTEGER.fullmatch(cell)) and -(1 << 63) <= int(cell) < 1 << 63


def looks_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the first telling cell shows: 1,5 and 1.234,5 tell, 1,234 and 12 do not."""
    for cell in cells:
        fitting = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            return fitting[0]
    return None


def fits_either_mark(cell: str) -> bool:
    return bool(_EITHER_MARK.fullmatch(cell))


class Ambiguous(BadRow):
    """A row that has two readings. It is not bad, so it is never skipped."""


def read_number(cell: str, field: Field, decimal: str | None) -> float:
    cell = cell.strip()
    if not cell:
        raise BadRow.empty(field)
    if field.role == "sign" and cell.lower() in SIGNS:
        return SIGNS[cell.lower()]
    match = _NUMBERS[decimal or "point"].fullmatch(cell)
    what = f"the {field.role} {shown(cell)}"
    if decimal is None and "," in cell and (fits_either_mark(cell) or (not match and decimal_mark([cell]))):
        cause = f"in {what}, the comma may be a decimal mark or may group thousands"
        raise Ambiguous(cause, "Pass --decimal comma or --decimal point", field.column)
    if match:
        sign, digits, fraction, exponent = match.groups("")
        value = float(f"{sign.replace('−', '-')}0{re.sub('[^0-9]', '', digits)}.{fraction}{exponent}")
    elif cell.lower().lstrip("+-") in ("inf", "infinity"):
        value = math.inf
    elif other := decimal_mark([cell]):
        cause = f"{what} has a decimal {other}, but the decimal mark here is a {decimal}"
        raise BadRow(cause, "Write all numbers one way (--decimal says which)", field.column)
    else:
        raise BadRow(f"{what} is not a number", column=field.column)
    return check_number(value, field)


def check_number(value: float, field: Field) -> float:
    if not math.isfinite(value):
        raise BadRow(f"the {field.role} is {'not a number' if math.isnan(value) else 'infinite'}", column=field.column)
    if value < 0 and field.if_negative:
        raise BadRow(f"the {field.role} {value:g} is negative", field.if_negative, field.column)
    return value


def read_id(cell: str, field: Field) -> str:
    if not cell.strip(" "):
        raise BadRow.empty(field)
    if not field.most:
        return cell
    if not (cell.isascii() and cell.isdigit() and len(cell) < 20 and 1 <= int(cell) <= field.most):
        cause = f"the {field.role} {shown(cell)} is not a whole number from 1 to {field.most}, the declared size"
        raise BadRow(cause, column=field.column)
    return str(int(cell))


def id_array(ids: Sequence[str]) -> pa.Array:
    """Ids as integers if all of them are, and otherwise as text."""
    if len(ids) > 1000:
        return integers_if_all(text_array(ids))
    return narrowed(np.array(list(map(int, ids)), np.int64)) if all(map(is_integer, ids)) else text_array(ids)


def integers_if_all(ids: pa.Array) -> pa.Array:
    try:
        integers = ids.cast(pa.int64())
    except pa.ArrowInvalid:
        return ids
    return narrowed(to_numpy(integers)) if integers.cast(ids.type).equals(ids) else ids
