"""Python's values as columns, and as ids where Arrow has no type for them."""

from __future__ import annotations

import ast
import numbers
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from functools import cached_property
from typing import Any, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_text, is_text, text_array, to_arrow
from walkrank_spark.io.spelling import is_bytes, is_uuid, spelt, spelt_bytes
from walkrank_spark.io.typed_ids import IdType, looked_up, object_array, uuids

NO_TYPE = (pa.ArrowException, OverflowError, TypeError, ValueError)
"""What Arrow raises for values that it cannot hold."""


def is_missing(value: Any) -> bool:
    return (
        value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value)
    )


def exact_column(values: Sequence[Any]) -> pa.Array | None:
    """The values as a column that gives each one back, if Arrow has such a type."""
    kinds = set(map(type, values))
    if kinds <= {str}:
        return text_array(values)
    if kinds == {int}:
        return None if max(map(abs, values)) >> 63 else to_arrow(np.array(values, np.int64))
    if kinds == {float}:
        return to_arrow(np.array(values))
    present = [value for value in values if not is_missing(value)]
    if len(set(map(_family, set(map(type, present))))) > 1:
        return None
    try:
        column = pa.array(values, from_pandas=True)
    except NO_TYPE:
        return None
    if pa.types.is_timestamp(column.type) or pa.types.is_time(column.type):
        return _exact_times(column, values, present)
    return None if present and isinstance(present[0], tuple | frozenset) else column


def _family(kind: type) -> type:
    """Arrow would take bytes for text, and a datetime for its date."""
    if issubclass(kind, date):
        return date if not hasattr(kind, "hour") else time
    return next((each for each in (numbers.Number, str, bytes) if issubclass(kind, each)), kind)


def _exact_times(column: Any, values: Sequence[Any], present: Sequence[Any]) -> pa.Array | None:
    zoned = {getattr(value, "tzinfo", None) is not None for value in present}
    if zoned != {getattr(column.type, "tz", None) is not None}:
        return None
    if any(getattr(value, "nanosecond", 0) for value in present):
        return pa.array(values, pa.timestamp("ns", column.type.tz), from_pandas=True)
    return column


class Objects(IdType):
    """Ids that are kept beside their text, such as tuples, or ids of several types."""

    def __init__(self, by_text: Mapping[str, Any], is_in_polars: bool = False) -> None:
        super().__init__(pa.large_string())
        self.by_text, self._is_in_polars = by_text, is_in_polars

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__

    @cached_property
    def texts(self) -> dict[Any, str]:
        return {value: text for text, value in self.by_text.items()}

    @cached_property
    def has_tuples(self) -> bool:
        return any(isinstance(value, tuple) for value in self.by_text.values())

    @property
    def are_integers_and_text(self) -> bool:
        return all(isinstance(value, int | str) for value in self.by_text.values())

    def __contains__(self, value: object) -> bool:
        with suppress(TypeError):
            return value in self.texts
        return False

    def to_arrow(self, column: pa.Array) -> pa.Array:
        """Text, unless Arrow has one type for them all."""
        if self._typed is None:
            return column
        ids = looked_up(as_text(column), text_array(list(self.by_text)), self._typed)
        if ids.null_count > column.null_count:
            raise pa.ArrowInvalid("not all are known")
        return ids

    def to_pandas(self, column: pa.Array) -> Any:
        known, texts = self.by_text, cast("list[Any]", as_text(column).to_pylist())
        return object_array([known[text] if text in known else self._listed(text) for text in texts])

    def to_polars(self, column: pa.Array) -> Any:
        import polars

        if self._is_in_polars:
            return polars.Series(list(self.to_pandas(column)), dtype=polars.Object)
        return self.to_arrow(column)

    def conformed(self, column: pa.Array) -> pa.Array:
        if is_text(column.type):
            return column
        if is_bytes(column.type) and self._typed is not None and is_uuid(self._typed.type):
            return uuids().conformed(column)
        with suppress(*NO_TYPE):
            pairs = zip(column.to_pylist(), spelt(column).to_pylist(), strict=True)
            return pa.array([self.texts.get(value, text) for value, text in pairs], pa.large_string())
        return column

    @cached_property
    def _typed(self) -> pa.Array | None:
        values = list(self.by_text.values())
        if all(type(value) is int and 0 <= value < 1 << 64 for value in values):
            return pa.array(values, pa.uint64())
        column = exact_column(values)
        return None if column is None or is_text(column.type) or column.null_count else column

    def _listed(self, text: str | None) -> Any:
        """An id that only a second table has."""
        if text and self.has_tuples and text.startswith("("):
            with suppress(SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
                if str(value := ast.literal_eval(text)) == text and isinstance(hash(value), int):
                    return value
        return text


def is_one_id(value: object, graphs: IdType | None) -> bool:
    """Whether a value that could be a list of ids, as a tuple could, stands for one id of a graph with these ids."""
    if not isinstance(graphs, Objects):
        return False
    if value in graphs:
        return True
    # A vertex that the graph lacks is to be named whole, and not by its parts.
    return (
        graphs.has_tuples
        and isinstance(value, tuple)
        and not any(isinstance(part, tuple) or part in graphs for part in value)
    )


class Speller:
    """Gives each of a table's objects a text: the same to those that are equal, and another to those that are not.

    Only a string keeps the text that it shares with an object, since it is how a file would name that object.
    """

    def __init__(self, known: IdType | None = None) -> None:
        self._known = known.texts if isinstance(known, Objects) else {}
        self._texts: dict[Any, str] = {}
        self._objects: dict[str, Any] = {}
        self._uses: dict[str, int] = {}
        self.merged: str | None = None
        """A text that is an object's and a string's too."""
        self.renamed: str | None = None
        """A text that was made up, since another object had the first choice."""

    def learn(self, by_text: Mapping[str, Any]) -> None:
        """Keep to the spelling of another column."""
        self._objects |= by_text
        self._texts |= {value: text for text, value in by_text.items()}

    def spell(self, values: Sequence[Any]) -> tuple[pa.Array, dict[str, Any]]:
        """The texts, and the value of each. Raises TypeError for a value that cannot be hashed."""
        present = [value for value in dict.fromkeys(values) if not is_missing(value)]
        is_binary = set(map(type, present)) == {bytes, str}
        write: Callable[[Any], str] = _text_of_bytes if is_binary else str
        texts = {value: self._text_of(value, write) for value in present}
        cells = list(map(texts.get, values))
        column = pa.array(cells, pa.large_string()) if None in cells else text_array(cells)  # type: ignore[arg-type]
        return column, {text: value for value, text in reversed(texts.items())}

    def _text_of(self, value: Any, write: Callable[[Any], str]) -> str:
        if (text := self._known.get(value) or self._texts.get(value)) is not None:
            return text
        text = usual = write(value)
        if text in self._objects and (isinstance(value, str) or isinstance(self._objects[text], str)):
            self.merged = text
        else:
            while text in self._objects:
                self._uses[usual] = self._uses.get(usual, 1) + 1
                text = self.renamed = f"{usual} #{self._uses[usual]}"
        if not isinstance(value, str) or text not in self._objects:
            self._objects[text] = value
        self._texts[value] = text
        return text


def _text_of_bytes(value: bytes | str) -> str:
    return value if isinstance(value, str) else spelt_bytes(value)
