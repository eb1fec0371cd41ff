"""What GraphML and GEXF share: XML that is read as a stream, within bounds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from xml.parsers import expat

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Request, Table, shown
from walkrank_spark.io.text.decoding import marked_encoding


class XmlReader(ABC):
    title: str
    """The format's name, which in lower case is that of the root element."""

    def __init__(self, file: File, request: Request) -> None:
        self.file, self.request, self.graph = file, request, GraphBuilder(file, request)
        self.open_tags: list[str] = []
        """Those around the element at hand, without namespaces."""
        # An editor that saves in UTF-16 leaves the declaration as it was.
        marked, mark_size = marked_encoding(file.start)
        given = request.options.encoding if request.main else None
        self.parser = expat.ParserCreate(
            marked.removesuffix("-le").removesuffix("-be") if marked and mark_size else given
        )
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse_declaration
        self.parser.CharacterDataHandler = self._characters
        self._texts: list[list[str]] = []
        self._graphs = self._last_event = 0

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, tag: str, text: str) -> None:
        """`text` is the element's own, without that of its children."""

    def read(self) -> Table:
        with self.file.open() as stream:
            try:
                fed = 0
                while block := stream.read(1 << 20):
                    self.parser.Parse(block)
                    self.request.has_read(self.file, stream.share_read)
                    fed += len(block)
                    if fed - self._last_event > limits.LINE_BYTES:
                        raise self.error(f"an element is longer than {limits.LINE_BYTES >> 20} MiB, which is the limit")
                self.parser.Parse(b"", True)
            except (expat.ExpatError, LookupError, ValueError) as error:
                cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
                raise self.error(f"the XML is cut off, damaged or in need of --encoding ({cause})") from None
        return self.graph.table()

    def error(self, cause: str) -> InputError:
        place = f"line {self.parser.CurrentLineNumber}, column {self.parser.CurrentColumnNumber + 1}"
        return InputError(f"{self.file.label}, {place}: {cause}. Export the graph again, as GraphML, GEXF or CSV.")

    def declare_node(self, attributes: dict[str, str]) -> str:
        if not (id := attributes.get("id")):
            raise self.error("a node has no id")
        self.graph.add_vertex(id)
        return id

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self._last_event = tag.rpartition(":")[2], self.parser.CurrentByteIndex
        if not self.open_tags and tag != self.title.lower():
            raise self.error(f"the root element is {shown(tag)}, so this XML is not {self.title}")
        if len(self.open_tags) >= limits.NESTING:
            raise self.error(f"elements are nested more than {limits.NESTING} deep, which is the limit")
        self._graphs += tag == "graph" and len(self.open_tags) == 1
        if self._graphs > 1:
            raise self.error("a second graph starts here, and each needs a file of its own")
        self.start(tag, attributes)
        self.open_tags.append(tag)
        self._texts.append([])

    def _characters(self, text: str) -> None:
        if self._texts[-1] or not text.isspace():
            self._texts[-1].append(text)

    def _end(self, _: str) -> None:
        self.end(self.open_tags.pop(), "".join(self._texts.pop()).strip())

    def _refuse_declaration(self, *_: object) -> None:
        raise self.error("the XML declares entities or attributes of its own, which can expand without bound")
