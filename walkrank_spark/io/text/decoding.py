"""A file as chunks of whole lines in UTF-8, whatever its encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import text_of
from walkrank_spark.io.fs.files import File, Stream
from walkrank_spark.io.schema.table import Request, shown

CHUNK_BYTES = 2 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]


class Chunk(NamedTuple):
    """`data[:size]` is whole lines, each with its line break."""

    data: bytes
    size: int


class Unreadable(Exception):
    """The line after the last chunk cannot be read. Whoever counts the lines makes the message."""

    def at(self, label: str, line: int) -> InputError:
        return InputError(f"{label}, line {line}: {self}")


def too_long(limit: int) -> Unreadable:
    return Unreadable(
        f"the line is longer than {limit >> 20} MiB, which is the limit. Check that this is the right file."
    )


def marked_encoding(start: bytes) -> tuple[str | None, int]:
    """The encoding that a file's first bytes show, and the size of its byte-order mark."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, len(mark)
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 16 and min(even, odd) < max(even, odd) / 4:
        return ("utf-16-le" if odd > even else "utf-16-be"), 0
    return None, 0


def is_utf8(data: bytes, size: int) -> bool:
    try:
        text_of(np.array([0, size], np.int64), data).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


class Text:
    def __init__(self, file: File, request: Request, longest_line: int = limits.LINE_BYTES) -> None:
        self.file, self.request, self.longest_line = file, request, longest_line
        self.encoding, self.mark_size = marked_encoding(file.start)
        given = request.options.encoding and codecs.lookup(request.options.encoding).name.removesuffix("-sig")
        # The bare name utf-16 leaves the byte order open, so the zero bytes settle it.
        if given and request.main and not self.mark_size and not (given == "utf-16" and self.encoding):
            self.encoding = f"{given}-le" if given in ("utf-16", "utf-32") else given
        self._fallback = given

    def chunks(self) -> Generator[Chunk, None, None]:
        with self.file.open() as stream:
            stream.read(self.mark_size)
            if self.encoding not in (None, "utf-8"):
                yield from whole_lines(self._transcoded(stream, self.encoding), None, self.longest_line)
                return
            encoding = self.encoding
            for chunk in whole_lines(iter(lambda: stream.read(CHUNK_BYTES), b""), stream, self.longest_line):
                self.request.has_read(self.file, stream.share_read)
                if chunk.data.isascii() or (chunk.size < len(chunk.data) and chunk.data[: chunk.size].isascii()):
                    yield chunk
                elif encoding in (None, "utf-8") and is_utf8(*chunk):
                    encoding = "utf-8"
                    yield chunk
                else:
                    encoding = encoding or self._code_page(chunk.data[: chunk.size])
                    yield from self._recoded(chunk.data[: chunk.size], encoding)

    def lines(self) -> Generator[tuple[int, str], None, None]:
        """Each line with its number, for formats that are read line by line."""
        number = 0
        try:
            for data, size in self.chunks():
                for line in data[:size].splitlines():
                    number += 1
                    yield number, line.decode()
        except Unreadable as problem:
            raise problem.at(self.file.label, number + 1) from None

    def head(self) -> bytes:
        """The first lines: enough to get past any comments and to see some rows, and all of a small file."""
        head = b""
        try:
            with closing(self.chunks()) as chunks:
                for data, size in chunks:
                    head += data[:size]
                    rows = re.finditer(rb"(?:^|[\r\n])[^#%\r\n]", head)
                    is_enough = 2 * len(head) > CHUNK_BYTES and any(count == 2 for count, _ in enumerate(rows))
                    if len(head) > limits.LINE_BYTES or is_enough:
                        break
        except Unreadable as problem:
            raise problem.at(self.file.label, len(head.splitlines()) + 1) from None
        return head

    def _transcoded(self, stream: Stream, encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while block := stream.read(CHUNK_BYTES):
                self.request.has_read(self.file, stream.share_read)
                yield decoder.decode(block).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeDecodeError as error:
            yield error.object[: error.start].decode(encoding, "replace").encode(errors="replace")
            raise _undecodable(error, encoding) from None
        except UnicodeError:
            raise _not_in(encoding) from None

    def _recoded(self, data: bytes, encoding: str) -> Iterator[Chunk]:
        try:
            recoded = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            if size := max(data.rfind(b"\n", 0, error.start), data.rfind(b"\r", 0, error.start)) + 1:
                yield from self._recoded(data[:size], encoding)
            raise _undecodable(error, encoding) from None
        except UnicodeError:
            raise _not_in(encoding) from None
        yield Chunk(recoded, len(recoded))

    def _code_page(self, data: bytes) -> str:
        """The encoding of text that is not UTF-8 and has no mark."""
        if self._fallback:
            return self._fallback
        lines = [line for line in data.splitlines() if not line.isascii()][:500]
        text = b"\n".join(lines).decode(errors="replace")
        invalid = text.count("\ufffd")
        if b"\0" in data or len(re.findall("[^\0-\x7f\ufffd]", text)) > invalid:
            # Read as a code page, the ids that are UTF-8 would name other vertices.
            return "utf-8"
        self._fallback = encoding = _guess(b"\n".join(lines))
        example = shown(lines[0].decode(encoding, "replace"))
        self.request.notice(
            "encoding",
            f"{self.file.label} is not UTF-8, so it is read as {encoding}, in which one line is {example}. "
            "If that looks wrong, pass --encoding.",
        )
        return encoding


def whole_lines(blocks: Iterator[bytes], stream: Stream | None, longest_line: int) -> Iterator[Chunk]:
    rest = b""
    for block in blocks:
        data = rest + block
        if len(data) > longest_line and not re.search(rb"[\r\n]", data[len(rest) : longest_line + 1]):
            raise too_long(longest_line)
        # A CR at the very end may be the first half of a CRLF.
        size = data.rfind(b"\n") + 1
        size = max(size, data.rfind(b"\r", size, len(data) - 1) + 1)
        rest = data[size:]
        if size:
            if stream and stream.give_back(len(rest)):
                rest = b""
            yield Chunk(data, size)
    # A final Ctrl-Z is how old Windows tools end a file.
    if rest := rest.removesuffix(b"\x1a"):
        yield Chunk(rest + b"\n", len(rest) + 1)


def without_first(skip: int, chunks: Generator[Chunk, None, None]) -> Generator[Chunk, None, None]:
    """The chunks after `skip` bytes of whole lines."""
    with closing(chunks):
        for data, size in chunks:
            if skip < size:
                yield Chunk(data[skip:size], size - skip) if skip else Chunk(data, size)
            skip = max(0, skip - size)


def _guess(sample: bytes) -> str:
    # In Latin scripts, accented letters stand alone among plain ones. Statistics do worse than that rule on short ids.
    # Shift JIS looks the same, but for the leading bytes of its kana.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(runs) >= 2 * len(runs) or (sum(runs) >= 6 and re.search(rb"[\x81-\x83][@-~][\x81-\x83]", sample)):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1250" if re.search(rb"[\x8d\x8f\x9d]", sample) else "cp1252"


def _not_in(encoding: str) -> Unreadable:
    return Unreadable(f"the text from here on is not valid {encoding}. Pass another --encoding, or save it as UTF-8.")


def _undecodable(error: UnicodeDecodeError, encoding: str) -> Unreadable:
    return Unreadable(
        f"the byte 0x{error.object[error.start]:02X} is not valid {encoding} here. The file is cut off, mixes "
        "encodings or has another one: pass --encoding, or save it again as UTF-8."
    )
