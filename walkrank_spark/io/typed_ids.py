"""The types that ids come back in. The engines know only integers and text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_text, concatenated, is_text
from walkrank_spark.io.spelling import bytes_in, is_bytes, is_uuid, spelt, spelt_uuids, uuids_in

MISFIT = (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError)
"""What is raised for an id that is not of the type."""


@dataclass(frozen=True)
class IdType:
    """The way from an id's text back to the id. It never changes, so threads may share it."""

    kind: pa.DataType
    """The type in Arrow."""

    is_plain = False
    """Whether the ids are integers or text already, in a form that only Arrow and Polars tell from the engines'."""

    def to_arrow(self, column: pa.Array) -> pa.Array:
        """From an engine's ids, with any nulls. Raises a `MISFIT` unless all are of the type."""
        text = as_text(column)
        ids = self._parsed(text)
        if not self._are_spelt(ids, text):
            raise pa.ArrowInvalid(f"not all are of the type {self.kind}")
        return ids

    def to_pandas(self, column: pa.Array) -> Any:
        """As `to_arrow`, or else a NumPy array of objects."""
        return self.to_arrow(column)

    def to_polars(self, column: pa.Array) -> Any:
        """As `to_arrow`, or else a Series."""
        return self.to_arrow(column)

    def field_metadata(self) -> dict[bytes, bytes] | None:
        return None

    def conformed(self, column: pa.Array) -> pa.Array:
        """The ids of a second table, in a form that is spelt as the equal ids of this type are."""
        return column

    def _parsed(self, text: pa.Array) -> pa.Array:
        return text.cast(self.kind)

    def _are_spelt(self, ids: pa.Array, text: pa.Array) -> bool:
        return spelt(ids).equals(text)


class Plain(IdType):
    """Text in one of Arrow's layouts, or a narrow unsigned integer, which Spark lacks."""

    is_plain = True

    def to_arrow(self, column: pa.Array) -> pa.Array:
        return column.cast(self.kind) if is_text(column.type) != pa.types.is_integer(self.kind) else column


class Categories(Plain):
    def to_arrow(self, column: pa.Array) -> pa.Array:
        return super().to_arrow(column).dictionary_encode() if is_text(column.type) else column


class Numbers(IdType):
    """Decimals, floats and unsigned 64-bit integers."""

    def to_arrow(self, column: pa.Array) -> pa.Array:
        if pa.types.is_integer(column.type) and not pa.types.is_decimal(self.kind):
            return column.cast(self.kind)
        return super().to_arrow(column)

    def conformed(self, column: pa.Array) -> pa.Array:
        """Text stays as it is, since it may be Spark's spelling."""
        if is_text(column.type) or not getattr(self.kind, "scale", 0):
            return column
        return _tried(lambda: as_text(column).cast(self.kind), column)

    def _are_spelt(self, ids: pa.Array, text: pa.Array) -> bool:
        # What Arrow writes as 1E-8, Spark may write in full.
        return len(ids.unique()) == len(text.unique())


class Bytes(IdType):
    def _parsed(self, text: pa.Array) -> pa.Array:
        return bytes_in(text).cast(self.kind)


class Uuids(IdType):
    def to_arrow(self, column: pa.Array) -> pa.Array:
        values = uuids_in(as_text(column))
        return self.kind.wrap_array(values) if is_uuid(self.kind) else values  # type: ignore[attr-defined]

    def to_pandas(self, column: pa.Array) -> Any:
        from uuid import UUID

        return object_array([each and UUID(bytes=each) for each in uuids_in(as_text(column)).to_pylist()])

    def conformed(self, column: pa.Array) -> pa.Array:
        """Polars holds a UUID as its bytes."""
        return _tried(lambda: spelt_uuids(column), column) if is_bytes(column.type) else column


class Times(IdType):
    """Dates, timestamps, times of day and durations. Their text depends on their unit and zone."""

    def conformed(self, column: pa.Array) -> pa.Array:
        if is_text(column.type) and pa.types.is_timestamp(self.kind):
            return _tried(lambda: column.cast(self.kind), column)
        return _tried(lambda: self._in_own_unit(column), column) if pa.types.is_temporal(column.type) else column

    def _in_own_unit(self, column: Any) -> pa.Array:
        import pyarrow.compute as pc

        zone, their_zone = getattr(self.kind, "tz", None), getattr(column.type, "tz", None)
        if zone and not their_zone:
            column = column.cast(pa.timestamp("s")) if pa.types.is_date(column.type) else column
            column = pc.assume_timezone(column, zone, ambiguous="earliest")
        ids: pa.Array = column.cast(self.kind)
        if (their_zone and not zone) or not ids.cast(column.type).equals(column):
            raise pa.ArrowInvalid("other times")
        return ids

    def _parsed(self, text: pa.Array) -> pa.Array:
        if pa.types.is_duration(self.kind):
            return text.cast(pa.int64()).cast(self.kind)
        if pa.types.is_time(self.kind):
            times = concatenated("1970-01-01 ", text.drop_null()).cast(pa.timestamp(self.kind.unit)).cast(self.kind)
            return looked_up(text, text.drop_null(), times)
        return text.cast(self.kind)


class SparkTimestamps(Times):
    """Spark writes the time on the session's clock, without the fraction's last zeros.

    Where clocks are put back and a time comes twice, the second has its offset from UTC after it.
    """

    def to_pandas(self, column: pa.Array) -> Any:
        """Without a zone, as `toPandas` gives them."""
        return self._on_the_clock(self.to_arrow(column))

    def to_arrow(self, column: pa.Array) -> pa.Array:
        ids = super().to_arrow(column)
        return ids.cast(pa.timestamp("us", "UTC")) if self._zone else ids

    def conformed(self, column: pa.Array) -> pa.Array:
        ids = super().conformed(column)
        return self._spelt(ids) if ids.type == self.kind else column

    @property
    def _zone(self) -> str | None:
        return getattr(self.kind, "tz", None)

    def _on_the_clock(self, ids: Any) -> Any:
        import pyarrow.compute as pc

        return pc.local_timestamp(ids.cast(self.kind))

    def _spelt(self, ids: Any) -> pa.Array:
        import pyarrow.compute as pc

        clock: Any = self._on_the_clock(ids)
        text: Any = pc.replace_substring_regex(clock.cast(pa.large_string()), r"\.?0{0,6}$", "", max_replacements=1)
        if self._zone:
            is_first = pc.equal(pc.assume_timezone(clock, self._zone, ambiguous="earliest"), ids)
            text = pc.if_else(is_first, text, concatenated(text, pc.strftime(ids, "%z")))
        return as_text(text)

    def _parsed(self, text: Any) -> pa.Array:
        import pyarrow.compute as pc

        if not self._zone:
            return super()._parsed(text)
        has_offset, nothing = pc.match_substring_regex(text, r"[-+]\d{4}$"), pa.nulls(len(text), text.type)
        clock: Any = pc.if_else(has_offset, nothing, text).cast(pa.timestamp("us"))
        second: Any = pc.if_else(has_offset, text, nothing).cast(self.kind)
        return pc.coalesce(second, pc.assume_timezone(clock, self._zone, ambiguous="earliest"))

    def _are_spelt(self, ids: pa.Array, text: pa.Array) -> bool:
        return self._spelt(ids).equals(text)


class Extension(IdType):
    """Such as pandas' periods, which are spelt as what stores them is."""

    def _parsed(self, text: pa.Array) -> pa.Array:
        kind: Any = self.kind
        stored = for_type(kind.storage_type)
        return kind.wrap_array(stored.to_arrow(text) if stored else text.cast(kind.storage_type))

    def _are_spelt(self, ids: pa.Array, text: pa.Array) -> bool:
        return True


@dataclass(frozen=True)
class InPolars(Plain):
    """Text that Polars holds as `dtype`: an Enum, a Categorical or a 128-bit integer. It joins each only to itself."""

    dtype: Any

    def to_arrow(self, column: pa.Array) -> pa.Array:
        return self.to_polars(column).to_arrow() if pa.types.is_dictionary(self.kind) else column

    def to_polars(self, column: pa.Array) -> Any:
        import polars

        try:
            return polars.Series(as_text(column)).cast(self.dtype)
        except polars.exceptions.PolarsError as error:
            raise pa.ArrowInvalid(str(error)) from None

    def field_metadata(self) -> dict[bytes, bytes] | None:
        import polars

        if not pa.types.is_dictionary(self.kind):
            return None
        return polars.DataFrame(schema={"id": self.dtype}).to_arrow().field(0).metadata


def for_type(kind: pa.DataType) -> IdType | None:
    """None for signed integers, which the engines give back themselves, and for what can be no id."""
    if pa.types.is_signed_integer(kind):
        return None
    if _is_any_text(kind):
        return Plain(kind)
    if pa.types.is_dictionary(kind):
        return Categories(kind.value_type) if _is_any_text(kind.value_type) else for_type(kind.value_type)
    if kind == pa.uint64() or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Numbers(kind)
    if pa.types.is_unsigned_integer(kind):
        return Plain(kind)
    if isinstance(kind, pa.BaseExtensionType):
        return Uuids(kind) if is_uuid(kind) else Extension(kind)
    if pa.types.is_temporal(kind):
        return Times(kind)
    return Bytes(kind) if is_bytes(kind) else IdType(kind) if pa.types.is_boolean(kind) else None


def wider_type(one: pa.DataType, other: pa.DataType) -> pa.DataType | None:
    """The type that holds both, if they are different types of decimal or of timestamp."""
    if one == other:
        return None
    if pa.types.is_decimal(one) and pa.types.is_decimal(other):
        scale = max(one.scale, other.scale)
        digits = scale + max(one.precision - one.scale, other.precision - other.scale)
        return pa.decimal128(digits, scale) if digits <= 38 else pa.decimal256(min(digits, 76), scale)
    if pa.types.is_timestamp(one) and pa.types.is_timestamp(other) and bool(one.tz) == bool(other.tz):
        return pa.timestamp(max(one.unit, other.unit, key=("s", "ms", "us", "ns").index), one.tz)
    return None


def uuids() -> IdType:
    """Before version 18, Arrow has no type for them but their bytes."""
    return Uuids(pa.uuid() if hasattr(pa, "uuid") else pa.binary(16))


def looked_up(text: pa.Array, keys: pa.Array, values: pa.Array) -> pa.Array:
    """The value of each text, or null."""
    import pyarrow.compute as pc

    return values.take(pc.index_in(text, value_set=keys))


def object_array(values: Sequence[object]) -> np.ndarray:
    """`np.array` would make rows of tuples."""
    return np.fromiter(values, object, len(values))


def _is_any_text(kind: pa.DataType) -> bool:
    return is_text(kind) or str(kind) == "string_view"


def _tried(convert: Callable[[], pa.Array], otherwise: pa.Array) -> pa.Array:
    with suppress(*MISFIT):
        return convert()
    return otherwise
