"""Recommends and predicts on Spark."""

from __future__ import annotations

import math
from functools import partial

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from walkrank_spark.algorithms.factors.recommender import notice_unknown
from walkrank_spark.algorithms.factors.spark.model_frames import SparkModel, write_on_spark
from walkrank_spark.algorithms.factors.spark.predictions import count_where, or_average, predictions
from walkrank_spark.algorithms.factors.spark.ratings import read_rows
from walkrank_spark.algorithms.factors.spark.tasks import PICKS, pick_in_tiles
from walkrank_spark.engines.spark.read.input_frames import read_values
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.session.python_workers import map_batches
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.stored.factor_model import EmbeddingsHeader
from walkrank_spark.io.write.rows import Rows

TILE_FACTORS = 1 << 23
"""The most numbers of items that a task holds at once: 64 MB."""
SCORES_AS_A_ROW = 1000
"""A task scores about this many pairs in the time that Spark takes over one row."""


class SparkRecommender:
    def __init__(self, model: SparkModel, cluster: Cluster) -> None:
        self.model = model
        self.header = model.header
        self._cluster = cluster
        self._partitions = cluster.partitions_for(self.header.users.count + self.header.items.count)

    def recommend(self, queries: ValueSource | None, top: int) -> tuple[Rows, str | None]:
        cluster, header = self._cluster, self.header
        with cluster.sql_settings(self._partitions):
            if queries is None:
                users, count, query_type = self.model.users, header.users.count, _type_of(header.users)
            else:
                users, count, query_type = self._find(queries)
        partitions = cluster.partitions_for(
            count * (header.items.count // SCORES_AS_A_ROW + min(top, header.items.count))
        )
        with cluster.sql_settings(partitions):
            scored = map_batches(self._tiles(users.frame, partitions), partial(pick_in_tiles, header.mean, top), PICKS)
            # Materialized before sorting, which would otherwise score everything once more to sample its ranges.
            picks = cluster.materialize(scored, eager=False)
            kernels = picks.frame.agg(F.max("kernels")).collect()[0][0]
            rank = F.row_number().over(Window.partitionBy("user", "query").orderBy(F.desc("score"), "item"))
            ranked = picks.frame.withColumn("rank", rank.cast("bigint")).where(
                F.col("rank") <= min(top, header.items.count)
            )
            ordered = cluster.materialize(ranked.orderBy("user", "query", "rank"))
        ids = F.col("query").cast(query_type), F.col("id").cast(_type_of(header.items))
        return SparkRows(cluster, ordered.derive(ordered.frame.select(*ids, "score", "rank"))), kernels

    def predict(self, pairs: EdgeSource) -> Rows:
        cluster, header = self._cluster, self.header
        loaded = read_rows(cluster, pairs)
        with cluster.sql_settings(max(self._partitions, cluster.partitions_for(loaded.rows))):
            ends = F.col("src").cast("string").alias("user"), F.col("dst").cast("string").alias("item")
            given = cluster.materialize(loaded.frame.select(*ends, F.monotonically_increasing_id().alias("row")))
            scored = cluster.materialize(
                predictions(given.frame, self.model.users.frame, self.model.items.frame, "id", header).orderBy("row")
            )
            ids = [
                F.col(name).cast(
                    self._review(scored.frame, F.col(name), F.col(f"{name}_known"), side, "pairs", name)[1]
                )
                for name, side in (("user", header.users), ("item", header.items))
            ]
        rows = scored.frame.select(*ids, F.col("score").cast("float").cast("double")).toDF("query", "id", "score")
        return SparkRows(cluster, scored.derive(rows))

    def write(self, place: str) -> None:
        with self._cluster.sql_settings(self._cluster.partitions_for(self.header.ratings)):
            write_on_spark(self.model, self._cluster, place)

    def _find(self, queries: ValueSource) -> tuple[FrameHandle, int, str]:
        """The users who were asked for, how many they are, and the type of their ids."""
        side = self.header.users
        given = read_values(self._cluster, queries)
        found = given.frame.select(F.col("id").cast("string")).distinct().join(self.model.users.frame, "id", "left")
        if queries.skips_unknown_ids:
            queries.skip(*found.where("number IS NULL").agg(F.count("*"), F.min("id")).collect()[0])
            found = found.where("number IS NOT NULL")
        stand_in = {"number": F.coalesce("number", F.lit(side.count)), "seen": F.coalesce("seen", F.array())}
        users = self._cluster.materialize(found.withColumns(or_average(side) | stand_in))
        return users, *self._review(users.frame, F.col("id"), F.col("number") < side.count, side, "queries", "user")

    def _review(
        self, rows: DataFrame, ids: Column, known: Column, side: EmbeddingsHeader, title: str, name: str
    ) -> tuple[int, str]:
        """Give notice of unknown ids. Return the count of rows, and the model's type for ids unless it changes one."""
        count, unknown, example, misfits = (
            rows.select(ids.alias("id"), known.alias("known"))
            .agg(
                F.count("*"),
                count_where(~F.col("known")),
                F.min(F.when(~F.col("known"), F.col("id"))),
                count_where(F.expr("NOT string(try_cast(id AS bigint)) <=> id")),
            )
            .collect()[0]
        )
        notice_unknown(self._cluster.journal, title, name, unknown, example)
        return count, "string" if misfits else _type_of(side)

    def _tiles(self, users: DataFrame, partitions: int) -> DataFrame:
        """Tile the matrix of users by items, and copy each into every tile of its band, so that all pairs meet once."""
        items_in_band = max(1, TILE_FACTORS // (self.header.factors + 2))
        item_bands = math.ceil(self.header.items.count / items_in_band)
        user_bands = math.ceil(partitions / item_bands)

        def copies(rows: DataFrame, bands: int, tile: Column, is_user: int) -> DataFrame:
            copied = rows.withColumn("band", F.explode(F.sequence(F.lit(0), F.lit(bands - 1))))
            return copied.select((tile * 2 + is_user).cast("bigint").alias("step"), *rows.columns)

        user_band, item_band = F.pmod(F.hash("id"), F.lit(user_bands)), F.floor(F.col("number") / items_in_band)
        rows = copies(users, item_bands, user_band * item_bands + F.col("band"), 1).unionByName(
            copies(self.model.items.frame, user_bands, F.col("band") * item_bands + item_band, 0),
            allowMissingColumns=True,
        )
        return rows.repartitionByRange(partitions, F.shiftright("step", 1)).sortWithinPartitions("step", "number")


def _type_of(side: EmbeddingsHeader) -> str:
    return "bigint" if side.integer_ids else "string"
