"""Graphs in JSON: the node-link form of NetworkX and D3, and its kin from Cytoscape.js, Graphology, vis.js and JGF."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.directions import are_a_pair, direction
from walkrank_spark.io.schema.table import SAMPLE_ROWS, BadRow, Request, Table, shown

Record = dict[str, Any]
_EDGE_LISTS = ("links", "edges", "relationships", "adjacency")


def find_graph(document: Any) -> Record | None:
    """The object that has the lists of nodes and edges."""
    if isinstance(document, list):
        is_elements = document and all(
            isinstance(each, dict) and isinstance(each.get("data"), dict) for each in document
        )
        return _from_elements(document) if is_elements else None
    if not isinstance(document, dict):
        return None
    if any(_is_records(document.get(key)) for key in _EDGE_LISTS):
        return document
    graphs = document.get("graphs")
    only = graphs[0] if isinstance(graphs, list) and len(graphs) == 1 else None
    inner = document.get("elements") or document.get("graph") or only
    if isinstance(inner, dict) and any(_is_records(inner.get(key)) for key in _EDGE_LISTS):
        return {"directed": document.get("directed")} | inner
    return find_graph(inner) if isinstance(inner, list) else None


def _is_records(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(each, dict | list) for each in values[:1])


def _from_elements(elements: list[Record]) -> Record:
    return {
        "nodes": [each for each in elements if "source" not in each["data"]],
        "edges": [each for each in elements if "source" in each["data"]],
    }


def _flat(record: Any) -> Record:
    """With the attributes that some libraries keep one level down."""
    if isinstance(record, list):
        ends = dict(zip(("source", "target"), record, strict=False))
        rest = record[2:3]
        return (rest[0] if rest and isinstance(rest[0], dict) else {"value": rest[0]} if rest else {}) | ends
    if not isinstance(record, dict):
        return {"id": record}
    inner = next(
        (key for key in ("data", "attributes", "metadata", "properties") if isinstance(record.get(key), dict)), ""
    )
    if inner == "data" and not {"id", "source"} & record.keys():
        return dict(record["data"])
    return (
        {**record.get(inner, {}), **{key: value for key, value in record.items() if key != inner}}
        if inner
        else dict(record)
    )


def _id(value: Any) -> str:
    # After a simulation, D3 has put each node in the place of its id.
    value = value.get("id", value.get("index")) if isinstance(value, dict) else value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


class NodeLinkReader:
    def __init__(self, document: Record, file: File, request: Request) -> None:
        self.document, self.graph = document, GraphBuilder(file, request, "edge")
        nodes = document.get("nodes") or []
        if isinstance(nodes, dict):
            nodes = [_flat(node if isinstance(node, dict) else {}) | {"id": id} for id, node in nodes.items()]
        if not isinstance(nodes, list):
            raise InputError(f"{file.label}: its nodes are not a list. Export the graph again.")
        self.nodes = list(map(_flat, nodes))
        self.key = next((key for key in ("id", "key", "name") if all(key in node for node in self.nodes)), None)

    def read(self) -> Table:
        document, graph = self.document, self.graph
        options = document.get("options")
        kind = options.get("type") if isinstance(options, dict) else None
        graph.is_undirected = document.get("directed") is False or kind == "undirected"
        ids = [_id(node[self.key]) if self.key else str(at) for at, node in enumerate(self.nodes)]
        edges = list(self._edges(ids))
        ends = [end for *pair, _ in edges for end in pair]
        # D3 names a node by its place in the list, unless it is told otherwise.
        by_place = all(type(end) is int and 0 <= end < len(ids) for end in ends) and not {*map(str, ends)} <= {*ids}
        if by_place and len(set(ids)) < len(ids):
            self.key, ids = None, list(map(str, range(len(ids))))
        if not all(ids):
            raise InputError(f"{graph.file.label}, node {ids.index('') + 1}: its id is empty. Fill it in.")
        for id, node in zip(ids, self.nodes, strict=True):
            graph.add_vertex(id, {name: value for name, value in node.items() if name != self.key})
        for number, (src, dst, attributes) in enumerate(edges, 1):
            stated = attributes.pop("undirected", None) or attributes.pop("directed", None) is False
            src, dst = (ids[src], ids[dst]) if by_place else (_id(src), _id(dst))
            if (
                self.key != "id"
                and ids
                and (unknown := [end for end in (src, dst) if end and end not in graph.positions])
            ):
                graph.reject(number, BadRow(f"no node is called {shown(unknown[0])}", "Add one"))
            else:
                graph.add_edge(src, dst, number, attributes, True if stated is True else None)
        return graph.table()

    def _edges(self, ids: list[str]) -> Iterator[tuple[Any, Any, Record]]:
        name = next(key for key in _EDGE_LISTS if _is_records(self.document.get(key)))
        if name == "adjacency":
            return self._neighbours(ids)
        edges = list(map(_flat, self.document[name]))
        keys = list(dict.fromkeys(key for edge in edges[:SAMPLE_ROWS] for key in edge))
        src, dst = self._keys_of_ends(keys) if edges else ("", "")
        return ((edge.pop(src, None), edge.pop(dst, None), edge) for edge in edges)

    def _keys_of_ends(self, keys: list[str]) -> tuple[str, str]:
        spellings = {headers.normal(key): key for key in keys}
        for src, dst in headers.usual_pairs(keys, [*headers.EDGE_PAIRS, ("start", "end"), ("v", "w")]):
            return spellings[src], spellings[dst]
        for one, other in combinations(keys[:20], 2):
            if are_a_pair(one, other):
                return (other, one) if direction(one, other) < 0 else (one, other)
        raise InputError(
            f"{self.graph.file.label}: its edges have the keys {', '.join(map(shown, keys[:10]))}. "
            "Call their ends source and target."
        )

    def _neighbours(self, ids: list[str]) -> Iterator[tuple[Any, Any, Record]]:
        """NetworkX's `adjacency_data`, which lists an undirected edge at both its ends."""
        lists = self.document["adjacency"]
        if len(lists) != len(ids) or not all(isinstance(each, list) for each in lists):
            raise InputError(f"{self.graph.file.label}: it lacks a list of neighbours for each node. Export it again.")
        done: set[str] = set()
        for src, neighbours in zip(ids, lists, strict=True):
            for edge in map(_flat, neighbours):
                if (dst := _id(edge.pop("id", None))) not in done or not self.graph.is_undirected:
                    yield src, dst, edge
            done.add(src)
