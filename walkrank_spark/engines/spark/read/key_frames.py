"""Composite keys in DataFrames, spelt as `io/keys/composite.py` spells them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from walkrank_spark.engines.spark.read.checking import integer_in
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.io.formats.spark.spark_ids import spelt
from walkrank_spark.io.formats.spark.spark_tables import by_position
from walkrank_spark.io.keys.composite import ESCAPES, NULL, SEPARATOR, KeyColumn, Keys


def prefix_of(frame: DataFrame, names: Sequence[str], are_typed: Sequence[bool]) -> Column:
    """What these columns of ours spell. In one that is not typed, an empty cell is null."""
    cells = [F.lit("")]
    for name, is_typed in zip(names, are_typed, strict=True):
        text = spelt(F.col(name), kind := frame.schema[name].dataType)
        if isinstance(kind, T.FloatType | T.DoubleType):
            text = F.when(F.col(name) == 0, "0").otherwise(F.regexp_replace(text, r"\.0$", ""))
        for plain, escaped in ESCAPES:
            text = F.replace(text, F.lit(plain), F.lit(escaped))
        cells += [F.coalesce(text if is_typed else F.nullif(text, F.lit("")), F.lit(NULL)), F.lit(SEPARATOR)]
    return F.concat(*cells)


def head(key: str | Column, cells: int) -> Column:
    """The prefix that has so many cells."""
    return F.concat(F.substring_index(key, SEPARATOR, cells), F.lit(SEPARATOR)) if cells else F.lit("")


def tail(key: str, cells: int) -> Column:
    """What follows that."""
    return F.split(key, SEPARATOR, cells + 1)[cells] if cells else F.col(key)


def inserted(key: str, cells: int, text: Column) -> Column:
    return F.concat(head(key, cells), text, tail(key, cells))


class KeyFrames(NamedTuple):
    """What it takes to give the keys back, and to match a table that lacks some of them."""

    keys: Keys
    groups: FrameHandle | None
    """The `prefix` that each group's cells spell. None without groups."""
    types: Sequence[T.DataType]
    """Of the leading columns."""
    id_type: str

    def cells(self) -> list[Column]:
        """Of `id`: its leading cells, then any side, then the plain id."""
        count = len(self.keys.columns)
        parts = F.split("id", SEPARATOR, count + 1)
        leading = [_unescaped(parts[at]).cast(kind) for at, kind in enumerate(self.types)]
        return [*leading, *[parts[count - 1]] * self.keys.has_sides, parts[count].cast(self.id_type)]

    def in_every_group(self, rows: FrameHandle, missing: int) -> FrameHandle:
        """For rows whose `id` lacks so many of the key's first cells."""
        if not missing or self.groups is None:
            return rows
        prefixes = self.groups.frame.select(head("prefix", missing).alias("prefix")).distinct()
        keyed = (
            by_position(rows.frame)
            .crossJoin(F.broadcast(prefixes))
            .withColumn("c0", F.concat("prefix", F.col("c0").cast("string")))
        )
        return rows.derive(keyed.drop("prefix").toDF(*rows.frame.columns), self.groups)


class Copies(NamedTuple):
    """The personalizations that each group is ranked for."""

    listed: DataFrame
    """Each one's `cell`, and its `owner`: the prefix of its group, or nothing if it is for all."""
    cells: int
    """How many a group has."""
    are_owned: bool

    def of(self, rows: DataFrame, columns: int = 1) -> DataFrame:
        """Each row once for each personalization of its group, which is put into the keys in its first `columns`."""
        plain = by_position(rows)
        keys = {name: inserted(name, self.cells, F.col("cell")) for name in plain.columns[:columns]}
        pairs = plain.crossJoin(F.broadcast(self.listed)).where(self._owns("c0"))
        return pairs.withColumns(keys).drop("cell", "owner").toDF(*rows.columns)

    def left_out(self, groups: DataFrame) -> DataFrame:
        """Those with a `prefix` that has no personalization."""
        return groups.join(F.broadcast(self.listed), self._owns("prefix"), "left_anti")

    def _owns(self, key: str) -> Column:
        return F.col("owner") == head(key, self.cells if self.are_owned else 0)


def key_frames(cluster: Cluster, keys: Keys, prefixes: DataFrame, id_type: str) -> KeyFrames:
    """`prefixes` has that of every group, any number of times."""
    if not keys.leading:
        return KeyFrames(keys, None, [], id_type)
    with cluster.sql_settings(cluster.cores):
        groups = cluster.materialize(prefixes.toDF("prefix").distinct(), eager=False)
        parts, kinds = F.split("prefix", SEPARATOR), list(map(_spark_type, keys.leading))
        cells = groups.frame.select(*(_unescaped(parts[at]).alias(f"c{at}") for at in range(len(kinds))))
        fits = [
            F.count(f"c{at}")
            == F.count(F.expr(f"try_cast(c{at} AS {kind.simpleString()})") if kind else integer_in(f"c{at}"))
            for at, kind in enumerate(kinds)
        ]
        fitting = cells.select(*fits).collect()[0]
    types = [(kind or T.LongType()) if fit else T.StringType() for kind, fit in zip(kinds, fitting, strict=True)]
    return KeyFrames(keys, groups, types, id_type)


def _spark_type(column: KeyColumn) -> T.DataType | None:
    """None for integers, if all cells spell one."""
    if column.type is None:
        return None
    try:
        return from_arrow_type(column.type, prefer_timestamp_ntz=True) if column.is_cast else T.StringType()
    except TypeError:
        return None


def _unescaped(cell: Column) -> Column:
    cell = F.nullif(cell, F.lit(NULL))
    for plain, escaped in reversed(ESCAPES):
        cell = F.replace(cell, F.lit(escaped), F.lit(plain))
    return cell
