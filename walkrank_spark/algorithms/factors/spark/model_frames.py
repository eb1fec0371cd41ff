"""A model as DataFrames, and its way to and from the stored table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import functions as F

from walkrank_spark.algorithms.factors.spark.predictions import count_where
from walkrank_spark.engines.spark.read.uploading import upload_batches
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.formats.spark.spark_tables import plain_failures
from walkrank_spark.io.fs.connect import strict
from walkrank_spark.io.fs.places import is_uri, spark_path
from walkrank_spark.io.stored import factor_model as stored
from walkrank_spark.io.stored.factor_model import FactorModel, ModelHeader


@dataclass
class SparkModel:
    header: ModelHeader
    users: FrameHandle
    """`number`, `id` as text, `bias` and `factors`, as `items` has; and `seen`."""
    items: FrameHandle


def write_on_spark(model: SparkModel, cluster: Cluster, place: str) -> None:
    header = cluster.session.range(0, 1, 1, 1).select(F.lit(model.header.to_json()).alias("header"))
    rows = header.withColumn("kind", F.lit("model"))
    for kind, side in (("user", model.users), ("item", model.items)):
        rows = rows.unionByName(side.frame.withColumn("kind", F.lit(kind)), allowMissingColumns=True)
    SparkRows(cluster, FrameHandle(rows.select(*stored.SCHEMA.names))).write_parquet(place)


def on_spark(model: SparkModel | FactorModel | str, cluster: Cluster) -> SparkModel:
    """Take a model as it is, from the driver's memory, or from where it is stored."""
    if isinstance(model, SparkModel):
        return model
    if isinstance(model, FactorModel):
        return _shipped(model.header, stored.as_batches(model), cluster)
    with cluster.sql_settings(cluster.cores):
        if is_uri(model):
            opened = _read_by_executors(model, cluster)
        else:
            opened = _shipped(stored.read_header(model), stored.read_batches(model), cluster)
        _check(opened, model)
    return opened


def _shipped(header: ModelHeader, batches: Iterable[pa.RecordBatch], cluster: Cluster) -> SparkModel:
    loaded = upload_batches(cluster, (batch.columns for batch in batches), stored.SCHEMA.types, [])
    return _split(header, loaded.derive(loaded.frame.toDF(*stored.SCHEMA.names)))


def _read_by_executors(place: str, cluster: Cluster) -> SparkModel:
    reader = strict(cluster.session).option("parquet.page.verify-checksum.enabled", True)
    with plain_failures("read", place), _telling_damage(place):
        rows = reader.parquet(spark_path(place, literal=True))
        if not {"kind", "header"} <= set(rows.columns):
            raise stored.not_a_model(place)
        headers = rows.where(F.col("kind") == "model").select("header").take(2)
        header = stored.parse_header([text for (text,) in headers], place)
        if rows.columns != stored.SCHEMA.names:
            raise stored.not_a_model(place)
        return _split(header, cluster.materialize(rows))


@contextmanager
def _telling_damage(place: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if any(sign in str(error) for sign in ("CRC checksum", "ChecksumException", "is not a Parquet file")):
            raise stored.unreadable(place) from None
        raise


def _split(header: ModelHeader, rows: FrameHandle) -> SparkModel:
    columns = ("number", "id", "bias", "factors")
    users, items = (rows.frame.where(F.col("kind") == kind) for kind in ("user", "item"))
    return SparkModel(header, rows.derive(users.select(*columns, "seen")), rows.derive(items.select(*columns)))


def _check(model: SparkModel, place: str) -> None:
    header = model.header
    for name, rows, side in (("users", model.users, header.users), ("items", model.items, header.items)):
        sound = (
            F.col("number").between(0, side.count - 1)
            & F.col("id").isNotNull()
            & (F.size("factors") == header.factors)
            & F.expr(f"forall(concat(factors, array(bias)), value -> abs(value) < {stored.LARGEST})")
        )
        if set(rows.frame.agg(F.count("*"), F.count_distinct("number"), count_where(sound)).collect()[0]) != {
            side.count
        }:
            raise stored.damaged(place, stored.mismatch(name))
    if model.users.frame.agg(F.sum(F.size("seen"))).collect()[0][0] != header.ratings:
        raise stored.damaged(place, stored.mismatch("seen items"))
