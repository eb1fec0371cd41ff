"""GDF, from GUESS and Gephi: a table of nodes and a table of edges, each under a line that declares its columns."""

from __future__ import annotations

import re

from walkrank_spark.io.formats.builder import GraphBuilder, typed_value
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.words import counted

_SECTION = re.compile(r"\s*(node|edge)def>", re.IGNORECASE)
_COLUMN = re.compile(
    r"(.*?)(?:\s+(varchar|boolean|double|float|int|integer|tinyint|bigint)\b\S*)?(?:\s+default\s+(.*))?", re.I
)
_CELL = re.compile(r"""\s*(?:'((?:[^']|'')*)'\s*|"((?:[^"]|"")*)"\s*|([^,]*))(?:,|$)""")


def _cells(line: str) -> list[str]:
    """Either kind of quote may enclose a cell. There may be one more, which is empty."""
    found = _CELL.findall(line)
    return [single.replace("''", "'") or double.replace('""', '"') or bare.strip() for single, double, bare in found]


def open_file(file: File, request: Request) -> Table:
    graph, section, columns = GraphBuilder(file, request), "", list[tuple[str, str, str]]()
    for number, line in Text(file, request).lines():
        if start := _SECTION.match(line):
            declarations = (_COLUMN.fullmatch(" ".join(each.split())[:1000]) for each in line[start.end() :].split(","))
            section, columns = (
                start[1].lower(),
                [(each[1], (each[2] or "").lower(), each[3] or "") for each in declarations if each],
            )
            continue
        if not line.strip() or (line.startswith("#") and not section):
            continue
        if not section:
            raise graph.error(number, "a row stands before nodedef> or edgedef>")
        cells, ids = _cells(line), 1 + (section == "edge")
        if any(cells[len(columns) :]):
            graph.reject(number, BadRow(f"the row has more than the {counted(len(columns), 'column')} declared"))
            continue
        cells += [""] * (len(columns) + 1 - len(cells))
        values = {
            name: typed_value(cell or default, kind)
            for cell, (name, kind, default) in zip(cells[ids:], columns[ids:], strict=False)
        }
        if section == "edge":
            is_directed = str(values.pop("directed", "")).lower() in ("true", "1")
            graph.add_edge(cells[0], cells[1], number, values, both_ways=not is_directed)
        elif cells[0]:
            graph.add_vertex(cells[0], values)
        else:
            graph.reject(number, BadRow("a node has no name", "Fill it in"))
    return graph.table()
