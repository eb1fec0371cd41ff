"""Leaves unopened the files whose folders, such as `day=2026-12-21/`, show that `--where` keeps none of their rows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import compress

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import join, label_of, local_path, printable
from walkrank_spark.io.listing.listing import Listing
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.choosing import nothing_left, reading_among
from walkrank_spark.io.schema.partitions import partition_of, value_in
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.where.row_filter import RowFilter


def open_pruned(listing: Listing, place: str, request: Request, opener: Callable[[Listing], Table]) -> Table:
    """What `opener` makes of the files that may hold a row to keep."""
    # Only Spark heeds a stream's log, and only if it is given the whole folder.
    if not request.conditions or listing.is_stream:
        return opener(listing)
    partitions = list(map(partition_of, listing.names))
    keys = [key for key in partitions[0] if all(key in each for each in partitions)]
    while where := _filter_on(keys, request.conditions):
        rows = [[value_in(each, key) for key in keys] for each in partitions]
        if (kept := where.keeps_rows(rows)).all():
            break
        names, table = list(compress(listing.names, kept)), None
        with suppress(*() if names else (InputError,)):
            table = opener(Listing(listing.root, names or listing.names[:1]))
        # A column of the files hides a key of its name, and only an open file shows that.
        if table and (hidden := _hidden(table, [keys[at] for at in where.columns])):
            keys = [key for key in keys if key not in hidden]
        elif table and names:
            request.pruned = sum(_rows_in(join(listing.root, name)) for name in compress(listing.names, ~kept))
            return table
        else:
            values = {f"The partition key {printable(keys[at])}": [row[at] for row in rows] for at in where.columns}
            raise nothing_left(label_of(place), request.conditions, values)
    return opener(listing)


def _filter_on(keys: Sequence[str], texts: Sequence[str]) -> RowFilter:
    """Of the conditions that name keys. What a position means is not known until a file is open."""
    conditions = [reading_among(keys, text) for text in texts]
    found = [(headers.named(keys, each.column), each) for each in conditions]
    where = RowFilter.of((columns[0], each) for columns, each in found if len(columns) == 1)
    # An alternative that is given by position may be on the same key.
    if any(each.is_alternative and each.column.isdigit() for columns, each in found if not columns):
        return RowFilter.of((at[0], each) for at, each in found if len(at) == 1 and not each.is_alternative)
    return where


def _hidden(table: Table, keys: Collection[str]) -> set[str]:
    own = {headers.normal(table.name_of(column)) for column in range(table.width) if column not in table.keys}
    return {key for key in keys if headers.normal(key) in own}


def _rows_in(place: str) -> int:
    """What the footer of a Parquet file on this machine says. No other file tells its rows without being read."""
    from pyarrow.parquet import read_metadata

    if path := local_path(place):
        with suppress(OSError, pa.ArrowException, ValueError), pa.OSFile(path, "r") as stream:
            return read_metadata(stream).num_rows
    return 0
