"""The types of id that are neither integers nor text. The engines see them as text, and results give them back."""

from __future__ import annotations

from collections.abc import Sequence

import pyarrow as pa

from walkrank_spark.io.schema.table import Table


class IdType:
    """The way from an id's text back to the id."""


def id_type_of(table: Table, columns: Sequence[int]) -> IdType | None:
    """None if these columns hold integers or text, which come back as they are."""
    return None


def spelt(column: pa.Array) -> pa.Array:
    """Ids of any type as text. Raises ArrowInvalid or ArrowNotImplementedError for a type that has none."""
    if str(column.type) == "extension<arrow.uuid>":
        return pa.array([each and str(each) for each in column.to_pylist()], pa.large_string())
    return column.cast(pa.large_string())
