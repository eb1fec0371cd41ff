"""A vertex's composite key: its groups, its personalization, its side and its id.

The engines know a vertex by one id, so the key is spelt as text, as in `2011/src/35`. Each cell ends in a slash, and so
the vertices of one group stand together in any engine's order. A cell's own `%` and `/` are escaped, and null is `%00`.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_text, concatenated, is_text, text_scalar, to_arrow, to_numpy
from walkrank_spark.io.schema.id_types import IdType, spelt
from walkrank_spark.io.schema.table import shown

SEPARATOR, NULL = "/", "%00"
ESCAPES = (("%", "%25"), (SEPARATOR, "%2F"))
SIDE = "side"
SIDES = ("src", "dst")


class KeyColumn(NamedTuple):
    name: str
    type: pa.DataType | None
    """None for text that is to be integers if all of it is."""
    id_type: IdType | None = None

    @property
    def is_cast(self) -> bool:
        """Whether a cast gives its values back from their text."""
        kinds = ("integer", "floating", "boolean", "decimal", "date", "timestamp")
        return self.type is not None and any(getattr(pa.types, f"is_{kind}")(self.type) for kind in kinds)


@dataclass(frozen=True)
class Keys:
    """Each combination of the `groups` and the `personalization` has a ranking of its own, which covers both sides."""

    groups: tuple[KeyColumn, ...] = ()
    personalization: KeyColumn | None = None
    has_sides: bool = False

    def __bool__(self) -> bool:
        return bool(self.leading or self.has_sides)

    @property
    def leading(self) -> tuple[KeyColumn, ...]:
        """Those that stand before the id in a result."""
        return self.groups if self.personalization is None else (*self.groups, self.personalization)

    @property
    def columns(self) -> tuple[KeyColumn, ...]:
        return (*self.leading, KeyColumn(SIDE, pa.string())) if self.has_sides else self.leading

    def describe(self, key: str) -> str:
        """The group of a composite key, as in `year is '2011'`."""
        cells = zip(self.leading, key.split(SEPARATOR), strict=False)
        return " and ".join(f"{column.name} is {_described(cell)}" for column, cell in cells)

    def locate(self, key: str) -> tuple[str, str]:
        """The plain id in a composite key, and where that is, as in `the side src`. Without keys, that is empty."""
        *cells, plain = key.split(SEPARATOR, len(self.columns))
        side = [f"the side {cells[-1]}"] if self.has_sides else []
        return plain, " of ".join(side + [f"the group where {self.describe(key)}"] * bool(self.leading))

    def mention(self, key: str) -> str:
        """A vertex in a message, as in `'35' in the group where year is '2011'`."""
        plain, place = self.locate(key)
        return f"{plain!r} in {place}" if place else repr(plain)


class HasKeys(Protocol):
    """An input whose keys are known only once it is open."""

    @property
    def keys(self) -> Keys: ...


def _described(cell: str) -> str:
    for plain, escaped in reversed(ESCAPES) if cell != NULL else ():
        cell = cell.replace(escaped, plain)
    return "empty" if cell == NULL else shown(cell)


def encoded(columns: Sequence[pa.Array], are_typed: Sequence[bool]) -> tuple[np.ndarray, pa.Array]:
    """Each row's position among the prefixes that these cells spell, and those.

    In a column that is not typed, an empty cell is null.
    """
    columns = [column if _is_hashable(column.type) else spelt(column) for column in columns]
    codes, count = _codes(columns[0])
    for column in columns[1:]:
        more, size = _codes(column)
        codes, count = _codes(to_arrow(codes.astype(np.int64) * size + more))
    examples = np.empty(count, np.int64)
    examples[codes] = np.arange(len(codes))
    return codes, concatenated(*map(_escaped, (column.take(to_arrow(examples)) for column in columns), are_typed))


def composed(columns: Sequence[pa.Array], are_typed: Sequence[bool], ids: pa.Array) -> pa.Array:
    if not columns:
        return ids
    codes, prefixes = encoded(columns, are_typed)
    return concatenated(prefixes.take(to_arrow(codes)), ids)


def with_each(prefixes: pa.Array, ids: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Every id behind every prefix, and the row that each came from."""
    rows = to_arrow(np.tile(np.arange(len(ids)), len(prefixes)))
    return concatenated(prefixes.take(to_arrow(np.repeat(np.arange(len(prefixes)), len(ids)))), ids.take(rows)), rows


def split(keys: pa.Array, cells: int) -> tuple[pa.Array, pa.Array]:
    """The prefix that has so many cells, and the rest."""
    import pyarrow.compute as pc

    parts: Any = pc.extract_regex(as_text(keys), f"(?s)^(?P<prefix>(?:[^/]*/){{{cells}}})(?P<rest>.*)")
    return parts.field(0), parts.field(1)


def decoded(prefixes: pa.Array, columns: Sequence[KeyColumn]) -> list[pa.Array]:
    """The cells of the prefixes, in their own types."""
    import pyarrow.compute as pc

    parts: Any = pc.split_pattern(as_text(prefixes), SEPARATOR)
    return [_typed(_unescaped(pc.list_element(parts, at)), column) for at, column in enumerate(columns)]


def _is_hashable(kind: pa.DataType) -> bool:
    return is_text(kind) or KeyColumn("", kind).is_cast


def _codes(column: pa.Array) -> tuple[np.ndarray, int]:
    found = column.dictionary_encode(null_encoding="encode")
    return to_numpy(found.indices), len(found.dictionary)


def _escaped(column: pa.Array, is_typed: bool) -> pa.Array:
    import pyarrow.compute as pc

    text: Any = as_text(spelt(column))
    if pa.types.is_floating(column.type):
        text = pc.replace_substring_regex(text, "^-0$", "0")
    for plain, escaped in ESCAPES:
        text = pc.replace_substring(text, plain, escaped)
    if not is_typed:
        text = pc.if_else(pc.equal(text, text_scalar("")), text_scalar(NULL), text)
    return concatenated(text.fill_null(text_scalar(NULL)), SEPARATOR)


def _unescaped(text: Any) -> pa.Array:
    import pyarrow.compute as pc

    text = pc.if_else(pc.equal(text, text_scalar(NULL)), pa.nulls(len(text), text.type), text)
    for plain, escaped in reversed(ESCAPES):
        text = pc.replace_substring(text, escaped, plain)
    return text


def _typed(text: pa.Array, column: KeyColumn) -> pa.Array:
    # A table of vertices may have added a group that does not fit the type.
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        if column.is_cast:
            return text.cast(column.type)
        if column.type is None and as_text(integers := text.cast(pa.int64())).equals(text):
            return integers
    return text
