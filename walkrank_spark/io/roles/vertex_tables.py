"""Finds a table of vertices among an input's files. It often has the width of the edges, and would pass for more."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import permutations

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.roles.evidence import SOME_ROWS, ColumnSample
from walkrank_spark.io.schema.cells import is_integer, looks_numeric
from walkrank_spark.io.schema.table import Request

Rows = Sequence[Sequence[str]]

_VERTEX_NAME = re.compile(r"(?<![a-z])(?:nodes|vertices|verts|labels|(?:node|vertex)[-_. ]?[a-z]{4,})(?![a-z])|\.v$")
_EDGE_NAME = re.compile(r"edge|link|arcs|relation|\.e$")
_MOST_COMPARED = 6


def refuse_by_name(names: Sequence[str], label: str, request: Request) -> None:
    vertices = [name for name in names if _VERTEX_NAME.search(name.lower()) and not _EDGE_NAME.search(name.lower())]
    if request.expected.least_columns == 2 and 0 < len(vertices) < len(names):
        edges = min({*names} - {*vertices}, key=lambda name: (not _EDGE_NAME.search(name.lower()), name))
        raise _refusal(label, vertices[0], edges, "rename that one")


def differently_named(names: Sequence[str], request: Request) -> list[str]:
    """The files that are worth comparing. The parts of one table differ only in their numbers and partitions."""
    firsts: dict[str, str] = {}
    for name in names:
        firsts.setdefault(re.sub(r"=[^/]*/|[\da-f]{8}[\da-f-]*|\d+|(?<=^x)[a-z]{2}$", "0", name), name)
    return list(firsts.values())[:_MOST_COMPARED] if len(firsts) > 1 and request.expected.least_columns == 2 else []


def refuse_by_values(samples: Mapping[str, Rows], label: str) -> None:
    """`samples` has the first rows of some files without a header, by their names."""
    for vertices, edges in permutations(samples, 2):
        if _lists_vertices(samples[vertices], samples[edges]):
            raise _refusal(label, vertices, edges, "give them names that differ only in a number")


def _lists_vertices(rows: Rows, edges: Rows) -> bool:
    """Whether the rows have one each of the edges' ids, and beside it a name or a class."""
    if min(len(rows), len(edges)) < 2 or min(map(len, [*rows, *edges])) < 2:
        return False
    ids, values = (ColumnSample("", [row[at] for row in rows]) for at in (0, 1))
    sources, destinations = ({row[at] for row in edges} for at in (0, 1))
    ends = sources | destinations
    if len(ids.values) < len(rows) or ends.isdisjoint(ids.values):
        return False
    has_all = ends <= ids.values
    if not any(map(looks_numeric, values.cells)):
        is_apart = ends.isdisjoint(values.values) and ids.values.isdisjoint(values.values)
        has_most = len(rows) >= SOME_ROWS and 2 * len(destinations & ids.values) > len(destinations)
        return is_apart and (has_all or has_most or all(map(is_integer, ends)))
    if len(rows) < SOME_ROWS:
        return has_all and len(values.values) < len(rows) and not values.values <= ids.values
    return values.is_handful and (has_all or (ids.counts_rows and len(sources) < len(edges)))


def _refusal(label: str, vertices: str, edges: str, if_wrong: str) -> InputError:
    return InputError(
        f"{label} holds a table of vertices, {printable(vertices)}, beside {printable(edges)}, so it is not one edge "
        "list. Give the edges' file or folder as the input, and that of the vertices to --vertices; unpack an archive "
        f"first. If all the files hold edges, {if_wrong}."
    )
