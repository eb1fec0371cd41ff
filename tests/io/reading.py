"""Reads an input to plain Python values, for comparison."""

from typing import NamedTuple

from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions


class Read(NamedTuple):
    edges: list
    vertices: list | None
    undirected: bool
    notices: str
    skipped: int


def in_order(rows):
    return sorted(map(tuple, rows), key=repr)


def read(source, *, signed=False, sides=False, threads=2, **options):
    journal = Journal(quiet=True)
    opened = open_edges(source, EdgeOptions(**options), journal, signed=signed, sides=sides)
    rows = []
    for src, dst, weight in opened.batches(threads):
        rows += zip(src.to_pylist(), dst.to_pylist(), *([] if weight is None else [weight.tolist()]), strict=True)
    if any(isinstance(row[0], str) for row in rows):
        rows = [(str(src), str(dst), *weight) for src, dst, *weight in rows]
    vertices = opened.vertices()
    listed = None if vertices is None else in_order(row.values() for row in vertices.to_pylist())
    return Read(in_order(rows), listed, opened.undirected, "\n".join(journal.notices), journal.skipped_rows)
