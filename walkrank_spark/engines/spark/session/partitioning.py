"""Sends rows to the partitions of our choice, which `repartition` alone would choose by a hash."""

from __future__ import annotations

import numpy as np
from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

_keys: dict[int, list[int]] = {1: [0]}


def partition_keys(session: SparkSession, partitions: int) -> Column:
    """An array that has, for each partition, a key that lands there. The partitions' own numbers would collide."""
    if partitions not in _keys:
        # A query of a literal table needs no job.
        landings = f"transform(sequence(0, {32 * partitions - 1}), key -> pmod(hash(key), {partitions}))"
        _, keys = np.unique(session.sql(f"SELECT {landings} FROM VALUES (0)").collect()[0][0], return_index=True)
        _keys[partitions] = keys.tolist()
    return F.expr(f"array({', '.join(map(str, _keys[partitions]))})")
