"""Ids of Spark's types as text."""

from __future__ import annotations

from pyspark.sql import Column
from pyspark.sql import types as T


def spelt(cell: Column, kind: T.DataType) -> Column:
    # By way of bytes, a collation that takes `a` for `A` is left behind.
    return cell.cast("binary").cast("string") if isinstance(kind, T.StringType) else cell.cast("string")
