"""Graphviz's DOT. pydot's parser takes a minute for 25,000 edges, so this one follows the grammar itself."""

from __future__ import annotations

import re
from itertools import pairwise, product

from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.formats.nested.documents import Tokens
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table

_TOKEN = re.compile(
    r"\s+|//.*|#.*|/\*[\s\S]*?\*/|(?P<mark>->|--|[{}\[\];,=:+])"
    r'|(?P<text>"[^"\\]*(?:\\[\s\S][^"\\]*)*")|(?P<word>-?[\w.\x80-\U0010ffff]+(?:(?<=\d[eE])[-+]\d+)?)'
)
_ANGLE = re.compile("[<>]")

Settings = dict[str, str]


class _DotTokens(Tokens):
    def match(self) -> tuple[str | None, int] | None:
        if self.text[self.at] != "<":
            return super().match()
        # An HTML string ends where its angle brackets balance.
        depth = 0
        for angle in _ANGLE.finditer(self.text, self.at):
            if not (depth := depth + (1 if angle[0] == "<" else -1)):
                return "html", angle.end()
        return None


class _DotReader:
    def __init__(self, file: File, request: Request) -> None:
        self.graph = GraphBuilder(file, request)
        self.tokens = _DotTokens(self.graph, _TOKEN)
        self._strict: dict[tuple[str, str], tuple[int, Settings]] | None = None
        """In a strict graph, the one edge of each pair. A repeat only adds attributes."""
        self._subgraphs: dict[str, dict[str, None]] = {}

    def read(self) -> Table:
        tokens = self.tokens
        if self._takes_keyword("strict"):
            self._strict = {}
        self.graph.is_undirected = self._takes_keyword("graph")
        if not self.graph.is_undirected and not self._takes_keyword("digraph"):
            raise tokens.expected("graph or digraph")
        self._block({}, 1)
        tokens.takes(";")
        if tokens.next.kind != "end":
            raise self.graph.error(tokens.next.line, "more follows the graph", "Save each graph in a file of its own")
        for (src, dst), (line, attributes) in (self._strict or {}).items():
            self.graph.add_edge(src, dst, line, attributes)
        return self.graph.table()

    def _block(self, edge_defaults: Settings, depth: int) -> list[str]:
        """Any name and the statements in braces. Gives the vertices that they mention."""
        tokens = self.tokens
        tokens.check_depth(depth)
        members = {} if tokens.next.kind == "mark" else self._subgraphs.setdefault(self._id(), {})
        if not tokens.takes("{"):
            raise tokens.expected("{")
        edge_defaults = dict(edge_defaults)
        while not tokens.takes("}"):
            if self._takes_keyword("edge"):
                edge_defaults |= self._attributes()
            elif self._takes_keyword("node") or self._takes_keyword("graph"):
                self._attributes()
            elif not tokens.takes(";"):
                members |= dict.fromkeys(self._statement(edge_defaults, depth))
        self.graph.spend(len(members) + len(edge_defaults))
        return list(members)

    def _statement(self, edge_defaults: Settings, depth: int) -> list[str]:
        tokens, line, operator = self.tokens, self.tokens.next.line, "--" if self.graph.is_undirected else "->"
        groups = [self._group(edge_defaults, depth)]
        while tokens.takes(operator):
            groups.append(self._group(edge_defaults, depth))
        if tokens.next.kind == "mark" and tokens.next.text in ("--", "->"):
            raise tokens.expected(operator)
        attributes = self._attributes()
        for vertex in groups[0] if len(groups) == 1 and attributes else ():
            self.graph.add_vertex(vertex, attributes)
        for sources, destinations in pairwise(groups):
            for src, dst in product(sources, destinations):
                self._add_edge(src, dst, line, edge_defaults, attributes)
        return [vertex for group in groups for vertex in group]

    def _add_edge(self, src: str, dst: str, line: int, defaults: Settings, attributes: Settings) -> None:
        if self._strict is None:
            self.graph.add_edge(src, dst, line, defaults | attributes)
        else:
            self.graph.spend(1 + len(defaults) + len(attributes))
            pair = (dst, src) if self.graph.is_undirected and dst < src else (src, dst)
            self._strict.setdefault(pair, (line, dict(defaults)))[1].update(attributes)

    def _group(self, edge_defaults: Settings, depth: int) -> list[str]:
        """A subgraph, or vertices with commas between; or none, for `name = value`."""
        tokens, vertices = self.tokens, list[str]()
        if self._takes_keyword("subgraph") or tokens.next[:2] == ("mark", "{"):
            return self._block(edge_defaults, depth + 1)
        while not vertices or tokens.takes(","):
            line, vertex = tokens.next.line, self._id()
            if tokens.takes("="):
                self._id()
                break
            if not vertex:
                raise self.graph.error(line, "a node's name is empty")
            # A port says where on a node an edge is drawn.
            while tokens.takes(":"):
                self._id()
            self.graph.add_vertex(vertex)
            vertices.append(vertex)
        return vertices

    def _attributes(self) -> Settings:
        tokens, attributes = self.tokens, {}
        while tokens.takes("["):
            while not tokens.takes("]"):
                name = self._id()
                attributes[name] = self._id() if tokens.takes("=") else "true"
                _ = tokens.takes(",") or tokens.takes(";")
        return attributes

    def _id(self) -> str:
        tokens = self.tokens
        if tokens.next.kind == "mark":
            raise tokens.expected("a name")
        kind, text, _ = tokens.take()
        if kind != "text":
            return text if kind == "word" else text[1:-1]
        pieces = [text]
        while tokens.takes("+"):
            if tokens.next.kind != "text":
                raise tokens.expected("a quoted name")
            pieces.append(tokens.take().text)
        return "".join(piece[1:-1] for piece in pieces).replace("\\\n", "").replace('\\"', '"')

    def _takes_keyword(self, word: str) -> bool:
        next = self.tokens.next
        return next.kind == "word" and next.text.lower() == word and bool(self.tokens.take())


def open_file(file: File, request: Request) -> Table:
    return _DotReader(file, request).read()
