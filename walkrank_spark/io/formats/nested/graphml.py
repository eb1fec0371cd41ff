"""GraphML. The attributes of the edges become columns, so --weight can name any, and those of the nodes are carried."""

from __future__ import annotations

from typing import Any, NamedTuple

from walkrank_spark.io.formats.builder import typed_value
from walkrank_spark.io.formats.nested.xml_reader import XmlReader
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table


class _Key(NamedTuple):
    """Keys that share a name are one column: NetworkX writes a key for each type that an attribute's values have."""

    name: str
    type: str = "string"
    domain: str = "all"


class _GraphMlReader(XmlReader):
    title = "GraphML"

    def __init__(self, file: File, request: Request) -> None:
        super().__init__(file, request)
        self.keys: dict[str, _Key] = {}
        self._key = _Key("")
        self._undirected = [False]
        self._elements: list[tuple[dict[str, str], dict[str, Any], int]] = []
        """The open nodes and edges, each with its XML attributes, its data and its line."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if "data" in self.open_tags:
            return
        if tag == "key":
            id = attributes.get("id", "")
            key = _Key(attributes.get("attr.name", id), attributes.get("attr.type", ""), attributes.get("for", "all"))
            self._key = self.keys[id] = key._replace(domain="drawing") if "yfiles.type" in attributes else key
        elif tag == "data":
            self._key = self.keys.get(id := attributes.get("key", ""), _Key(id))
        elif tag == "graph":
            self._undirected.append(attributes.get("edgedefault") == "undirected")
        elif tag == "hyperedge":
            raise self.error("a hyperedge has no source and destination")
        elif tag in ("node", "edge"):
            self._elements.append((attributes, {}, self.parser.CurrentLineNumber))
            if tag == "node":
                self.declare_node(attributes)

    def end(self, tag: str, text: str) -> None:
        key, graph = self._key, self.graph
        if "data" in self.open_tags:
            # yEd keeps a node's name inside its drawing.
            if tag == "NodeLabel" and text and self._elements:
                self._elements[-1][1].setdefault("label", text)
        elif tag == "data" and self.open_tags[-1] in ("node", "edge") and text and key.domain != "drawing":
            self._elements[-1][1][key.name] = typed_value(text, key.type)
        elif tag == "default" and self.open_tags[-1] == "key" and text:
            for domain, defaults in [("node", graph.vertex_defaults), ("edge", graph.edge_defaults)]:
                if key.domain in (domain, "all"):
                    defaults[key.name] = typed_value(text, key.type)
        elif tag == "graph":
            self._undirected.pop()
        elif tag == "node":
            attributes, data, _ = self._elements.pop()
            graph.add_vertex(attributes["id"], data)
        elif tag == "edge":
            attributes, data, line = self._elements.pop()
            directed = attributes.get("directed", "false" if self._undirected[-1] else "true").lower()
            ends = attributes.get("source", ""), attributes.get("target", "")
            graph.add_edge(*ends, line, data, both_ways=directed in ("false", "0"))


def open_file(file: File, request: Request) -> Table:
    return _GraphMlReader(file, request).read()
