"""LGL: a line `# vertex`, and below it a line for each neighbour, with any weight."""

from __future__ import annotations

from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import Text


def open_file(file: File, request: Request) -> Table:
    graph, src = GraphBuilder(file, request), ""
    for number, line in Text(file, request).lines():
        cells = line.split()
        if len(cells) == 2 and cells[0] == "#":
            graph.add_vertex(src := cells[1])
        elif len(cells) > 2 or (cells and not src):
            graph.reject(
                number, BadRow(f"{shown(line)} is neither `# vertex` nor, below one, a neighbour and a weight")
            )
        elif cells:
            graph.add_edge(src, cells[0], number, {"weight": "".join(cells[1:])})
    graph.notice_no_direction()
    return graph.table()
