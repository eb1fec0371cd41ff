"""Where results go: a file, a folder or a pipe."""

from __future__ import annotations

import os
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.choice import file_system, is_connect
from walkrank_spark.io.fs.places import is_table, label_of, local_path, printable, table_name
from walkrank_spark.io.write.writers import FORMATS

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def output_format(place: str) -> str:
    """The output format that an extension names."""
    name = place if local_path(place) else place.partition("?")[0]
    format = PurePosixPath(name).suffix.lower().removeprefix(".")
    if place == "-":
        raise InputError("- names no file to write. Leave out -o, and the rows go to standard output.")
    if format not in FORMATS:
        endings = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"{label_of(place)}: the name does not say which format to write. End it in one of {endings}.")
    return format


def needs_spark(path: str | os.PathLike[str]) -> bool:
    """Whether only Spark can write there."""
    return local_path(os.fspath(path)) is None


def check_target(path: str | os.PathLike[str], format: str | None = None) -> None:
    """Refuse, before any work is done, a place where rows cannot or should not be written."""
    place = os.fspath(path)
    if is_table(place):
        table_name(place)
    else:
        output_format(place)
        check_place(place)


def check_place(place: str, session: SparkSession | None = None) -> None:
    """As `check_target`, for a file or a folder of any name. A URI is looked at only once there is a `session`."""
    if session is None and needs_spark(place):
        return
    fs = file_system(place, session)
    for name, is_folder in sorted(fs.entries(place)):
        if not _is_part_of_output(name, is_folder):
            raise InputError(
                f"{label_of(place)} is a folder that holds {printable(name)}, so it is not an earlier output, "
                "and it will not be replaced. Choose another name, or remove the folder."
            )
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


def check_local_file(path: str) -> None:
    if needs_spark(path):
        raise InputError(f"{label_of(path)} is not on this machine. Give a local path.")
    check_file(path)


def _is_part_of_output(name: str, is_folder: bool) -> bool:
    if is_folder:
        # A write of Spark's that was killed leaves this.
        return name == "_temporary"
    return name.removeprefix(".").startswith(("part-", "_SUCCESS", "_committed_", "_started_", "DS_Store"))


def write_text(path: str | os.PathLike[str], text: str, session: SparkSession | None = None) -> None:
    """Write a file in UTF-8, whole or not at all."""
    place = os.fspath(path)
    file_system(place, session).replace_file(place, text.encode(errors="backslashreplace"))
