"""Where results go: a file, a folder or a pipe."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.atomic import is_stream
from walkrank_spark.io.fs.base import TABLE_LOGS, FileSystem, unless_forbidden
from walkrank_spark.io.fs.choice import file_system, is_connect
from walkrank_spark.io.fs.places import is_table, join, label_of, local_path, printable, table_name
from walkrank_spark.io.schema.partitions import partition_of
from walkrank_spark.io.write.writers import FORMATS, SINGLE_FILES
from walkrank_spark.journal import Journal

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_PARTITION = re.compile(r"(?<![^/])[^/=]+=[^/]*/*\Z")
_OF_AN_OUTPUT = re.compile(r"\.?(?:part-(?:[a-z]-)?[0-9]|_SUCCESS|_committed_|_started_|DS_Store)")


class Layout(NamedTuple):
    format: str
    is_folder: bool = False
    """Whether it is one on every engine, as a name without an extension is."""


def layout_of(place: str, format: str | None = None) -> Layout:
    """What is written at a path or a URI, by its extension or else by the `format` that was asked for."""
    if place == "-":
        raise InputError("- names no file to write. Leave out -o, and the rows go to standard output.")
    local, label = local_path(place), label_of(place)
    name = local or place.partition("?")[0]
    extension = PurePosixPath(name).suffix.lower().removeprefix(".")
    if format is not None and name.endswith("/"):
        return Layout(format, is_folder=True)
    if extension in FORMATS and format in (None, extension):
        return Layout(extension)
    if format is None:
        raise InputError(
            f"{label}: the name does not say which format to write. End it in one of "
            f"{', '.join(f'.{each}' for each in FORMATS)}, or give --output-format for a folder or a Delta table."
        )
    if extension in FORMATS:
        raise InputError(f"{label} ends in .{extension}, but --output-format is {format}. Leave one of the two out.")
    # The dots of v1.2 and site=example.com start no extension.
    if extension.isalpha() and extension != format and not _PARTITION.search(name):
        raise InputError(
            f"{label} ends in .{printable(extension)}, but --output-format is {format}. Take the extension off, "
            "or end the name in / if it is a folder's."
        )
    return Layout(format, local is None or not is_stream(local))


def needs_spark(path: str | os.PathLike[str]) -> bool:
    """Whether only Spark can write there."""
    return local_path(os.fspath(path)) is None


def check_target(path: str | os.PathLike[str], format: str | None = None, session: SparkSession | None = None) -> None:
    """Refuse a place where rows cannot or should not be written. A URI is looked at only once there is a `session`."""
    place = os.fspath(path)
    if is_table(place):
        table_name(place)
        if format is not None:
            raise InputError(f"--output-format does not apply to {label_of(place)}, whose catalog sets the format.")
        return
    layout = layout_of(place, format)
    if layout.is_folder:
        _check_partition(place, layout.format)
    if layout.format == "delta":
        if not needs_spark(place):
            from walkrank_spark.io.write.local_delta import DeltaTarget

            DeltaTarget(place)
    elif layout.is_folder:
        _check_folder(place, session)
    elif layout.format in SINGLE_FILES:
        check_file(place, session)
    else:
        check_place(place, session)


def check_place(place: str, session: SparkSession | None = None) -> None:
    """As `check_target`, for a file or a folder of any name."""
    if session is None and needs_spark(place):
        return
    fs = file_system(place, session)
    _check_holds_an_output(fs, place)
    fs.check_writable(place)


def check_file(path: str | os.PathLike[str], session: SparkSession | None = None) -> None:
    """As `check_place`, for a single file."""
    place = os.fspath(path)
    if is_table(place):
        raise InputError(f"{label_of(place)} names a table, and this output is a file. Give a path or a URI.")
    if needs_spark(place):
        if session is None:
            return
        if is_connect(session):
            raise InputError(f"Spark Connect cannot write a single file such as {label_of(place)}. Give a local path.")
    fs = file_system(place, session)
    if (found := fs.status(place)) and found.is_folder:
        raise InputError(f"{label_of(place)} is a folder. Name a file.")
    fs.check_writable(place)


def notice_shadowed(place: str, columns: Sequence[str], journal: Journal) -> None:
    """A reader of partitions takes a key's value from the folder's name, and not from the files."""
    for key in partition_of(join(place, "")):
        if key.lower() in map(str.lower, columns):
            journal.notice(
                f"The result has a column {printable(key)}, and so has the name {label_of(place)}. "
                "A reader of the whole dataset may take the name's value for all these rows."
            )


def check_local_file(path: str) -> None:
    if needs_spark(path):
        raise InputError(f"{label_of(path)} is not on this machine. Give a local path.")
    check_file(path)


def _check_partition(place: str, format: str) -> None:
    name = PurePosixPath(place).name
    for key, value in partition_of(f"{name}/").items():
        if not value:
            raise InputError(f"{label_of(place)} gives {printable(key)} no value. Is a variable unset?")
        if format == "delta" and needs_spark(place):
            raise InputError(
                f"{label_of(place)} names a partition, and at a URI a Delta table is only replaced whole. "
                "Name the table's folder, or write the partition as parquet."
            )


def _check_folder(place: str, session: SparkSession | None) -> None:
    if session is None and needs_spark(place):
        return
    fs = file_system(place, session)
    if (found := fs.status(place)) and not found.is_folder:
        raise InputError(
            f"{label_of(place)} is a file, and this output is a folder. Choose another name, or remove it."
        )
    _check_outside_tables(fs, place)
    _check_holds_an_output(fs, place)
    fs.check_folder_writable(place)


def _check_outside_tables(fs: FileSystem, place: str) -> None:
    """The files of a table's partition look like an earlier output, but its log needs them."""
    folders = [place if needs_spark(place) else str(Path(local_path(place) or place).resolve())]
    while _PARTITION.search(folders[-1]):
        folders.append(_PARTITION.sub("", folders[-1]))
    for folder in folders:
        for log, kind in TABLE_LOGS.items():
            with unless_forbidden():
                if fs.status(join(folder, log)):
                    way_out = "Give --output-format delta, or another" if kind == "Delta" else "Choose another"
                    raise InputError(
                        f"{label_of(place)} belongs to a {kind} table, which plain files would damage. {way_out} name."
                    )


def _check_holds_an_output(fs: FileSystem, place: str) -> None:
    for name, is_folder in sorted(fs.entries(place)):
        # A write of Spark's that was killed leaves _temporary.
        if not (name == "_temporary" if is_folder else _OF_AN_OUTPUT.match(name)):
            raise InputError(
                f"{label_of(place)} is a folder that holds {printable(name)}, so it is not an earlier output, "
                "and it will not be replaced. Choose another name, or remove the folder."
            )


def write_text(path: str | os.PathLike[str], text: str, session: SparkSession | None = None) -> None:
    """Write a file in UTF-8, whole or not at all."""
    place = os.fspath(path)
    file_system(place, session).replace_file(place, text.encode(errors="backslashreplace"))
