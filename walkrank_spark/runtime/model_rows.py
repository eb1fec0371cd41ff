"""The rows of a result of `factorize`, which `recommend` takes as its input."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from walkrank_spark.algorithms.factors.recommender import Recommender
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal


class ModelRows(Rows):
    """Shows as the table of epochs, and is written as the model."""

    def __init__(self, epochs: Rows, model: Recommender) -> None:
        self.epochs = epochs
        self.model = model

    def frame(self) -> Any:
        return self.epochs.frame()

    def first(self, count: int) -> Rows:
        return self.epochs.first(count)

    def batches(self) -> Iterator[pa.RecordBatch]:
        return self.epochs.batches()

    def write(
        self, path: str | os.PathLike[str], journal: Journal, *, raw_ids: bool, format: str | None = None
    ) -> None:
        self.model.write(os.fspath(path))
