"""The columns that Hive and Spark keep in the names of folders, as in `src=7/part-0.csv`."""

from __future__ import annotations

from collections.abc import Iterable
from urllib.parse import unquote

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import Table

SOURCES = {source for source, _ in headers.RATING_PAIRS}
DESTINATIONS = {destination for _, destination in headers.RATING_PAIRS}


def partition_of(name: str) -> dict[str, str]:
    """The keys and values in a file's name."""
    pairs = (folder.partition("=") for folder in name.split("/")[:-1])
    return {unquote(key): unquote(value) for key, sign, value in pairs if key and sign}


def check_partition_keys(table: Table, names: Iterable[str]) -> None:
    """For a table that was read from these files alone: refuse it if a column that it needs is in their names."""
    own = set(map(headers.normal, table.names or ()))
    has_ids = table.request.expected.is_header(table.names or ())
    for key in sorted({key for name in names for key in partition_of(name)}):
        if (usual := headers.normal(key)) in own:
            continue
        cause = f"{table.label}: the column {printable(key)} is kept in the names of folders, which only Spark reads."
        way_out = "--format spark:csv, or spark: and whichever format the files have"
        if usual in headers.WEIGHTS or (not has_ids and usual in {*SOURCES, *DESTINATIONS, *headers.IDS}):
            raise InputError(f"{cause} Pass {way_out}.")
        if not has_ids and table.request.main:
            table.request.notice("partitions", f"{cause} If it holds an end of the edges, pass {way_out}.")
