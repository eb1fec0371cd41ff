"""Tables in memory whose ids may be more than Arrow's types tell: Python's objects, or a library's own types."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import contiguous, is_text
from walkrank_spark.io.python_ids import NO_TYPE, Objects, Speller, exact_column, is_missing
from walkrank_spark.io.schema.id_types import HasIdTypes, common_type, expected_ids
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Columns, Field, Request, Table, shown
from walkrank_spark.io.schema.typed import ArrowTable, Labelled, TypedTable
from walkrank_spark.io.spelling import spelt
from walkrank_spark.io.typed_ids import IdType, InPolars, for_type, uuids, wider_type


@contextmanager
def refusing_surrogates() -> Iterator[None]:
    """An escape such as \\ud800 gives half a character, which UTF-8 cannot hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"The text {shown(error.object)} is not valid Unicode. Decode it with its encoding.") from None


def column_of(values: Sequence[Any]) -> pa.Array:
    """Python values as a column. Where they are of several types, each stands for its text."""
    with refusing_surrogates():
        column = exact_column(values)
        return _nearest_column(values) if column is None else column


def _nearest_column(values: Sequence[Any]) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except NO_TYPE:
        return pa.array([None if is_missing(value) else str(value) for value in values], pa.large_string())


def cells_of(values: Sequence[Any]) -> list[str]:
    return ["" if is_missing(value) else str(value) for value in values]


def notice_shared_text(speller: Speller, label: str, request: Request) -> None:
    if speller.merged is not None:
        request.notice(
            "merged ids",
            f"{label} has the text {shown(speller.merged)}, and a value of another type that is written so. They are "
            "taken for one id. If they are two, relabel one.",
        )
    if speller.renamed is not None:
        request.notice(
            "renamed ids",
            f"{label} has different ids with the same text. They stay apart, and where only text will do they are "
            f"numbered, as in {shown(speller.renamed)}.",
        )


class LabelledTable(ArrowTable, Labelled):
    """One in memory."""


class ObjectTable(TypedTable, HasIdTypes):
    """Converts only the columns that are used, so that the others may hold anything."""

    def __init__(self, label: str, request: Request, names: Sequence[str]) -> None:
        super().__init__(label, request, pa.schema([(name, pa.null()) for name in names]))
        self._exact: dict[int, Any] = {}
        self._nearest: dict[int, pa.Array] = {}
        self._spelt: dict[int, tuple[pa.Array, dict[str, Any]]] = {}
        """The columns of objects that are ids: their texts, and the object of each."""
        self._id_types: dict[tuple[int, ...], IdType | None] = {}

    @abstractmethod
    def _values(self, column: int) -> Sequence[Any]: ...

    def _converted(self, column: int) -> Any:
        """None if Arrow would not give each value back."""
        return exact_column(self._values(column))

    def type_of(self, column: int) -> pa.DataType:
        return self._column(column).type

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        data = pa.Table.from_arrays(list(map(self._column, columns)), list(map(str, columns)))
        return ArrowTable(self.label, self.request, data).read(range(len(columns)), threads)

    def scan(self, fields: Sequence[Field], threads: int) -> Iterator[Columns]:
        self._take_as_ids([each.column for each in fields if each.kind == "id"])
        return super().scan(fields, threads)

    def id_type(self, columns: Sequence[int]) -> IdType | None:
        if (key := tuple(columns)) not in self._id_types:
            self._id_types[key] = self._find_id_type(columns)
        return self._id_types[key]

    def _find_id_type(self, columns: Sequence[int]) -> IdType | None:
        self._take_as_ids(columns)
        if not any(each in self._spelt for each in columns):
            return common_type(self, columns, list(map(self._own_type, columns)))
        return self._objects({text: value for each in columns[::-1] for text, value in self._by_text(each).items()})

    def _own_type(self, column: int) -> IdType | None:
        return for_type(self.type_of(column))

    def _objects(self, by_text: Mapping[str, Any]) -> IdType:
        return Objects(by_text)

    def _by_text(self, column: int) -> dict[str, Any]:
        if column in self._spelt:
            return self._spelt[column][1]
        with suppress(*NO_TYPE):
            texts = spelt(contiguous(self._column(column))).to_pylist()
            return {text: value for text, value in zip(texts, self._values(column), strict=True) if text}
        return {}

    def _take_as_ids(self, columns: Sequence[int]) -> None:
        typed = [each for each in columns if self._exactly(each) is not None]
        if len(typed) == 2 and (kind := wider_type(*(self._exact[each].type for each in typed))):
            # Arrow chose each column's scale, unit or zone by itself, and equal ids must be spelt alike.
            with suppress(*NO_TYPE):
                self._exact |= {each: self._exact[each].cast(kind) for each in typed}
        if not (others := [each for each in columns if each not in typed and each not in self._spelt]):
            return
        speller = Speller(expected_ids(self.request))
        for column in typed:
            speller.learn(self._by_text(column))
        for column in others:
            # What cannot be hashed is left to be refused for its type.
            with refusing_surrogates(), suppress(TypeError):
                self._spelt[column] = speller.spell(self._values(column))
        notice_shared_text(speller, self.label, self.request)

    def _exactly(self, column: int) -> Any:
        if column not in self._exact:
            with refusing_surrogates():
                self._exact[column] = self._converted(column)
        return self._exact[column]

    def _column(self, column: int) -> Any:
        if column in self._spelt:
            return self._spelt[column][0]
        if (exact := self._exactly(column)) is not None:
            return exact
        if column not in self._nearest:
            with refusing_surrogates():
                self._nearest[column] = _nearest_column(self._values(column))
        return self._nearest[column]


class ListTable(ObjectTable):
    """Columns of Python's values, or of Arrow's."""

    def __init__(self, label: str, request: Request, columns: Sequence[Any], names: Sequence[str] | None) -> None:
        super().__init__(label, request, names or [""] * len(columns))
        self.names, self._columns = names, columns

    def first_cells(self, column: int) -> list[str]:
        if self._exactly(column) is None:
            return cells_of(self._columns[column][:SAMPLE_ROWS])
        return super().first_cells(column)

    def _values(self, column: int) -> Sequence[Any]:
        values = self._columns[column]
        return values.to_pylist() if isinstance(values, pa.Array | pa.ChunkedArray) else values

    def _converted(self, column: int) -> Any:
        values = self._columns[column]
        return values if isinstance(values, pa.Array | pa.ChunkedArray) else exact_column(values)


class PandasTable(ObjectTable):
    def __init__(self, label: str, request: Request, frame: Any) -> None:
        if any(name is not None for name in frame.index.names):
            index = frame.index.to_frame(index=False)
            extra = [name for name in index.columns if name not in frame.columns]
            # Ids in the index come first, but must not displace two columns that are an edge list by themselves.
            at = 0 if frame.shape[1] < 2 or request.expected.least_columns == 1 else frame.shape[1]
            frame = frame.reset_index(drop=True)
            for offset, name in enumerate(extra):
                frame.insert(at + offset, name, index[name])
        self.frame = frame
        super().__init__(label, request, list(map(str, frame.columns)))
        if list(frame.columns) == list(range(self.width)):
            self.names = None

    def first_cells(self, column: int) -> list[str]:
        return cells_of(self.frame.iloc[:SAMPLE_ROWS, column].tolist())

    def _values(self, column: int) -> Sequence[Any]:
        return self.frame.iloc[:, column].tolist()

    def _converted(self, column: int) -> Any:
        series = self.frame.iloc[:, column]
        with suppress(*NO_TYPE):
            array = pa.array(series, from_pandas=True)
            kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
            holds_objects = series.dtype == object or kind.num_fields > 0
            if not holds_objects or is_text(kind) or pa.types.is_integer(kind):
                return array
        return exact_column(series.tolist())


class PolarsTable(ObjectTable):
    def __init__(self, label: str, request: Request, frame: Any) -> None:
        super().__init__(label, request, frame.columns)
        self._series = frame.get_columns()

    def first_cells(self, column: int) -> list[str]:
        if self._series[column].dtype.is_object():
            return cells_of(self._series[column].head(SAMPLE_ROWS).to_list())
        return super().first_cells(column)

    def _values(self, column: int) -> Sequence[Any]:
        return self._series[column].to_list()

    def _converted(self, column: int) -> Any:
        series = self._series[column]
        # Of objects, Arrow would get the addresses.
        return None if series.dtype.is_object() else (series.cast(str) if _is_wide(series) else series).to_arrow()

    def _own_type(self, column: int) -> IdType | None:
        series, kind = self._series[column], self.type_of(column)
        return InPolars(kind, series.dtype) if pa.types.is_dictionary(kind) or _is_wide(series) else for_type(kind)

    def _objects(self, by_text: Mapping[str, Any]) -> IdType:
        return Objects(by_text, is_in_polars=True)


def _is_wide(series: Any) -> bool:
    """Arrow has no integers of 128 bits."""
    return str(series.dtype).endswith("Int128")


def open_relation(relation: Any, label: str, request: Request) -> Table:
    """DuckDB hands its UUIDs to Arrow as text."""
    table = LabelledTable(label, request, pa.table(relation))
    table.id_types = {at: uuids() for at, kind in enumerate(relation.types) if str(kind) == "UUID"}
    return table
