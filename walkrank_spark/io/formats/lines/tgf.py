"""The Trivial Graph Format: vertices with labels, a line that is just `#`, and then edges with labels."""

from __future__ import annotations

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.text.decoding import Text


def open_file(file: File, request: Request) -> Table:
    graph, is_among_edges = GraphBuilder(file, request), False
    for number, line in Text(file, request).lines():
        if line.strip() == "#":
            is_among_edges = True
        elif is_among_edges and line.strip():
            src, dst, label, *_ = *line.strip().split(None, 2), "", ""
            graph.add_edge(src, dst, number, {"label": label})
        elif line.strip():
            id, label, *_ = *line.strip().split(None, 1), ""
            graph.add_vertex(id, {"label": label})
    if graph.positions and not is_among_edges:
        raise InputError(
            f"{file.label} has no line `#` between its vertices and its edges, as TGF does. "
            "Fetch it again, or pass --format text if each line is an edge."
        )
    return graph.table()
