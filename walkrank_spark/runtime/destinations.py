"""Refuses, before any work is done, a destination that cannot be written or that would harm an input."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from walkrank_spark.engines.spark.session.environment import is_cluster_deploy_mode
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.places import SCRATCH_RUN_PREFIX, SNAPSHOT_PREFIX, is_table, is_uri, join, label_of
from walkrank_spark.io.listing.extents import Extent
from walkrank_spark.io.sources.input import spark_frame_of
from walkrank_spark.io.write.targets import check_file, check_place, check_target, needs_spark
from walkrank_spark.io.write.writers import SINGLE_FILES
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import flag_of
from walkrank_spark.runtime.loaded.loaded_graph import LoadedGraph

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from walkrank_spark.engines.spark.session.cluster import Cluster


WRITTEN = ("output", "summary", "report")
# In these folders a run writes, and deletes, only entries of its own.
OWN_ENTRIES = {"checkpoint": SNAPSHOT_PREFIX, "scratch": SCRATCH_RUN_PREFIX}
# Each night's scores may replace the last's.
REPLACEABLE = ("--warm-start", "--warm-start-if-exists")


def destinations_of(options: RunOptions) -> dict[str, str]:
    """Each place that the run writes to, by its flag."""
    places = {flag_of(name): getattr(options, name) for name in (*WRITTEN, "checkpoint")}
    return {flag: place for flag, place in places.items() if place is not None}


def check_outlive_driver(options: RunOptions) -> None:
    for flag, place in destinations_of(options).items():
        if not (is_uri(place) or is_table(place) or place.startswith("/dev/std")) and is_cluster_deploy_mode():
            raise InputError(
                f"{flag} {label_of(place)} would be lost with the driver's container in cluster deploy mode. "
                f"Give a URI, such as hdfs:///… or s3a://…, or file://{Path(place).absolute()} for a shared mount."
            )


def check_on_spark(options: RunOptions, cluster: Cluster, columns: Sequence[str]) -> None:
    """The places that only Spark reaches. `columns` are some that the result is sure to have."""
    from walkrank_spark.engines.spark.write.catalog import check_table
    from walkrank_spark.engines.spark.write.delta_connector import check_delta
    from walkrank_spark.io.formats.spark.spark_tables import plain_failures

    for name in WRITTEN:
        if (place := getattr(options, name)) is None or not needs_spark(place):
            continue
        with plain_failures("write", place):
            if is_table(place):
                check_table(cluster, place, columns)
            elif name != "output":
                check_file(place, cluster.session)
            elif options.output_format == "delta":
                check_delta(cluster.session, place, columns)
            elif options.output_format or place.lower().endswith(tuple(f".{each}" for each in SINGLE_FILES)):
                check_target(place, options.output_format, cluster.session)
            else:
                check_place(place, cluster.session)  # A model has any name.


def check_report(place: str) -> None:
    """Refuse, before any work is done, a report that could not be written."""
    if not place.lower().endswith((".html", ".htm")):
        raise InputError(f"--report {label_of(place)}: a report is a web page. End the name in .html.")
    check_file(place)
    try:
        # Under spark-submit the package comes as a zip, and nothing has installed what it depends on.
        import_module("jinja2")
        import_module("matplotlib")
    except ImportError as error:
        raise WalkrankError(f"--report cannot draw its page: {error}. Run `pip install jinja2 matplotlib`.") from error


class Inputs:
    """A destination may not be one of them, hold one, or be read as one the next time.

    Without a `session`, only what the names alone show is refused.
    """

    def __init__(self, source: Any, options: RunOptions) -> None:
        tables = [name for name, each in options.declarations().items() if each.kind is kinds.TABLE]
        given = {"the input": source} | {flag_of(name): getattr(options, name) for name in [*tables, "config"]}
        self.extents = [(flag, extent) for flag, value in given.items() for extent in _extents_of(value)]
        if isinstance(source, LoadedGraph):
            self.extents += source._extents

    def check_destinations(self, options: RunOptions, session: SparkSession | None = None) -> None:
        taken: dict[str, Extent] = {}
        for name in WRITTEN:
            if (place := getattr(options, name)) is None:
                continue
            flag = flag_of(name)
            extent = self.check(flag, place, session, options.output_format)
            for other in (other for other in taken if extent.replaces(taken[other], session)):
                raise _replacing(flag, place, other)
            if "--output" in taken and taken["--output"].replaces(extent, session):
                raise InputError(
                    f"{flag} {label_of(place)} lies in the folder of --output, which holds nothing but its rows. "
                    "Give a place outside."
                )
            taken[flag] = extent
        for name, prefix in OWN_ENTRIES.items():
            if (folder := getattr(options, name)) is not None:
                self._check_folder(flag_of(name), folder, prefix, session)

    def check(self, flag: str, place: str, session: SparkSession | None, format: str | None = None) -> Extent:
        """`format` is that of `--output-format`."""
        destination = Extent(place)
        # On a URI too, rows are written as a folder of parts.
        is_folder = flag == "--output" and (is_uri(place) or format is not None)
        extension = "parquet" if format == "delta" else format or place.rpartition(".")[2]
        written = [destination, Extent(join(place, f"part-00000.{extension}"))][: 1 + is_folder]
        for owner, extent in self.extents:
            if flag == "--output" and owner in REPLACEABLE and destination.holds(extent, session):
                continue
            if destination.replaces(extent, session):
                raise _replacing(flag, place, owner)
            if any(extent.would_read(each, session) for each in written):
                raise _among(flag, place, owner, extent)
        return destination

    def _check_folder(self, flag: str, folder: str, prefix: str, session: SparkSession | None) -> None:
        for owner, extent in self.extents:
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
    return InputError(f"{flag} {label_of(place)} would replace {owner}, or a part of it. Give another name.")


def _among(flag: str, place: str, owner: str, extent: Extent) -> InputError:
    return InputError(
        f"{flag} {label_of(place)} falls among the files of {owner}, {extent.label}, so it would replace one or be "
        "read as one. Give a place outside, or a name that starts with _ or a dot."
    )
