"""GML, as NetworkX, igraph, Gephi and yEd write it. Vertices are known by their labels, if all have one of their own.

NetworkX's parser refuses repeated edges and any letter beyond ASCII, both of which the others write.
"""

from __future__ import annotations

import html
import re
from typing import Any

from walkrank_spark.io.formats.builder import GraphBuilder, typed_value
from walkrank_spark.io.formats.nested.documents import Tokens
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown

_TOKEN = re.compile(r'\s+|#.*|(?P<mark>[\[\]])|(?P<text>"[^"]*")|(?P<word>[^\s\[\]"]+)')
_ENTITY = re.compile(r"&(?:#([0-9]{1,6})|#x([0-9A-Fa-f]{1,5})|\w+);")


class _GmlReader:
    def __init__(self, file: File, request: Request) -> None:
        self.graph = GraphBuilder(file, request)
        self.graph.is_undirected = True
        self.tokens = Tokens(self.graph, _TOKEN)
        self._declared: set[str] = set()
        self._early: list[tuple[int, str, str, dict[str, Any]]] = []
        """The edges that came before one of their nodes."""

    def read(self) -> Table:
        graphs = 0
        while (token := self.tokens.next).kind != "end":
            if self._key() != "graph" or not self.tokens.takes("["):
                self._value(1)
            elif (graphs := graphs + 1) > 1:
                raise self.graph.error(token.line, "a second graph starts here", "Save each in a file of its own")
            else:
                self._graph()
        if not graphs:
            raise self.graph.error(token.line, "no graph has started by the end")
        for line, src, dst, attributes in self._early:
            if unknown := [end for end in (src, dst) if end and end not in self._declared]:
                self.graph.reject(line, BadRow(f"no node has the id {shown(unknown[0])}", "Add one"))
            else:
                self.graph.add_edge(src, dst, line, attributes)
        return self.graph.table(named_by="label")

    def _graph(self) -> None:
        while not self.tokens.takes("]"):
            line, key, value = self.tokens.next.line, self._key(), self._value(1)
            if key == "directed":
                self.graph.is_undirected = value == 0
            elif key == "node" and isinstance(value, dict):
                id = str(value.pop("id", ""))
                if not id or id in self._declared:
                    raise self.graph.error(line, "a node has no id of its own")
                self._declared.add(id)
                self.graph.add_vertex(id, value)
            elif key == "edge" and isinstance(value, dict):
                src, dst = str(value.pop("source", "")), str(value.pop("target", ""))
                if src in self._declared and dst in self._declared:
                    self.graph.add_edge(src, dst, line, value)
                else:
                    self._early.append((line, src, dst, value))

    def _key(self) -> str:
        if self.tokens.next.kind != "word":
            raise self.tokens.expected("a key")
        return self.tokens.take().text

    def _value(self, depth: int) -> Any:
        tokens = self.tokens
        if tokens.next.kind != "mark":
            kind, text, _ = tokens.take()
            if kind == "text":
                return _ENTITY.sub(_character, text[1:-1])
            return typed_value(text, "int" if text.lstrip("+-").isdigit() else "float")
        if not tokens.takes("["):
            raise tokens.expected("a value")
        tokens.check_depth(depth)
        values: dict[str, Any] = {}
        while not tokens.takes("]"):
            key, value = self._key(), self._value(depth + 1)
            if key not in ("graphics", "LabelGraphics"):
                # A key that is repeated holds a list.
                earlier = values.get(key)
                if isinstance(earlier, list):
                    earlier.append(value)
                else:
                    values[key] = value if earlier is None else [earlier, value]
        return values


def _character(entity: re.Match[str]) -> str:
    return chr(int(entity[1])) if entity[1] else chr(int(entity[2], 16)) if entity[2] else html.unescape(entity[0])


def open_file(file: File, request: Request) -> Table:
    return _GmlReader(file, request).read()
