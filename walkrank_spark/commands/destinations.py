"""Refuses, before any work is done, a run that could not write its results."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from walkrank_spark.commands.overlaps import WRITTEN
from walkrank_spark.engines.spark.session import is_cluster_deploy_mode
from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import is_table, is_uri, label_of
from walkrank_spark.io.output import check_file, check_place, needs_spark
from walkrank_spark.options.declare import flag_of
from walkrank_spark.options.run import RunOptions

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.cluster import Cluster


def destinations_of(options: RunOptions) -> dict[str, str]:
    """Each place that the run writes to, by its flag."""
    places = {flag_of(name): getattr(options, name) for name in (*WRITTEN, "checkpoint")}
    return {flag: os.fspath(place) for flag, place in places.items() if place is not None}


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
    from walkrank_spark.io.formats.spark import plain_failures

    for name in WRITTEN:
        if (given := getattr(options, name)) is None or not needs_spark(place := os.fspath(given)):
            continue
        with plain_failures("write", place):
            if is_table(place):
                check_table(cluster, place, columns)
            else:
                (check_place if name == "output" else check_file)(place, cluster.session)
