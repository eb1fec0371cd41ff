"""NetworkX's multi-line adjacency lists: a vertex and its degree, and below that a line for each neighbour."""

from __future__ import annotations

from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.formats.declared import is_count
from walkrank_spark.io.formats.lines.networkx_list import read_attributes
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table, shown
from walkrank_spark.io.text.decoding import Text


def open_file(file: File, request: Request) -> Table:
    """Only the degrees tell one kind of line from the other, so none can be skipped."""
    graph = GraphBuilder(file, request)
    src, left, number = "", 0, 0
    for number, line in Text(file, request).lines():
        if not (line := line.strip()) or (line.startswith("#") and not graph.positions):
            continue
        if left:
            dst, brace, rest = line.partition(" {")
            if (attributes := read_attributes("{" + rest) if brace else {}) is None:
                raise graph.error(number, f"{shown(line)} is not a neighbour and a dictionary of plain values")
            graph.add_edge(src, dst, number, attributes)
            left -= 1
            continue
        src, _, degree = line.rpartition(" ")
        if not src or not is_count(degree):
            raise graph.error(number, f"{shown(line)} is not a vertex and its degree")
        graph.add_vertex(src)
        left = int(degree)
    if left:
        raise graph.error(number, f"the list of {shown(src)} ends too early", "Fetch or export it again")
    graph.notice_no_direction()
    return graph.table()
