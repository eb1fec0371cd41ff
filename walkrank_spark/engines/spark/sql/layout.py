"""How the table of edges is partitioned, and how a vector is joined to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import IntegralType

SALTS_PER_PARTITION = 16
"""Salted keys land at random, so it takes several for each partition to fill them evenly."""
BANDS = 32
"""Enough for the sums of one band to fit in a core's cache."""
PLACE_BITS = 56


@dataclass(frozen=True)
class EdgeLayout:
    """Edges go by their source, as vectors go by id, so that joining the two moves neither.

    A hub's key is salted, and its value is copied for each salt. A join then shuffles the vector.
    """

    partitions: int
    hubs: Sequence[Any]

    def partition(self, edges: DataFrame) -> DataFrame:
        if self.hubs:
            salt = F.when(F.col("src").isin(self.hubs), F.pmod(F.hash("dst"), F.lit(self._salts))).otherwise(0)
            edges = edges.withColumn("salt", salt)
        return edges.repartition(self.partitions, *self._keys)

    def join(self, edges: DataFrame, values: DataFrame) -> DataFrame:
        """Give each of the partitioned edges the values of its `src`."""
        if self.hubs:
            last_salt = F.when(F.col("src").isin(self.hubs), self._salts - 1).otherwise(0)
            values = values.withColumn("salt", F.explode(F.sequence(F.lit(0), last_salt)))
        return edges.join(values.hint("shuffle_hash"), self._keys, "inner")

    @property
    def _keys(self) -> list[str]:
        return ["src", "salt"] if self.hubs else ["src"]

    @property
    def _salts(self) -> int:
        return SALTS_PER_PARTITION * self.partitions


def in_stepping_order(edges: DataFrame) -> DataFrame:
    """By bands of destinations, and by source within each. A step waits mostly for memory, and in this order it
    reads the vector from end to end while it adds to the few sums of one band.
    """
    band = f"shiftleft(pmod(xxhash64(dst), {BANDS}), {PLACE_BITS})"
    # As one number, which Spark sorts by radix.
    return edges.sortWithinPartitions(F.expr(f"{band} | {_place(edges, 'src')}"))


def in_reading_order(vector: DataFrame) -> DataFrame:
    """As a band of edges reads it."""
    return vector.sortWithinPartitions(F.expr(_place(vector, "id")))


def _place(table: DataFrame, ids: str) -> str:
    """Spark looks close integers up in an array, so those keep their own order."""
    number = ids if isinstance(table.schema[ids].dataType, IntegralType) else f"xxhash64({ids})"
    return f"({number} & {(1 << PLACE_BITS) - 1}L)"
