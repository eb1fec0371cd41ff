"""GEXF, the format of Gephi."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from walkrank_spark.io.formats.builder import typed_value
from walkrank_spark.io.formats.nested.xml_reader import XmlReader
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table


class _GexfReader(XmlReader):
    title = "GEXF"

    def __init__(self, file: File, request: Request) -> None:
        super().__init__(file, request)
        self.declared: dict[str, dict[str, tuple[str, str]]] = defaultdict(dict)
        """For nodes and for edges, the title and the type of each attribute."""
        self._class, self._attribute = "", ("", "")
        self._elements: list[tuple[str, dict[str, str], dict[str, Any], int]] = []
        """The open nodes and edges, each with its tag, its XML attributes, its values and its line."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "graph":
            self.graph.is_undirected = attributes.get("defaultedgetype") != "directed"
            if attributes.get("mode") == "dynamic":
                message = "is a dynamic graph. Every edge counts, whatever its time, with its last values"
                self.request.notice("dynamic", f"{self.file.label} {message}.")
        elif tag == "attributes":
            self._class = attributes.get("class", "")
        elif tag == "attribute":
            id = attributes.get("id", "")
            self._attribute = self.declared[self._class][id] = attributes.get("title", id), attributes.get("type", "")
        elif tag in ("node", "edge"):
            values = {"label": attributes.get("label")}
            if tag == "node":
                self.declare_node(attributes)
            else:
                values |= {
                    "weight": typed_value(attributes.get("weight", ""), "double"),
                    "kind": attributes.get("kind"),
                }
            self._elements.append((tag, attributes, values, self.parser.CurrentLineNumber))
        elif tag == "attvalue" and self._elements:
            owner, _, values, _ = self._elements[-1]
            id = attributes.get("for", attributes.get("id", ""))
            title, kind = self.declared[owner].get(id, (id, ""))
            # A weight that changes over time is declared as an attribute too.
            name = "weight" if owner == "edge" and title.lower() == "weight" else title
            values[name] = typed_value(attributes.get("value", ""), kind)

    def end(self, tag: str, text: str) -> None:
        if tag == "default" and self.open_tags[-1] == "attribute" and text:
            (title, kind), is_edge = self._attribute, self._class == "edge"
            defaults = self.graph.edge_defaults if is_edge else self.graph.vertex_defaults
            defaults["weight" if is_edge and title.lower() == "weight" else title] = typed_value(text, kind)
        elif tag == "node":
            _, attributes, values, _ = self._elements.pop()
            self.graph.add_vertex(attributes["id"], values)
        elif tag == "edge":
            _, attributes, values, line = self._elements.pop()
            both_ways = attributes["type"] != "directed" if "type" in attributes else None
            self.graph.add_edge(attributes.get("source", ""), attributes.get("target", ""), line, values, both_ways)


def open_file(file: File, request: Request) -> Table:
    return _GexfReader(file, request).read()
