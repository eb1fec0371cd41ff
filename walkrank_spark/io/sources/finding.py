"""Opens the data files behind a local path, with the members of zip archives and standard input."""

from __future__ import annotations

import shutil
import sys
import weakref
from pathlib import Path
from typing import Any, BinaryIO

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.base import DELTA_LOG
from walkrank_spark.io.fs.disk import LocalFileSystem
from walkrank_spark.io.fs.files import File, check_expansion, damaged, temporary_copy, unreadable
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.listing.listing import Listing, TableFolder, data_names, list_files
from walkrank_spark.io.listing.partition_pruning import open_pruned
from walkrank_spark.io.schema.partitions import split_partition
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.sources.opening import open_files


def open_path(path: str, label: str, request: Request) -> Table:
    """The table in the data files that a path, a folder, a glob or `-` stands for, with zip archives opened."""
    if path == "-":
        return open_files(members(_standard_input(), request), label, request)
    try:
        listing = list_files(LocalFileSystem(), path, request)
    except TableFolder as folder:
        if folder.kind != "Delta" or request.format or not (folder.is_whole or _is_partition(path)):
            raise
        from walkrank_spark.io.formats.delta.delta_table import open_delta

        return open_delta(path, label, request)
    except OSError as error:
        raise unreadable(printable(str(error.filename or path)), error) from None
    listing.notice_stream(request)
    return open_pruned(listing, path, request, lambda kept: open_files(local_files(kept, request), label, request))


def _is_partition(path: str) -> bool:
    """Of a Delta table."""
    root, partition = split_partition(path)
    return bool(partition) and Path(path).is_dir() and (root / DELTA_LOG).is_dir()


def local_files(listing: Listing, request: Request) -> list[File]:
    files = [_file_at(Path(place), name) for place, name in zip(listing.places, listing.names, strict=True)]
    return [member for file in files for member in members(file, request)]


def _file_at(path: Path, name: str) -> File:
    label = printable(str(path))
    try:
        if path.is_file():
            return File(path, label, name)
        with path.open("rb") as pipe:
            return _spooled(pipe, label, name)
    except OSError as error:
        raise unreadable(label, error) from None


def members(file: File, request: Request) -> list[File]:
    """The data files in a zip archive; any other file, a workbook too, stands for itself."""
    if not file.start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [file]
    import zipfile

    file = file.unpacked()
    try:
        with zipfile.ZipFile(file.path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise damaged(file.label, error) from None
    check_expansion(file.label, sum(entry.file_size for entry in entries), file.path.stat().st_size)
    names = sorted(entry.filename for entry in entries)
    if "[Content_Types].xml" in names or "mimetype" in names:
        return [file]
    if len(set(names)) < len(names):
        raise damaged(file.label, "two members have the same name")
    return [
        File(file.path, f"{file.label}/{printable(name)}", name, name, file.scratch)
        for name in data_names([name for name in names if not name.startswith("__MACOSX")], file.label, request)
    ]


_taken_inputs: weakref.WeakSet[Any] = weakref.WeakSet()


def _standard_input() -> File:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("- stands for standard input, but nothing is piped in. Pipe a file in, or give its path.")
    if sys.stdin in _taken_inputs:
        raise InputError("Standard input can be read only once. Give a path for the other inputs.")
    _taken_inputs.add(sys.stdin)
    return _spooled(sys.stdin.buffer, "standard input", "")


def _spooled(pipe: BinaryIO, label: str, name: str) -> File:
    """A pipe gives its bytes once, and they may be needed again."""
    with temporary_copy(label, name) as (copy, sink):
        shutil.copyfileobj(pipe, sink, 1 << 20)
    return copy
