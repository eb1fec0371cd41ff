"""Training on Spark: biases as damped means, then MLlib's alternating least squares on what they leave."""

from __future__ import annotations

from pyspark.ml.recommendation import ALS
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.algorithms.factors.recommender import notice_unknown
from walkrank_spark.algorithms.factors.spark.als_session import als_session
from walkrank_spark.algorithms.factors.spark.model_frames import SparkModel
from walkrank_spark.algorithms.factors.spark.predictions import count_where, inner_product, or_average, predictions
from walkrank_spark.algorithms.factors.spark.ratings import SparkRatings
from walkrank_spark.algorithms.factors.training import Epoch, Hyperparameters
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.io.stored.factor_model import EmbeddingsHeader, ModelHeader

DAMPING = 5
"""A bias is a mean taken as if there were this many more ratings of no surprise, so that few ratings move it little."""
BIAS_ROUNDS = 2


class AlsTrainer:
    def __init__(self, ratings: SparkRatings, with_biases: bool) -> None:
        self.counts = ratings.counts
        self._ratings = ratings
        self._cluster = ratings.cluster
        self._mean = ratings.mean if with_biases else 0.0
        self._biases: dict[str, FrameHandle] = {}
        """For "user" and "item": that column, and `bias`."""
        with self._cluster.sql_settings(ratings.partitions):
            for name, other in BIAS_ROUNDS * with_biases * [("item", "user"), ("user", "item")]:
                bias = F.sum("rating") / (F.count("*") + DAMPING)
                self._biases[name] = self._cluster.materialize(self._less(other).groupBy(name).agg(bias.alias("bias")))
            self._residuals = self._cluster.materialize(self._less("user", "item"))

    def fit(self, setting: Hyperparameters) -> tuple[SparkModel, list[Epoch]]:
        ratings, cluster = self._ratings, self._cluster
        als = ALS(
            rank=setting.factors,
            regParam=setting.regularization,
            maxIter=setting.epochs,
            seed=setting.seed % 2**63,
            numUserBlocks=ratings.partitions,
            numItemBlocks=ratings.partitions,
            checkpointInterval=5,
        )
        with cluster.sql_settings(ratings.partitions):
            with als_session(cluster):
                fitted = als.fit(self._residuals.frame)
                users, user_header, user_squares = self._side("user", ratings.users.frame, fitted.userFactors)
                items, item_header, item_squares = self._side("item", ratings.items.frame, fitted.itemFactors)
            header = ModelHeader(self._mean, ratings.distinct, user_header, item_header)
            errors = self._squared_errors(users.frame, items.frame, header)

        seen = ratings.seen.frame.groupBy(F.col("user").alias("number")).agg(
            F.sort_array(F.collect_list("item")).alias("seen")
        )
        model = SparkModel(
            header,
            users.derive(users.frame.withColumns(or_average(user_header)).join(seen, "number"), ratings.seen),
            items.derive(items.frame.withColumns(or_average(item_header))),
        )
        penalty = setting.regularization * (user_squares + item_squares)
        return model, [self.counts.epoch(setting.epochs, *errors, penalty)]

    def _less(self, *names: str) -> DataFrame:
        """The training ratings, less the mean and whichever of these biases there are yet."""
        rows = self._ratings.train.frame.withColumn("rating", F.col("rating") - self._mean)
        for name in names:
            if name in self._biases:
                rows = rows.join(self._biases[name].frame, name)
                rows = rows.select("user", "item", (F.col("rating") - F.col("bias")).alias("rating"))
        return rows

    def _side(self, name: str, ids: DataFrame, fitted: DataFrame) -> tuple[FrameHandle, EmbeddingsHeader, float]:
        """A row for each id, with nulls where it had no training rating; their header; and their sum of squares."""
        learned = fitted.select(F.col("id").alias(name), F.col("features").alias("factors"))
        learned = learned.join(self._biases[name].frame, name) if self._biases else learned.withColumn("bias", F.lit(0))
        rows = ids.join(learned.withColumnRenamed(name, "number"), "number", "left")
        side = self._cluster.materialize(
            rows.select("number", F.col("id").cast("string"), F.col("bias").cast("float"), "factors")
        )
        count, bias, squares = side.frame.agg(
            F.count("*"), F.avg("bias").cast("float"), F.sum(inner_product("factors", "factors") + F.pow("bias", 2))
        ).collect()[0]
        means = side.frame.select(F.posexplode("factors")).groupBy("pos").agg(F.avg("col").cast("float")).collect()
        header = EmbeddingsHeader(count, dict(ids.dtypes)["id"] != "string", bias, [mean for _, mean in sorted(means)])
        return side, header, squares

    def _squared_errors(self, users: DataFrame, items: DataFrame, header: ModelHeader) -> tuple[float, float]:
        """Of the training ratings, and of the test ratings."""
        ratings, is_test = self._ratings, F.col("is_test")
        both = ratings.train.frame.withColumn("is_test", F.lit(False)).union(
            ratings.test.frame.withColumn("is_test", F.lit(True))
        )
        square = F.pow(F.col("rating") - F.col("score"), 2)
        train, test, *unknown = (
            predictions(both, users, items, "number", header)
            .agg(
                *(F.sum(F.when(part, square).otherwise(0)) for part in (~is_test, is_test)),
                *(count_where(~F.col(known)) for known in ("user_known", "item_known")),
            )
            .collect()[0]
        )
        for side, count in zip(("user", "item"), unknown, strict=True):
            notice_unknown(self._cluster.journal, "test ratings", side, count)
        return train, test
