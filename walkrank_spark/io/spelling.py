"""The text that stands for an id of any type. Stored scores and graphs hold it, so it must never change."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_buffer, as_text, from_buffer, text_buffers, text_of

ESCAPE = "\\x"
"""Comes before the hexadecimal digits of bytes that are not text, as in PostgreSQL."""
ESCAPED = r"\A\\x(?:[0-9a-f][0-9a-f])+\z"
"""In the syntax that Arrow and Java share."""

_IS_ESCAPED = re.compile(ESCAPED.replace(r"\z", r"\Z")).match
_UUID = r"\A[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\z"
_UUID_DIGITS = np.delete(np.arange(36), [8, 13, 18, 23])


def is_uuid(kind: pa.DataType) -> bool:
    return getattr(kind, "extension_name", None) == "arrow.uuid"


def is_bytes(kind: pa.DataType) -> bool:
    return "binary" in str(kind) and kind.num_fields == 0 and not pa.types.is_dictionary(kind)


def spelt(column: pa.Array) -> pa.Array:
    """Ids of any type as text. Raises ArrowInvalid or ArrowNotImplementedError for a type that has none."""
    if is_uuid(column.type):
        return spelt_uuids(column.storage)  # type: ignore[attr-defined]
    return _spelt_binary(column) if is_bytes(column.type) else as_text(column)


def spelt_bytes(value: bytes) -> str:
    """Bytes that only look like an escape are escaped too, so that no two have the same text."""
    with suppress(UnicodeDecodeError):
        if not _IS_ESCAPED(text := value.decode()):
            return text
    return ESCAPE + value.hex()


def _spelt_binary(column: pa.Array) -> pa.Array:
    with suppress(pa.ArrowInvalid):
        if not _matching(text := as_text(column), ESCAPED).true_count:
            return text
    return pa.array([None if each is None else spelt_bytes(each) for each in column.to_pylist()], pa.large_string())


def bytes_in(text: pa.Array) -> pa.Array:
    if not _matching(text, ESCAPED).true_count:
        return text.cast(pa.large_binary())
    cells: list[Any] = text.to_pylist()
    values = [each and (bytes.fromhex(each[2:]) if _IS_ESCAPED(each) else each.encode()) for each in cells]
    return pa.array(values, pa.large_binary())


def spelt_uuids(column: pa.Array) -> pa.Array:
    """From values of 16 bytes each."""
    column = column.cast(pa.binary(16))
    data = from_buffer(column.buffers()[1] or b"", np.uint8, 16 * len(column), 16 * column.offset)
    letters = np.full((len(column), 36), ord("-"), np.uint8)
    letters[:, _UUID_DIGITS] = from_buffer(data.tobytes().hex().encode(), np.uint8).reshape(-1, 32)
    return _with_nulls_of(column, text_of(np.arange(len(column) + 1, dtype=np.int64) * 36, letters.reshape(-1)))


def uuids_in(text: pa.Array) -> pa.Array:
    """As values of 16 bytes each. Raises ArrowInvalid unless all are spelt as `spelt` does."""
    if _matching(text, _UUID).false_count:
        raise pa.ArrowInvalid("not a UUID")
    offsets, data = text_buffers(text.fill_null("0" * 36) if text.null_count else text)
    digits = data[offsets[0] : offsets[-1]].reshape(-1, 36)[:, _UUID_DIGITS]
    values = as_buffer(bytes.fromhex(digits.tobytes().decode()))
    return _with_nulls_of(text, pa.Array.from_buffers(pa.binary(16), len(text), [None, values]))


def _matching(text: Any, pattern: str) -> pa.BooleanArray:
    import pyarrow.compute as pc

    return pc.match_substring_regex(text, pattern)


def _with_nulls_of(original: pa.Array, column: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return (
        pc.if_else(original.is_valid(), column, pa.nulls(len(column), column.type)) if original.null_count else column
    )
