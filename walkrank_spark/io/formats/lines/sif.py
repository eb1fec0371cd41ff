"""Cytoscape's SIF: a source, the kind of interaction, and any number of targets."""

from __future__ import annotations

from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment


def open_file(file: File, request: Request) -> Table:
    graph, text = GraphBuilder(file, request), Text(file, request)
    # In a file that has tabs, spaces belong to the names.
    delimiter = "\t" if b"\t" in text.head() else None
    is_first = True
    for number, line in text.lines():
        cells = [cell for each in line.split(delimiter) if (cell := each.strip())]
        if not cells or is_plain_comment(line):
            continue
        is_header = is_first and (request.expected.is_header(cells) if request.header is None else request.header)
        is_first = False
        if is_header:
            request.notice("header", f"{file.label}: line {number}, {shown(line)}, is taken as the header.")
        elif len(cells) == 2:
            cause = f"{shown(line)} has an interaction but no target"
            graph.reject(number, BadRow(cause, "Correct it, pass --format text if each line is two vertices"))
        else:
            graph.add_vertex(cells[0])
            for target in cells[2:]:
                graph.add_edge(cells[0], target, number, {"interaction": cells[1]})
    return graph.table()
