"""Opens a file as a stream of plain bytes, however it is packed."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, cast

import pyarrow as pa

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io import limits
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.fs.temporary import TemporaryPath

_CODECS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18",
    "xz": rb"\xfd7zXZ\x00",
}
# Hadoop's codecs have no mark to speak of, so the name must agree.
_HADOOP_CODECS = {
    ".snappy": ("hadoop-snappy", rb"[\0-\3]"),
    ".lz4": ("hadoop-lz4", rb"[\0-\3]"),
    ".deflate": ("hadoop-deflate", rb"x[\x01\x5e\x9c\xda]"),
}
_PACKED_SUFFIX = re.compile(r"\.(?:gz|gzip|bz2|zst|zstd|xz|lz4|snappy|deflate|zip)$", re.IGNORECASE)
START_BYTES = 4096


@contextmanager
def temporary_copy(label: str, name: str) -> Iterator[tuple[File, BinaryIO]]:
    """A new file that lasts as long as its `File`, and the stream that fills it."""
    try:
        scratch = TemporaryPath()
        with scratch.path.open("wb") as stream:
            yield File(scratch.path, label, name, scratch=scratch), stream
    except OSError as error:
        raise WalkrankError(
            f"Could not keep a temporary copy of {label}: {error.strerror or error}. Point TMPDIR to a disk with room."
        ) from error


class Stream:
    """Unpacked bytes. Damage, and expansion past the limit, are input errors."""

    def __init__(self, label: str, raw: Any, unpacked: Any, failures: tuple[type[Exception], ...]) -> None:
        self._label, self._raw, self._unpacked, self._failures = label, raw, unpacked, failures
        self._given = 0

    def read(self, size: int) -> bytes:
        try:
            data = self._unpacked.read(size)
        except self._failures as error:
            if self._unpacked is self._raw:
                raise WalkrankError(f"Could not read {self._label}: {error}.") from error
            raise damaged(self._label, error) from None
        self._given += len(data)
        if self._unpacked is not self._raw:
            check_expansion(self._label, self._given, self._raw.tell())
        return data

    @property
    def share_read(self) -> float:
        return self._raw.tell() / (os.fstat(self._raw.fileno()).st_size or 1)

    def give_back(self, size: int) -> bool:
        """Step back, if that is cheap."""
        if self._unpacked is self._raw:
            self._raw.seek(self._raw.tell() - size)
        return self._unpacked is self._raw


def damaged(label: str, cause: object) -> InputError:
    reason = printable(str(cause).strip().partition("\n")[0].rstrip(".")[:200])
    return InputError(f"{label} is cut off or damaged ({reason}). Fetch or export it again.")


def check_expansion(label: str, unpacked: int, packed: int) -> None:
    if unpacked > max(limits.EXPANSION_FLOOR, limits.EXPANSION * packed):
        raise InputError(
            f"{label} unpacks to more than {limits.EXPANSION} times its size, which is the limit. "
            "If it really is your data, unpack it first."
        )


@dataclass
class File:
    """A file, or a member of a zip archive."""

    path: Path
    label: str
    name: str
    """The name that hints at the format."""
    member: str | None = None
    scratch: TemporaryPath | None = field(default=None, repr=False)

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    @property
    def originals(self) -> tuple[Path, ...]:
        return () if self.scratch else (self.path,)

    @property
    def is_plain(self) -> bool:
        return self.codec is None and self.member is None

    @cached_property
    def codec(self) -> str | None:
        with ExitStack() as stack:
            start = self._stored(stack).read(10)
        codecs = [
            *_CODECS.items(),
            *(codec for end, codec in _HADOOP_CODECS.items() if self.name.lower().endswith(end)),
        ]
        return next((name for name, magic in codecs if re.match(magic, start)), None)

    @cached_property
    def start(self) -> bytes:
        with self.open() as stream:
            return stream.read(START_BYTES)

    @contextmanager
    def open(self) -> Iterator[Stream]:
        with ExitStack() as stack:
            stream = self._stored(stack)
            if self.codec is None:
                yield stream
                return
            failures: tuple[type[Exception], ...] = (OSError, EOFError, pa.ArrowException)
            packed: Any = _Readable(stream) if self.member else stream._raw
            unpacked: Any
            if self.codec == "xz":
                import lzma

                unpacked, failures = stack.enter_context(lzma.open(packed)), (*failures, lzma.LZMAError)
            elif self.codec.startswith("hadoop"):
                from walkrank_spark.io.fs.hadoop_codecs import Unpacked

                unpacked, failures = Unpacked(self.codec, packed.read), (*failures, zlib.error)
            else:
                unpacked = stack.enter_context(pa.CompressedInputStream(packed, cast("Any", self.codec)))
            yield Stream(self.label, stream._raw, unpacked, failures)

    def unpacked(self) -> File:
        """This file or a copy, for readers that seek."""
        if self.is_plain:
            return self
        with self.open() as stream, temporary_copy(self.label, self.name) as (copy, sink):
            while data := stream.read(1 << 20):
                sink.write(data)
        return copy

    def _stored(self, stack: ExitStack) -> Stream:
        try:
            raw = stack.enter_context(self.path.open("rb"))
        except OSError as error:
            raise unreadable(self.label, error) from None
        if self.member is None:
            return Stream(self.label, raw, raw, (OSError,))
        import lzma
        import zipfile

        failures = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
        try:
            return Stream(self.label, raw, stack.enter_context(zipfile.ZipFile(raw).open(self.member)), failures)
        except RuntimeError:
            raise InputError(f"{self.label} is encrypted, or packed in an unusual way. Unpack it first.") from None
        except failures as error:
            raise damaged(self.label, error) from None


class _Readable:
    """A stream as Arrow and lzma expect one."""

    closed = False

    def __init__(self, stream: Stream) -> None:
        self.read = stream.read

    def close(self) -> None:
        self.closed = True


def suffix_of(name: str) -> str:
    return PurePosixPath(_PACKED_SUFFIX.sub("", name)).suffix.lower()


def unreadable(label: str, error: OSError) -> InputError:
    return InputError(f"{label} cannot be read: {error.strerror or error}. Check the path and its permissions.")
