"""Gives a result's ids back in the caller's own types."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.columns import contiguous, is_text
from walkrank_spark.io.typed_ids import MISFIT, IdType
from walkrank_spark.io.write.rows import to_pandas
from walkrank_spark.journal import Journal


class Restorer:
    """`id_types` are by the names of columns. One that is absent, or has a type of its own already, is left alone."""

    def __init__(self, id_types: Mapping[str, IdType], journal: Journal) -> None:
        self._id_types, self._journal = id_types, journal
        self.own_types = {name: kind for name, kind in id_types.items() if not kind.is_plain}
        """Those that matter to pandas, to Spark and to a file."""

    def to_arrow(self, rows: pa.Table) -> pa.Table:
        return self._with_types(rows, self._id_types)

    def to_store(self, rows: pa.Table) -> pa.Table:
        return self._with_types(rows, self.own_types)

    def to_pandas(self, rows: pa.Table) -> Any:
        objects = {}
        for at, ids in self._restored(rows, self.own_types, lambda kind, column: kind.to_pandas(column)):
            if isinstance(ids, np.ndarray):
                objects[at], ids = ids, pa.nulls(len(rows))
            rows = rows.set_column(at, rows.column_names[at], ids)
        frame = to_pandas(rows)
        for at, ids in objects.items():
            import pandas

            frame.isetitem(at, pandas.Series(ids, dtype=object))
        return frame

    def to_polars(self, rows: pa.Table) -> Any:
        try:
            import polars
        except ImportError:
            raise WalkrankError(
                "to_polars() needs Polars, which is not installed. Run `pip install polars`, or take to_pandas()."
            ) from None
        frame = polars.DataFrame(rows)
        for at, ids in self._restored(rows, self._id_types, lambda kind, column: kind.to_polars(column)):
            frame.replace_column(at, polars.Series(ids).alias(rows.column_names[at]))
        return frame

    def notice_misfit(self, name: str) -> None:
        self._journal.notice(f"Not every `{name}` of the result has the type of the input's ids, so all are text.")

    def _with_types(self, rows: pa.Table, id_types: Mapping[str, IdType]) -> pa.Table:
        for at, ids in self._restored(rows, id_types, lambda kind, column: kind.to_arrow(column)):
            name = rows.column_names[at]
            rows = rows.set_column(at, pa.field(name, ids.type, metadata=id_types[name].field_metadata()), ids)
        return rows

    def _restored(
        self, rows: pa.Table, id_types: Mapping[str, IdType], restore: Callable[[IdType, pa.Array], Any]
    ) -> Iterator[tuple[int, Any]]:
        for at, field in enumerate(rows.schema):
            kind = id_types.get(field.name)
            if kind is None or not (is_text(field.type) or pa.types.is_signed_integer(field.type)):
                continue
            try:
                yield at, restore(kind, contiguous(rows.column(at)))
            except MISFIT:
                if not kind.is_plain:
                    self.notice_misfit(field.name)
