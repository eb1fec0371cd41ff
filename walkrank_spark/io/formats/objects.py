"""Tables and graphs that a Python caller holds. No library is loaded to find out that an object is not from it."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import narrowed, to_arrow
from walkrank_spark.io.formats.declared import numbered
from walkrank_spark.io.formats.dense_matrix import is_matrix, matrix_table, nonzeros
from walkrank_spark.io.formats.object_tables import (
    LabelledTable,
    ListTable,
    PandasTable,
    PolarsTable,
    cells_of,
    column_of,
    notice_shared_text,
    open_relation,
    refusing_surrogates,
)
from walkrank_spark.io.python_ids import Objects, Speller, exact_column, is_missing, is_one_id
from walkrank_spark.io.schema.id_types import IdType, expected_ids
from walkrank_spark.io.schema.table import Declared, Request, Table, shown
from walkrank_spark.io.schema.typed import ArrowTable, Labelled
from walkrank_spark.io.write.rows import HasRows

__all__ = ["column_of", "open_object", "refusing_surrogates"]


def open_object(source: Any, label: str, request: Request) -> Table:
    if _is(source, "pyspark.sql", "DataFrame") or _is(source, "pyspark.sql.connect.dataframe", "DataFrame"):
        from walkrank_spark.io.formats.spark.spark_tables import FrameTable

        return FrameTable(label, request, source)
    if type(source).__name__.startswith("GraphFrame"):
        return open_object(source.edges, label, request)
    if isinstance(source, HasRows):
        return _result(source, label, request)
    if _is(source, "igraph", "Graph"):
        return _igraph(source, label, request)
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
    if _is(source, "polars", "DataFrame"):
        return PolarsTable(label, request, source)
    if _is(source, "polars", "Series"):
        table = PolarsTable(label, request, source.to_frame())
        table.names = None
        return table
    if _is(source, "duckdb", "DuckDBPyRelation"):
        return open_relation(source, label, request)
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return _columns([source], label, request)
    if isinstance(source, pa.Table):
        return ArrowTable(label, request, source)
    if isinstance(source, pa.RecordBatch) or hasattr(source, "__arrow_c_stream__"):
        return ArrowTable(label, request, pa.table(source))
    return _plain(source, label, request)


def _is(source: Any, module: str, name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def _result(result: Any, label: str, request: Request) -> Table:
    """With its ids as the engines have them. Rows on Spark stay there."""
    rows = result._rows
    table: Labelled
    if rows.spark_session:
        from walkrank_spark.io.formats.spark.spark_tables import LabelledFrame

        table = LabelledFrame(label, request, rows.frame())
    else:
        table = LabelledTable(label, request, rows.collect())
    table.id_types = {at: result._id_types.get(name) for at, name in enumerate(table.schema.names)}
    return table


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
        rows, columns = list(map(str, frame.index)), list(map(str, frame.columns))
        matrix = matrix_table(label, request, rows, columns, nonzeros(values))
    table = LabelledTable(label, request, matrix.data, matrix.declared, matrix.vertices(), matrix.place_of)
    by_text = dict(zip([*columns, *rows], [*frame.columns, *frame.index], strict=True))
    if not all(isinstance(each, str) or _is_integral(type(each)) for each in by_text.values()):
        table.id_types = dict.fromkeys((0, 1), Objects(by_text))
    return table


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
    rows = [cells_of(row.tolist()) for _, row in top.astype(float).iterrows()]
    if is_labelled:
        rows = [["", *map(str, top.columns)], *([str(name), *row] for name, row in zip(top.index, rows, strict=True))]
    # This refuses a matrix that has no labels, or other labels on its rows than on its columns.
    return (is_labelled or frame.shape[1] > 3) and is_matrix(rows, label, request)


def _series(series: Any, label: str, request: Request) -> Table:
    """Numbers by id, as a mapping gives them; or just ids, where the values can be nothing else."""
    labelled = series.index.name is not None or series.index.dtype.kind not in "iu"
    if series.dtype.kind == "f" or (series.dtype.kind in "iub" and labelled):
        return _columns([series.index.tolist(), series.tolist()], label, request)
    if series.dtype.kind in "iu" and request.expected.numbers_second:
        raise InputError(
            f"{label} is a Series of integers by integers, so the ids could be its values or its index. "
            "Pass series.tolist() or series.to_dict()."
        )
    return _columns([series.tolist()], label, request)


def _columns(columns: Sequence[Any], label: str, request: Request) -> Table:
    return ListTable(label, request, columns, None)


def _plain(source: Any, label: str, request: Request) -> Table:
    """A mapping, a NumPy array, or a list of ids or of rows."""
    wants_ids = request.expected.least_columns == 1
    if isinstance(source, Mapping):
        if source and all(isinstance(each, Iterable) and not isinstance(each, str) for each in source.values()):
            return _named_columns(source, label, request)
        return _columns([list(source), list(source.values())], label, request)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        if source.shape[0] == source.shape[1] > 1 and not wants_ids and request.format != "matrix":
            raise InputError(
                f"{label} is a square array, which could be an adjacency matrix or rows of edges. "
                "Pass format='matrix', or pandas.DataFrame(array) if its rows are edges."
            )
        return _columns(
            [to_arrow(each) if each.dtype.kind in "iuf" else each.tolist() for each in source.T],
            label,
            request,
        )
    graphs = expected_ids(request)
    if wants_ids and (isinstance(source, numbers.Integral) or is_one_id(source, graphs)):
        source = [source]
    if not isinstance(source, Iterable) or isinstance(source, bytes) or hasattr(source, "read"):
        raise InputError(
            f"{label} is of the type {type(source).__name__}. Give a path; a Spark, pandas, Polars or Arrow table; "
            + (
                "a mapping or a list."
                if wants_ids
                else "a SciPy sparse matrix; a NetworkX or igraph graph; or a list of pairs."
            )
        )
    rows = source.tolist() if isinstance(source, np.ndarray) else list(source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _named_columns(_by_key(rows), label, request)
    if not any(isinstance(row, tuple | list) for row in rows) or _are_tuple_ids(rows, graphs):
        return _columns([rows] if rows else [], label, request)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list) or not isinstance(rows[0], tuple | list) or len(row) != len(rows[0]):
            raise InputError(
                f"{label}, row {number}: {shown(row)} is not of the first row's length. Give rows of one length."
            )
    return _columns(list(zip(*rows, strict=True)), label, request)


def _are_tuple_ids(rows: Sequence[Any], graphs: IdType | None) -> bool:
    """Whether a list holds ids of a graph that has tuples, and not rows that start with them."""
    if not isinstance(graphs, Objects) or not graphs.has_tuples:
        return False
    starts = (row[0] for row in rows if isinstance(row, tuple | list) and row)
    return any(row in graphs for row in rows) or not any(isinstance(each, tuple) or each in graphs for each in starts)


def _named_columns(columns: Mapping[Any, Any], label: str, request: Request) -> Table:
    names, arrays = list(map(str, columns)), [list(each) for each in columns.values()]
    if len(set(map(len, arrays))) > 1 or not request.expected.is_header(names):
        raise InputError(
            f"{label} is a mapping with the keys {', '.join(map(shown, names[:5]))}. As a table, it needs columns of "
            "one length with usual names, such as src and dst, or id. "
            "For neighbours by vertex, pass networkx.DiGraph(mapping)."
        )
    return ListTable(label, request, arrays, names)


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
    nodes, edges = list(graph), list(graph.edges(data=True))
    position = {node: at for at, node in enumerate(nodes)}
    ends = [np.array([position[edge[end]] for edge in edges], np.int64) for end in (0, 1)]
    return _graph(label, request, nodes, ends, _edge_attributes([edge[2] for edge in edges]), graph.is_directed())


def _igraph(graph: Any, label: str, request: Request) -> Table:
    nodes: Sequence[Any] = range(graph.vcount())
    if "name" in graph.vs.attributes():
        nodes = graph.vs["name"]
        _check_names(nodes, label)
    pairs = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int64, 2 * graph.ecount())
    attributes = {name: column_of(graph.es[name]) for name in graph.es.attributes()}
    return _graph(label, request, nodes, [pairs[0::2], pairs[1::2]], attributes, graph.is_directed())


def _check_names(names: Sequence[Any], label: str) -> None:
    first: dict[Any, int] = {}
    for at, name in enumerate(names):
        if is_missing(name) or not isinstance(name, Hashable) or name == "":
            cause = "has no name that can be an id"
        elif first.setdefault(name, at) != at:
            cause = f"has the name {shown(name)}, as vertex {first[name]} has"
        else:
            continue
        raise InputError(f"{label}: vertex {at} {cause}. Give each a name of its own, or delete the attribute `name`.")


def _graph(
    label: str,
    request: Request,
    nodes: Sequence[Any],
    ends: Sequence[np.ndarray],
    attributes: Mapping[str, pa.Array],
    is_directed: bool,
) -> Table:
    """`ends` are positions among the `nodes`."""
    ids, id_type = _node_ids(nodes, label, request)
    columns = [*(ids.take(to_arrow(end)) for end in ends), *attributes.values()]
    table = LabelledTable(
        label,
        request,
        pa.Table.from_arrays(columns, ["", "", *attributes]),
        Declared(undirected=not is_directed),
        pa.Table.from_arrays([ids], ["id"]),
        lambda at: f"edge {shown(nodes[ends[0][at]])} to {shown(nodes[ends[1][at]])}",
    )
    table.id_types = dict.fromkeys((0, 1), id_type)
    return table


def _node_ids(nodes: Sequence[Any], label: str, request: Request) -> tuple[pa.Array, IdType | None]:
    if isinstance(nodes, range):
        return to_arrow(np.arange(len(nodes))), None
    kinds = set(map(type, nodes))
    if kinds <= {str}:
        return column_of(nodes), None
    if all(map(_is_integral, kinds)) and (ids := exact_column(list(map(int, nodes)))) is not None:
        return ids, None
    speller = Speller()
    with refusing_surrogates():
        ids, by_text = speller.spell(nodes)
    if speller.merged is not None:
        raise InputError(f"{label} has different nodes with the same text, such as 1 and '1'. Relabel them.")
    notice_shared_text(speller, label, request)
    return ids, Objects(by_text)


def _is_integral(kind: type) -> bool:
    return kind is not bool and issubclass(kind, numbers.Integral)
