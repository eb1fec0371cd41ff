"""A file of JSON: lines, or one document that holds a graph, an array of rows or a table from pandas."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.formats.json_lines import JsonTable, is_document
from walkrank_spark.io.formats.nested.documents import whole_text
from walkrank_spark.io.formats.nested.node_link import NodeLinkReader, find_graph
from walkrank_spark.io.formats.objects import column_of
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Expected, Request, Table, shown
from walkrank_spark.io.schema.typed import ArrowTable
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.first_row import FirstRow, RowVerdict


def open_file(file: File, request: Request) -> Table:
    head = Text(file, request, limits.DOCUMENT_BYTES).head()
    if not is_document(head):
        return JsonTable(file, request, head)
    try:
        table = _table(json.loads(whole_text(file, request)), file, request)
    except json.JSONDecodeError as error:
        place = f"{file.label}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: the JSON is cut off or damaged ({error.msg}). Export it again.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{file.label} is nested too deeply, or has too long a number. Export it again.") from None
    table.files = file.originals
    return table


def _table(document: Any, file: File, request: Request) -> Table:
    if graph := find_graph(document):
        if request.expected.least_columns == 2:
            return NodeLinkReader(graph, file, request).read()
        document = graph.get("nodes")
    if isinstance(document, dict):
        return _from_object(document, file, request)
    return _from_rows(document, None, file, request)


def _from_object(document: dict[str, Any], file: File, request: Request) -> Table:
    names, values = list(document), list(document.values())
    lists = [value for value in values if isinstance(value, list)]
    is_header = request.expected.is_header(names)
    # The forms of pandas' `to_json`, by their `orient`: split and table, then columns and index.
    if isinstance(document.get("data"), list) and (isinstance(document.get("columns"), list) or "schema" in document):
        return _from_rows(document["data"], document.get("columns"), file, request)
    if values and all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values) and values[0]:
        if is_header or (all(map(str.isdigit, values[0])) and values[0].keys() - names):
            return _from_columns(names, [[value[row] for row in values[0]] for value in values], file, request)
        if all(map(str.isdigit, names)) and values[0].keys() - names:
            return _from_rows(values, None, file, request)
    if len(lists) == len(values) and is_header and len(set(map(len, lists))) == 1:
        return _from_columns(names, lists, file, request)
    if len(lists) == 1 and lists[0] and all(isinstance(row, dict | list) for row in lists[0]):
        return _from_rows(lists[0], None, file, request)
    if request.expected.least_columns == 1 and not any(isinstance(value, dict | list) for value in values):
        return _from_columns(None, [names, values], file, request)
    if request.expected.least_columns == 2 and all(map(_is_neighbours, values)):
        return _from_neighbours(document, file, request)
    raise InputError(
        f"{file.label} is a JSON object with the keys {', '.join(map(shown, names[:5]))}, and not a graph or a table "
        "that Walkrank knows. Give an array of edges, or an object with `nodes` and `links`."
    )


def _is_neighbours(value: Any) -> bool:
    """A list of ids, or attributes by id. Numbers by id could be a matrix's rows or its columns."""
    if isinstance(value, dict):
        return all(isinstance(each, dict) for each in value.values())
    return isinstance(value, list) and all(type(each) in (str, int) for each in value)


def _from_neighbours(document: dict[str, Any], file: File, request: Request) -> Table:
    graph = GraphBuilder(file, request, "key")
    for number, (src, neighbours) in enumerate(document.items(), 1):
        if not src:
            raise graph.error(number, "it is empty")
        graph.add_vertex(src)
        for dst in neighbours:
            graph.add_edge(src, str(dst), number, neighbours[dst] if isinstance(neighbours, dict) else {})
    request.notice("lists", f"{file.label}: each key is read as a vertex, with edges to those that it lists.")
    return graph.table()


def _from_rows(rows: Any, names: Sequence[Any] | None, file: File, request: Request) -> Table:
    if not isinstance(rows, list):
        raise InputError(f"{file.label} has no array of rows. Give one, or an object with `nodes` and `links`.")
    if rows and all(isinstance(row, dict) for row in rows):
        names = list(dict.fromkeys(key for row in rows for key in row))
        if len(names) > limits.COLUMNS or len(names) * len(rows) > limits.CELLS:
            raise InputError(f"{file.label} has over {limits.COLUMNS:,} keys or {limits.CELLS:,} cells, the limits.")
        return _from_columns(names, [[row.get(name) for row in rows] for name in names], file, request)
    rows = [row if isinstance(row, list) else [row] for row in rows]
    width = len(names or (rows[0] if rows else ()))
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"{file.label}, row {number}: it has {len(row)} values, and not {width}. Correct it.")
    if names is None and rows and (request.header or (request.header is None and _has_header(rows, request.expected))):
        names, rows = rows[0], rows[1:]
        request.notice("header", f"{file.label}: row 1 is taken as the header. If it is a row, pass --no-header.")
    return _from_columns(names, [[row[at] for row in rows] for at in range(width)], file, request)


def _has_header(rows: list[list[Any]], expected: Expected) -> bool:
    if not rows[0] or not all(isinstance(cell, str) for cell in rows[0]):
        return False
    body = [list(map(str, row)) for row in rows[1:1000]]
    return expected.is_header(rows[0]) or FirstRow(rows[0], body, expected).verdict is RowVerdict.HEADER


def _from_columns(names: Sequence[Any] | None, columns: Sequence[list[Any]], file: File, request: Request) -> Table:
    given = None if names is None else list(map(str, names))
    column_of(given or [])  # Refuses a name that is not valid Unicode.
    arrays = [column_of([_plain(cell) for cell in column]) for column in columns]
    table = ArrowTable(file.label, request, pa.Table.from_arrays(arrays, given or [""] * len(arrays)))
    table.names = None if given == list(map(str, range(len(arrays)))) else given
    return table


def _plain(cell: Any) -> Any:
    """What is nested can be no id and no weight."""
    return None if isinstance(cell, dict | list) else cell
