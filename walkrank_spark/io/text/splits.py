"""A text file in ranges of whole lines, which different machines can parse."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from walkrank_spark.io import limits
from walkrank_spark.io.schema.table import Columns
from walkrank_spark.io.text.decoding import CHUNK_BYTES, Chunk, Unreadable, is_utf8, whole_lines, without_first
from walkrank_spark.io.text.parsing import Parsed, Parser

_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")


class NotSplittable(Exception):
    """Some part of an input cannot be understood on its own."""


@dataclass(frozen=True)
class TextSplit:
    path: str
    start: int
    stop: int
    opening: int
    """How many of its bytes stand above the first row."""
    is_last: bool
    parser: Parser

    @property
    def size(self) -> int:
        return self.stop - self.start

    def read(self, found: Parsed) -> Iterator[Columns]:
        """The good rows. All else is added to `found`."""
        try:
            for parsed in self.parser.parse_all(without_first(self.opening, self._chunks()), 1, self.is_last):
                found.absorb(parsed)
                yield from parsed.batches
                if self.parser.must_stop(found):
                    return
        except Unreadable:
            raise NotSplittable from None
        if found.unfinished:
            raise NotSplittable

    def _chunks(self) -> Generator[Chunk, None, None]:
        for chunk in whole_lines(self._blocks(), None, limits.LINE_BYTES):
            if not (chunk.data.isascii() or is_utf8(*chunk)):
                raise NotSplittable
            yield chunk

    def _blocks(self) -> Iterator[bytes]:
        with Path(self.path).open("rb") as file:
            file.seek(self.start)
            for at in range(self.start, self.stop, CHUNK_BYTES):
                if len(block := file.read(wanted := min(CHUNK_BYTES, self.stop - at))) < wanted:
                    raise OSError(f"{self.path} is shorter than it was on the driver")
                yield block


def text_splits(path: Path, start: int, parser: Parser, size: int) -> list[TextSplit]:
    """Ranges of about `size` bytes. `start` is where the text begins, after any byte-order mark."""
    opening, stop = parser.dialect.start, path.stat().st_size
    with path.open("rb") as file:
        inner = {_next_line(file, at) or stop for at in range(start + opening + size, stop, size)}
    return [
        TextSplit(str(path.absolute()), first, after, opening * (first == start), after == stop, parser)
        for first, after in pairwise(sorted({start, *inner, stop}))
    ]


def _next_line(file: BinaryIO, at: int) -> int | None:
    for window in (1 << 12, limits.LINE_BYTES):
        file.seek(at)
        if match := _LINE_END.search(file.read(window)):
            return at + match.end()
    return None
