"""A trained model, held by an engine."""

from __future__ import annotations

from typing import Protocol

from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.stored.factor_model import ModelHeader
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal


class Recommender(Protocol):
    header: ModelHeader

    def recommend(self, queries: ValueSource | None, top: int) -> tuple[Rows, str | None]:
        """`query`, `id`, `score` and `rank`, and which kernels ran. Users go by id, the unknown ones last."""

    def predict(self, pairs: EdgeSource) -> Rows:
        """`query`, `id` and `score`, in the order of the pairs."""

    def write(self, place: str) -> None:
        """Store the model, whole or not at all."""


def notice_unknown(journal: Journal, rows: str, side: str, unknown: int, example: object = None) -> None:
    """Say that some `rows` name a user or an item, as `side` says, that the model has not learned."""
    if unknown:
        such_as = "" if example is None else f", such as {str(example)!r}"
        journal.notice(
            f"The model does not know the {side} in {unknown:,} of the {rows}{such_as}. The average {side} stands in."
        )
