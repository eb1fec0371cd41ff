"""Prepared graphs: compressed rows, stored so that a later run need not build them.

After `MAGIC` the file is a run of frames, each a 64-bit length, a CRC-32 and that many bytes, all little-endian:
the header as JSON; the vertices in id order as an Arrow stream (`id`, then any carried columns); the 64-bit offsets
of the rows; and for each `CHUNK_EDGES` edges, their 32-bit sources and, if weighted, their 64-bit weights.
Version 2 adds `merging_error` to the header.
"""

from __future__ import annotations

import json
import math
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import contiguous, is_text, to_arrow
from walkrank_spark.io.fs.atomic import new_file
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.schema.table import Columns, Declared, Request, Table
from walkrank_spark.io.schema.typed import TypedTable
from walkrank_spark.io.stored.soundness import RowCheck, is_ascending
from walkrank_spark.policies import Repeats

MAGIC = b"\x89walkrank graph\n"
VERSION = 2
FRAME = struct.Struct("<QI")
CHUNK_EDGES = 1 << 20


@dataclass(frozen=True)
class PreparedHeader:
    edges: int
    weighted: bool
    undirected: bool
    """If so, each edge is stored both ways."""
    summed_repeats: bool
    """Whether some weight is the sum of several rows."""
    merging_error: MergingError = field(default_factory=MergingError)
    version: int = VERSION


class StoredEdges(NamedTuple):
    sources: np.ndarray
    weights: np.ndarray | None


def write_prepared(
    path: str, header: PreparedHeader, vertices: pa.Table, offsets: np.ndarray, chunks: Iterable[StoredEdges]
) -> None:
    """`chunks` hold `CHUNK_EDGES` edges each, but for the last."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, vertices.schema) as writer:
        writer.write_table(vertices)
    with new_file(path) as stream:
        stream.write(MAGIC)
        for payload in (json.dumps(asdict(header)).encode(), sink.getvalue(), offsets.astype("<i8", copy=False)):
            _write_frame(stream, payload)
        for sources, weights in chunks:
            _write_frame(stream, sources.astype("<i4", copy=False))
            if weights is not None:
                _write_frame(stream, weights.astype("<f8", copy=False))


def _write_frame(stream: BinaryIO, payload: Any) -> None:
    stream.write(FRAME.pack(memoryview(payload).nbytes, zlib.crc32(payload)))
    stream.write(payload)


class PreparedTable(TypedTable):
    """Seen as a table it is an edge list with each pair once. The local engine takes `offsets` and `chunks` instead.

    Checksums catch damage. All that the kernels rely on is checked as well, since they check nothing.
    """

    def __init__(self, file: File, request: Request) -> None:
        self.label, self.file, self.files = file.label, file.unpacked(), file.originals
        with self._opened(0) as stream:
            if stream.read(len(MAGIC)) != MAGIC:
                raise self._damaged("it does not start as a prepared graph does")
            self.header = self._read_header(stream)
            self.vertex_table = self._read_vertices(stream)
            self.offsets = self._read_array(stream, "<i8", len(self.vertex_table) + 1)
            self._edges_start = stream.tell()
        offsets, edge_bytes = self.offsets, self.header.edges * (12 if self.header.weighted else 4)
        if offsets[0] != 0 or offsets[-1] != self.header.edges or (offsets[1:] < offsets[:-1]).any():
            raise self._damaged("its rows do not add up to its edges")
        if self._edges_start + edge_bytes > self.file.path.stat().st_size:
            raise self._damaged("it ends early")
        self._refuse_undoing_repeats(request)

        id_type = self.vertex_table["id"].type
        columns = [("src", id_type), ("dst", id_type), ("weight", pa.float64())]
        super().__init__(file.label, request, pa.schema(columns[: 2 + self.header.weighted]))
        self.declared = Declared(2 if self.header.weighted else None, self.header.undirected)
        self.merging_error = self.header.merging_error

    def vertices(self) -> pa.Table:
        return self.vertex_table

    def chunks(self) -> Iterator[tuple[int, StoredEdges]]:
        """Each chunk, with the position of its first edge. The graph is sound only once all have been given."""
        rows = RowCheck(self.offsets, self.header.undirected)
        with self._opened(self._edges_start) as stream:
            for start in range(0, self.header.edges, CHUNK_EDGES):
                count = min(CHUNK_EDGES, self.header.edges - start)
                sources = self._read_array(stream, "<i4", count)
                if fault := rows.fault_in(start, sources):
                    raise self._damaged(fault)
                weights = self._read_array(stream, "<f8", count) if self.header.weighted else None
                if weights is not None and not np.isfinite(weights).all():
                    raise self._damaged("a weight is not a number")
                yield start, StoredEdges(sources, weights)
                self.request.has_read(self.file, (start + count) / self.header.edges)
            if stream.read(1):
                raise self._damaged("there is more after its end")

    def read(self, columns: Sequence[int], threads: int) -> Iterator[Columns]:
        ids = contiguous(self.vertex_table["id"])
        for start, (src, weights) in self.chunks():
            dst = np.searchsorted(self.offsets, np.arange(start, start + len(src)), "right") - 1
            once = src <= dst if self.header.undirected else slice(None)
            stored = [ids.take(to_arrow(src[once])), ids.take(to_arrow(dst[once]))]
            stored += [] if weights is None else [to_arrow(weights[once])]
            yield [stored[column] for column in columns]

    def _refuse_undoing_repeats(self, request: Request) -> None:
        options = vars(request.options)
        if self.header.summed_repeats and (options.get("unweighted") or options.get("repeats") is Repeats.ONCE):
            raise InputError(
                f"{self.label} was prepared with its repeated rows added up, which neither --unweighted nor "
                "--repeats once can undo. Give that option to `walkrank prepare` instead."
            )
        if self.header.summed_repeats and options.get("signs"):
            raise InputError(
                f"{self.label} was prepared with its repeated rows added up, so the sign of each is lost. "
                "Give --signs to `walkrank prepare` instead."
            )

    def _read_header(self, stream: BinaryIO) -> PreparedHeader:
        try:
            fields = json.loads(self._read_frame(stream))
            if fields["version"] > VERSION:
                raise InputError(
                    f"{self.label} was prepared by a later Walkrank, in format version {fields['version']}. "
                    "Upgrade Walkrank, or prepare the graph again."
                )
            header = PreparedHeader(
                **fields | {"merging_error": MergingError(*map(float, fields.get("merging_error", ())))}
            )
            flags = (header.weighted, header.undirected, header.summed_repeats)
            has_its_types = type(header.edges) is int and all(type(flag) is bool for flag in flags)
            if has_its_types and all(0 <= error < math.inf for error in header.merging_error):
                return header
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            pass
        raise self._damaged("its header cannot be read")

    def _read_vertices(self, stream: BinaryIO) -> pa.Table:
        try:
            table = pa.ipc.open_stream(self._read_frame(stream)).read_all()
            table.validate(full=True)
            ids = table["id"]
        except (pa.ArrowException, OSError, KeyError):
            raise self._damaged("its vertices cannot be read") from None
        if not len(ids) or ids.null_count or not (pa.types.is_integer(ids.type) or is_text(ids.type)):
            raise self._damaged("its ids are not ids")
        if len(ids) >= 2**31 or not is_ascending(contiguous(ids)):
            raise self._damaged("its ids are not in order, each once")
        return table

    def _read_array(self, stream: BinaryIO, dtype: str, count: int) -> np.ndarray:
        payload = self._read_frame(stream)
        if len(payload) != count * np.dtype(dtype).itemsize:
            raise self._damaged("a part has the wrong length")
        return np.frombuffer(payload, dtype)

    def _read_frame(self, stream: BinaryIO) -> bytes:
        prefix = stream.read(FRAME.size)
        length, checksum = FRAME.unpack(prefix.ljust(FRAME.size, b"\xff"))
        if len(prefix) < FRAME.size or stream.tell() + length > self.file.path.stat().st_size:
            raise self._damaged("it ends early")
        payload = stream.read(length)
        if zlib.crc32(payload) != checksum:
            raise self._damaged("a checksum is wrong")
        return payload

    @contextmanager
    def _opened(self, position: int) -> Iterator[BinaryIO]:
        with self.file.path.open("rb") as stream:
            stream.seek(position)
            yield stream

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self.label} is damaged: {cause}. Copy or prepare the graph again.")


def open_file(file: File, request: Request) -> Table:
    return PreparedTable(file, request)
