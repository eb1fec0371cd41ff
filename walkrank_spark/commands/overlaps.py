"""Refuses a destination that is one of a run's inputs, holds one, or would be read as one the next time."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import is_uri, join, label_of
from walkrank_spark.io.overlap import Extent
from walkrank_spark.io.tables import spark_frame_of
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import flag_of
from walkrank_spark.options.run import RunOptions

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

WRITTEN = ("output", "summary", "report")
# In these folders a run writes, and deletes, only entries of its own.
OWN_ENTRIES = {"checkpoint": "walkrank-pass-", "scratch": "walkrank-run-"}


class Inputs:
    """Without a `session`, only what the names alone show is refused."""

    def __init__(self, source: Any, options: RunOptions) -> None:
        tables = [name for name, each in options.declarations().items() if each.kind is kinds.TABLE]
        given = {"the input": source} | {flag_of(name): getattr(options, name) for name in [*tables, "config"]}
        self._extents = [(flag, extent) for flag, value in given.items() for extent in _extents_of(value)]

    def check_destinations(self, options: RunOptions, session: SparkSession | None = None) -> None:
        taken: dict[str, Extent] = {}
        for name in WRITTEN:
            if (place := getattr(options, name)) is None:
                continue
            flag, extent = flag_of(name), Extent(os.fspath(place))
            self.check(flag, os.fspath(place), session)
            for other in (other for other in taken if extent.replaces(taken[other], session)):
                raise _replacing(flag, place, other)
            taken[flag] = extent
        for name, prefix in OWN_ENTRIES.items():
            if (folder := getattr(options, name)) is not None:
                self._check_folder(flag_of(name), os.fspath(folder), prefix, session)

    def check(self, flag: str, place: str, session: SparkSession | None) -> None:
        destination = Extent(place)
        # On a URI, rows are written as a folder of parts.
        is_folder = flag == "--output" and is_uri(place)
        written = [destination, Extent(join(place, f"part-00000.{place.rpartition('.')[2]}"))][: 1 + is_folder]
        for owner, extent in self._extents:
            # Each night's scores may replace the last's.
            if (flag, owner) == ("--output", "--warm-start") and destination.holds(extent, session):
                continue
            if destination.replaces(extent, session):
                raise _replacing(flag, place, owner)
            if any(extent.would_read(each, session) for each in written):
                raise _among(flag, place, owner, extent)

    def _check_folder(self, flag: str, folder: str, prefix: str, session: SparkSession | None) -> None:
        for owner, extent in self._extents:
            if any(name.startswith(prefix) for name in extent.names_below(Extent(folder), session)):
                raise InputError(f"{flag} {label_of(folder)} would delete {owner}. Copy that elsewhere first.")
            if extent.would_read(Extent(join(folder, f"{prefix}000001/vectors.parquet")), session):
                raise _among(flag, folder, owner, extent)


def _extents_of(given: Any) -> list[Extent]:
    if isinstance(given, str | os.PathLike):
        return [Extent(os.fsdecode(given), is_input=True)]
    if (frame := spark_frame_of(given)) is None:
        return []
    return [Extent(frame)] if frame is given else [Extent(frame), Extent(given.vertices)]


def _replacing(flag: str, place: Any, owner: str) -> InputError:
    return InputError(f"{flag} {label_of(os.fspath(place))} would replace {owner}, or a part of it. Give another name.")


def _among(flag: str, place: str, owner: str, extent: Extent) -> InputError:
    return InputError(
        f"{flag} {label_of(place)} falls among the files of {owner}, {extent.label}, so it would replace one or be "
        "read as one. Give a place outside, or a name that starts with _ or a dot."
    )
