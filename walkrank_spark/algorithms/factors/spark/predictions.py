"""What training and recommending share on Spark: rows of a model, and the prediction as a column."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.io.stored.factor_model import EmbeddingsHeader, ModelHeader


def with_learned(pairs: DataFrame, name: str, side: DataFrame, key: str, header: EmbeddingsHeader) -> DataFrame:
    """Match the column `name` to a side's `key`, and add NAME_known, NAME_bias and NAME_factors."""
    learned = side.select(F.col(key).alias(name), "bias", "factors")
    return pairs.join(learned, name, "left").select(
        *pairs.columns,
        F.col("bias").isNotNull().alias(f"{name}_known"),
        *(column.alias(f"{name}_{part}") for part, column in or_average(header).items()),
    )


def or_average(header: EmbeddingsHeader) -> dict[str, Column]:
    """`bias` and `factors`, with the average where they are null."""
    return {
        "bias": F.coalesce("bias", F.lit(header.average_bias).cast("float")),
        "factors": F.coalesce("factors", F.lit(header.average_factors).cast("array<float>")),
    }


def predictions(pairs: DataFrame, users: DataFrame, items: DataFrame, key: str, header: ModelHeader) -> DataFrame:
    """Add `score`, `user_known` and `item_known` to rows of `user` and `item`."""
    joined = with_learned(with_learned(pairs, "user", users, key, header.users), "item", items, key, header.items)
    score = inner_product("user_factors", "item_factors") + F.col("user_bias") + F.col("item_bias") + header.mean
    return joined.select(*pairs.columns, "user_known", "item_known", score.alias("score"))


def inner_product(left: str, right: str) -> Column:
    return F.expr(f"aggregate(zip_with({left}, {right}, (p, q) -> double(p) * q), 0D, (total, term) -> total + term)")


def count_where(condition: Column) -> Column:
    return F.count(F.when(condition, 1))
