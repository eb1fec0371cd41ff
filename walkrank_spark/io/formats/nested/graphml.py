"""GraphML, read as a stream. The attributes of the edges become columns, so --weight can name any."""

from __future__ import annotations

from array import array
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.formats.declared import edge_table
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import marked_encoding


class _GraphMlReader:
    def __init__(self, file: File, request: Request) -> None:
        self.file, self.request = file, request
        # An editor that saves in UTF-16 leaves the declaration as it was.
        marked, mark_size = marked_encoding(file.start)
        given = request.options.encoding if request.main else None
        self.parser = expat.ParserCreate(
            marked.removesuffix("-le").removesuffix("-be") if marked and mark_size else given
        )
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse_declaration
        self.nodes: dict[str, None] = {}
        self.edges: list[tuple[str, str]] = []
        self.both_ways, self.lines = array("b"), array("q")
        self.names: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.values: dict[str, dict[int, str]] = {}
        self._open: list[str] = []
        self._undirected: list[bool] = []
        self._graphs = 0
        self._key = ""
        self._text: list[str] | None = None
        self._last_event = 0

    def read(self) -> None:
        with self.file.open() as stream:
            try:
                fed = 0
                while block := stream.read(1 << 20):
                    self.parser.Parse(block)
                    self.request.has_read(self.file, stream.share_read)
                    fed += len(block)
                    if fed - self._last_event > limits.LINE_BYTES:
                        raise self._error(
                            f"an element is longer than {limits.LINE_BYTES >> 20} MiB, which is the limit"
                        )
                self.parser.Parse(b"", True)
            except (expat.ExpatError, LookupError, ValueError) as error:
                cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
                raise self._error(f"the XML is cut off, damaged or in need of --encoding ({cause})") from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, parent = tag.rpartition(":")[2], self._open[-1] if self._open else None
        self._open.append(tag)
        self._last_event = self.parser.CurrentByteIndex
        if parent is None and tag != "graphml":
            raise self._error(f"the root element is {shown(tag)}, so this XML is not GraphML")
        if len(self._open) > limits.XML_DEPTH:
            raise self._error(f"elements are nested more than {limits.XML_DEPTH} deep, which is the limit")
        if "data" in self._open[:-1]:
            return
        if tag == "key":
            self._key = attributes.get("id", "")
            if attributes.get("for", "all") in ("edge", "all") and "yfiles.type" not in attributes:
                self.names[self._key] = attributes.get("attr.name", self._key)
        elif tag == "graph":
            self._graphs += parent == "graphml"
            if self._graphs > 1:
                raise self._error("a second graph starts here, and each needs a file of its own")
            self._undirected.append(attributes.get("edgedefault") == "undirected")
        elif tag == "node":
            if not attributes.get("id"):
                raise self._error("a node has no id")
            self.nodes[attributes["id"]] = None
        elif tag == "edge":
            self.edges.append((attributes.get("source", ""), attributes.get("target", "")))
            directed = attributes.get("directed", "false" if self._undirected[-1:] == [True] else "true")
            self.both_ways.append(directed.lower() in ("false", "0"))
            self.lines.append(self.parser.CurrentLineNumber)
        elif tag == "hyperedge":
            raise self._error("a hyperedge has no source and destination")
        elif (tag, parent) in (("data", "edge"), ("default", "key")):
            self._key, self._text = attributes.get("key", self._key), []

    def _characters(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if "data" in self._open:
            return
        if tag == "graph":
            self._undirected.pop()
        elif self._text is not None and tag in ("data", "default"):
            text, self._text = "".join(self._text).strip(), None
            if tag == "default":
                self.defaults[self._key] = text
            elif text:
                self.names.setdefault(self._key, self._key)
                self.values.setdefault(self._key, {})[len(self.edges) - 1] = text

    def _refuse_declaration(self, *_: object) -> None:
        raise self._error("the XML declares entities or attributes of its own, which can expand without bound")

    def _error(self, cause: str) -> InputError:
        place = f"line {self.parser.CurrentLineNumber}, column {self.parser.CurrentColumnNumber + 1}"
        return InputError(f"{self.file.label}, {place}: {cause}. Export the graph again, as plain GraphML or as CSV.")

    def column(self, key: str, rows: list[int]) -> pa.Array:
        # Gephi leaves out a weight that is 1.
        default = self.defaults.get(key, "1" if self.names[key].lower() == "weight" else "")
        values = self.values.get(key, {})
        return text_array([values.get(row, default) for row in rows])


def open_file(file: File, request: Request) -> Table:
    reader = _GraphMlReader(file, request)
    reader.read()
    rows = [row for row, ends in enumerate(reader.edges) if all(ends)]
    position = {node: at for at, node in enumerate(reader.nodes)}
    ends = [[position.setdefault(reader.edges[row][end], len(position)) for row in rows] for end in (0, 1)]
    ids = id_array(list(position))
    others = {
        name: reader.column(key, rows)
        for key, name in reader.names.items()
        if key in reader.values or key in reader.defaults
    }
    table = edge_table(
        file,
        request,
        [ids.take(to_arrow(np.array(each, np.int64))) for each in ends],
        others,
        np.array(reader.both_ways, bool)[rows],
        np.array(reader.lines)[rows],
        pa.Table.from_arrays([ids], ["id"]),
    )
    empty = BadRow("an edge lacks its source or its target", "Fill it in")
    table.left_out = [
        (f"line {line}", empty) for line, ends in zip(reader.lines, reader.edges, strict=True) if not all(ends)
    ]
    return table
