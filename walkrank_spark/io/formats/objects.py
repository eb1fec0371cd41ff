"""Tables and graphs that a Python caller holds. No library is loaded to find out that an object is not from it."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import narrowed, text_array, to_arrow
from walkrank_spark.io.formats.declared import numbered
from walkrank_spark.io.formats.dense_matrix import is_matrix, matrix_table, nonzeros
from walkrank_spark.io.schema.cells import id_array
from walkrank_spark.io.schema.table import SAMPLE_ROWS, Columns, Declared, Request, Table, shown
from walkrank_spark.io.schema.typed import ArrowTable, TypedTable
from walkrank_spark.io.write.rows import HasRows


def open_object(source: Any, label: str, request: Request) -> Table:
    if _is(source, "pyspark.sql", "DataFrame") or _is(source, "pyspark.sql.connect.dataframe", "DataFrame"):
        from walkrank_spark.io.formats.spark_tables import FrameTable

        return FrameTable(label, request, source)
    if type(source).__name__.startswith("GraphFrame"):
        return open_object(source.edges, label, request)
    if isinstance(source, HasRows):
        rows = source._rows
        return open_object(rows.frame() if rows.spark_session else rows.collect(), label, request)
    if _is(source, "networkx", "Graph"):
        return _networkx(source, label, request)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return _sparse(source, label, request)
    if _is(source, "pandas", "Series"):
        return _series(source, label, request)
    if _is(source, "pandas", "DataFrame"):
        return _pandas_matrix(source, label, request) or PandasTable(label, request, source)
    if _is(source, "polars", "LazyFrame"):
        source = source.collect()
    if _is(source, "polars", "DataFrame") or _is(source, "polars", "Series"):
        source = source.to_arrow()
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return _columns([source], label, request)
    if isinstance(source, pa.Table):
        return ArrowTable(label, request, source)
    if isinstance(source, pa.RecordBatch) or hasattr(source, "__arrow_c_stream__"):
        return ArrowTable(label, request, pa.table(source))
    return _plain(source, label, request)


def _is(source: Any, module: str, name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def column_of(values: Sequence[Any]) -> pa.Array:
    """Python values as a column. Where they are of several types, each stands for its text."""
    kinds = set(map(type, values))
    with refusing_surrogates():
        if kinds <= {str}:
            return text_array(values)
        if kinds == {int}:
            fits = not max(map(abs, values)) >> 63
            return to_arrow(np.array(values, np.int64)) if fits else id_array(list(map(str, values)))
        if kinds == {float}:
            return to_arrow(np.array(values))
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, ValueError):
            return pa.array([None if _is_missing(value) else str(value) for value in values], pa.large_string())


@contextmanager
def refusing_surrogates() -> Iterator[None]:
    """An escape such as \\ud800 gives half a character, which UTF-8 cannot hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"The text {shown(error.object)} is not valid Unicode. Decode it with its encoding.") from None


def _is_missing(value: Any) -> bool:
    return (
        value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value)
    )


class PandasTable(TypedTable):
    """Converts only the columns that are used, so that the others may hold anything."""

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
        super().__init__(label, request, pa.schema([(str(name), pa.null()) for name in frame.columns]))
        if list(frame.columns) == list(range(self.width)):
            self.names = None
        self._converted: dict[int, Any] = {}

    def type_of(self, column: int) -> pa.DataType:
        return self._column(column).type

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        data = pa.Table.from_arrays(list(map(self._column, columns)), list(map(str, columns)))
        return ArrowTable(self.label, self.request, data).read(range(len(columns)), threads)

    def first_cells(self, column: int) -> list[str]:
        return _first_cells(self.frame.iloc[:SAMPLE_ROWS, column])

    def _column(self, column: int) -> Any:
        if column not in self._converted:
            series = self.frame.iloc[:, column]
            try:
                self._converted[column] = pa.array(series, from_pandas=True)
            except (pa.ArrowException, OverflowError, TypeError, ValueError):
                self._converted[column] = column_of(series.tolist())
        return self._converted[column]


def _first_cells(series: Any) -> list[str]:
    return ["" if _is_missing(value) else str(value) for value in series.tolist()]


def _pandas_matrix(frame: Any, label: str, request: Request) -> Table | None:
    """A frame of numbers whose index and columns are vertices."""
    is_numeric = frame.shape[1] > 0 and all(kind.kind in "biuf" for kind in frame.dtypes)
    if request.format != "matrix" and not (is_numeric and _is_pandas_matrix(frame, label, request)):
        return None
    # Where the index only counts the rows, their labels may be in a column.
    if not is_numeric and list(frame.index) == list(range(len(frame))):
        return None
    try:
        values = frame.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{label} is no matrix of numbers. Make its labels the index.") from None
    with refusing_surrogates():
        return matrix_table(
            label, request, list(map(str, frame.index)), list(map(str, frame.columns)), nonzeros(values)
        )


def _is_pandas_matrix(frame: Any, label: str, request: Request) -> bool:
    if frame.shape[1] < 2 or request.names_ends:
        return False
    if request.expected.least_columns == 1 or (len(frame) > 10 * frame.shape[1] and frame.index.dtype.kind in "iu"):
        return False
    # A square array is wrapped in a frame to say that its rows are edges, so a plain count labels nothing.
    is_labelled = {type(axis).__name__ for axis in frame.axes} != {"RangeIndex"}
    if is_labelled and len(frame) == frame.shape[1] and {*map(str, frame.index)} == {*map(str, frame.columns)}:
        return True
    top = frame.iloc[:100, :100]
    rows = [_first_cells(row) for _, row in top.astype(float).iterrows()]
    if is_labelled:
        rows = [["", *map(str, top.columns)], *([str(name), *row] for name, row in zip(top.index, rows, strict=True))]
    # This refuses a matrix that has no labels, or other labels on its rows than on its columns.
    return (is_labelled or frame.shape[1] > 3) and is_matrix(rows, label, request)


def _series(series: Any, label: str, request: Request) -> Table:
    """Numbers by id, as a mapping gives them; or just ids, where the values can be nothing else."""
    labelled = series.index.name is not None or series.index.dtype.kind not in "iu"
    if series.dtype.kind == "f" or (series.dtype.kind in "iub" and labelled):
        return _columns([column_of(series.index.tolist()), column_of(series.tolist())], label, request)
    if series.dtype.kind in "iu" and request.expected.numbers_second:
        raise InputError(
            f"{label} is a Series of integers by integers, so the ids could be its values or its index. "
            "Pass series.tolist() or series.to_dict()."
        )
    return _columns([column_of(series.tolist())], label, request)


def _columns(columns: Sequence[Any], label: str, request: Request) -> ArrowTable:
    table = ArrowTable(label, request, pa.Table.from_arrays(columns, [""] * len(columns)))
    table.names = None
    return table


def _plain(source: Any, label: str, request: Request) -> Table:
    """A mapping, a NumPy array, or a list of ids or of rows."""
    wants_ids = request.expected.least_columns == 1
    if isinstance(source, Mapping):
        if source and all(isinstance(each, Iterable) and not isinstance(each, str) for each in source.values()):
            return _named_columns(source, label, request)
        return _columns([column_of(list(source)), column_of(list(source.values()))], label, request)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        if source.shape[0] == source.shape[1] > 1 and not wants_ids and request.format != "matrix":
            raise InputError(
                f"{label} is a square array, which could be an adjacency matrix or rows of edges. "
                "Pass format='matrix', or pandas.DataFrame(array) if its rows are edges."
            )
        return _columns(
            [to_arrow(each) if each.dtype.kind in "iuf" else column_of(each.tolist()) for each in source.T],
            label,
            request,
        )
    if wants_ids and isinstance(source, numbers.Integral):
        source = [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes) or hasattr(source, "read"):
        raise InputError(
            f"{label} is of the type {type(source).__name__}. Give a path; a Spark, pandas, Polars or Arrow table; "
            + ("a mapping or a list." if wants_ids else "a SciPy sparse matrix; a NetworkX graph; or a list of pairs.")
        )
    rows = source.tolist() if isinstance(source, np.ndarray) else list(source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _named_columns(_by_key(rows), label, request)
    if not any(isinstance(row, tuple | list) for row in rows):
        return _columns([column_of(rows)] if rows else [], label, request)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list) or not isinstance(rows[0], tuple | list) or len(row) != len(rows[0]):
            raise InputError(
                f"{label}, row {number}: {shown(row)} is not of the first row's length. Give rows of one length."
            )
    return _columns([column_of(cells) for cells in zip(*rows, strict=True)], label, request)


def _named_columns(columns: Mapping[Any, Any], label: str, request: Request) -> Table:
    names, arrays = list(map(str, columns)), [column_of(list(each)) for each in columns.values()]
    if len(set(map(len, arrays))) > 1 or not request.expected.is_header(names):
        raise InputError(
            f"{label} is a mapping with the keys {', '.join(map(shown, names[:5]))}. As a table, it needs columns of "
            "one length with usual names, such as src and dst, or id. "
            "For neighbours by vertex, pass networkx.DiGraph(mapping)."
        )
    return ArrowTable(label, request, pa.Table.from_arrays(arrays, names))


def _by_key(rows: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    return {str(key): [row.get(key) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)}


def _edge_attributes(edges: Sequence[Mapping[Any, Any]]) -> dict[str, pa.Array]:
    columns = _by_key(edges)
    column_of(list(columns))  # Refuses a name that is not valid Unicode.
    if "weight" in columns:
        # NetworkX takes an edge without a weight to have the weight 1.
        columns["weight"] = [edge.get("weight", 1) for edge in edges]
    return {name: column_of(values) for name, values in columns.items()}


def _sparse(matrix: Any, label: str, request: Request) -> Table:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{label} is not a two-dimensional matrix of real numbers. Give one.")
    # Summing repeats changes a matrix in place, and this one is the caller's.
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    columns = [narrowed(entries.row), narrowed(entries.col), to_arrow(entries.data.astype(np.float64))]
    declared = Declared(2, bipartite=matrix.shape[0] != matrix.shape[1], matrix=True)
    data = pa.Table.from_arrays(columns, ["row", "column", "value"])
    return ArrowTable(
        label,
        request,
        data,
        declared,
        numbered(0, matrix.shape[0]),
        lambda at: f"entry ({entries.row[at]}, {entries.col[at]})",
    )


def _networkx(graph: Any, label: str, request: Request) -> Table:
    nodes = list(graph)
    plain = all(isinstance(node, numbers.Integral) and not isinstance(node, bool) for node in nodes)
    ids = column_of([int(node) if plain else str(node) for node in nodes])
    if len(ids.unique()) < len(nodes):
        raise InputError(f"{label} has different nodes with the same text, such as 1 and '1'. Relabel them.")
    position = {node: at for at, node in enumerate(nodes)}
    edges = list(graph.edges(data=True))
    ends = [ids.take(to_arrow(np.array([position[edge[end]] for edge in edges], np.int64))) for end in (0, 1)]
    others = _edge_attributes([edge[2] for edge in edges])
    data = pa.Table.from_arrays([*ends, *others.values()], ["", "", *others])
    declared = Declared(undirected=not graph.is_directed())
    return ArrowTable(
        label,
        request,
        data,
        declared,
        pa.Table.from_arrays([ids], ["id"]),
        lambda at: f"edge {shown(edges[at][0])} to {shown(edges[at][1])}",
    )
