"""Stochastic gradient descent on one machine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from walkrank_spark.algorithms.factors.local.ratings import LocalRatings
from walkrank_spark.algorithms.factors.training import Epoch, Hyperparameters
from walkrank_spark.engines.arrays.threads import spans
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.stored.factor_model import Embeddings, EmbeddingsHeader, FactorModel, ModelHeader
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import factors as kernels
from walkrank_spark.words import megabytes

INITIAL_SPREAD = 0.02
"""The standard deviation of the first factors. What is not learned of them stays as noise in each prediction."""
RUNAWAY = 10
"""A squared error this many times that of the untrained model is divergence."""
BLOCK_RATINGS = 20_000
MOST_BANDS = 32


@dataclass
class _Learner:
    """The biases and factors of all users or all items, and of one more: anyone who is not among them."""

    learned: np.ndarray
    biases: np.ndarray
    factors: np.ndarray

    @classmethod
    def start(cls, learned: np.ndarray, factors: int, random: np.random.Generator) -> _Learner:
        values = random.standard_normal((len(learned), factors), np.float32)
        values *= INITIAL_SPREAD
        return cls(learned, np.zeros(len(learned), np.float32), values)

    def fill_in(self) -> None:
        """Give the average to those who have no rating to learn from."""
        weights = self.learned.astype(np.float32)
        for values in (self.biases, self.factors):
            # Not a matrix product, whose rounding would depend on the machine's cores.
            values[~self.learned] = np.einsum("i,i...", weights, values) / np.count_nonzero(weights)

    def squares(self) -> float:
        by_row = np.einsum("ij,ij->i", self.factors, self.factors) + self.biases**2
        return float(by_row[self.learned].sum(dtype=np.float64))

    def finish(self, ids: pa.Array) -> tuple[EmbeddingsHeader, Embeddings]:
        header = EmbeddingsHeader(
            len(ids), pa.types.is_integer(ids.type), float(self.biases[-1]), self.factors[-1].tolist()
        )
        return header, Embeddings(ids, self.biases[:-1], self.factors[:-1])


class SgdTrainer:
    """Users and items are each split into bands, and so the ratings into a grid of blocks (Gemulla and others, 2011).

    Blocks on one diagonal, a stratum, share no user or item, so threads take them with no lock. The grid depends on
    the ratings alone, so a seed gives the same model on any number of threads.
    """

    def __init__(self, ratings: LocalRatings, rate: float, engine: LocalEngine, journal: Journal) -> None:
        self.counts = ratings.counts
        self._ratings = ratings
        self._rate = rate
        self._engine = engine
        self._journal = journal
        self._bands = min(MOST_BANDS, 1 << int(math.log(max(1, self.counts.train_ratings / BLOCK_RATINGS), 4)))

    def fit(self, setting: Hyperparameters) -> tuple[FactorModel, list[Epoch]]:
        self._check_memory(setting)
        ratings, random = self._ratings, np.random.default_rng(setting.seed)
        mean = float(ratings.train.values.mean()) if setting.biases else 0.0
        train, test = ratings.train.packed(mean), ratings.test.packed(mean)
        users, items = (_Learner.start(learned, setting.factors, random) for learned in ratings.learned)
        arrays = (users.factors, users.biases, items.factors, items.biases)
        blocks = self._blocks(train, random)

        def visit(seeds: np.ndarray, block: int) -> None:
            kernels.shuffle(blocks[block], seeds[block])
            kernels.descend(blocks[block], *arrays, self._rate, setting.regularization, setting.biases)

        def squared_error(rows: np.ndarray) -> float:
            parts = [rows[first:stop] for first, stop in spans(len(rows))]
            return sum(self._engine.pool.map(lambda part: kernels.squared_error(part, *arrays), parts))

        limit, history, bands = RUNAWAY * squared_error(train), [], np.arange(self._bands)
        for number in range(1, setting.epochs + 1):
            seeds = random.integers(2**63, size=len(blocks))
            for turn, shift in enumerate(random.permutation(bands)):
                self._journal.tick(f"epoch {number}", (number - 1 + turn / self._bands) / setting.epochs)
                diagonal = bands * self._bands + (bands + shift) % self._bands
                self._engine.pool.map(partial(visit, seeds), diagonal.tolist())
            squares = squared_error(train)
            if not squares <= limit or math.isinf(squares):
                raise self._diverged(number, setting)
            if len(test) or number == setting.epochs:
                users.fill_in()
                items.fill_in()
            penalty = setting.regularization * (users.squares() + items.squares())
            history.append(self.counts.epoch(number, squares, squared_error(test), penalty))
            self._journal.progress(f"epoch {number}: {history[-1]}", number / setting.epochs)

        user_header, user_side = users.finish(ratings.user_ids)
        item_header, item_side = items.finish(ratings.item_ids)
        header = ModelHeader(mean, len(ratings.seen.indices), user_header, item_header)
        return FactorModel(header, user_side, item_side, ratings.seen.offsets, ratings.seen.indices), history

    def _blocks(self, train: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
        """Copies of the ratings, block by block. Bands are drawn at random, since neighbouring ids are often alike."""
        user_bands = random.integers(self._bands, size=self.counts.users, dtype=np.uint16)
        item_bands = random.integers(self._bands, size=self.counts.items, dtype=np.uint16)
        block = user_bands[train["user"]] * np.uint16(self._bands) + item_bands[train["item"]]
        ends = np.cumsum(np.bincount(block, minlength=self._bands**2))
        return np.split(train.take(np.argsort(block, kind="stable")), ends[:-1])

    def _check_memory(self, setting: Hyperparameters) -> None:
        counts, budget = self.counts, self._engine.storage.budget
        needed = 4 * setting.factors * (counts.users + counts.items) + 64 * (counts.train_ratings + counts.test_ratings)
        if needed > budget:
            raise WalkrankError(
                f"The ratings and {setting.factors:,} factors for each user and item need {megabytes(needed)}, "
                f"and the budget is {megabytes(budget)}. Raise --memory, lower --factors, or use --engine spark."
            )

    def _diverged(self, epoch: int, setting: Hyperparameters) -> InputError:
        # A step is stable while it is small beside the ratings, and beside the regularization.
        scale = max(float(np.abs(self._ratings.train.values).max()), setting.regularization, 1)
        return InputError(
            f"Training diverged in epoch {epoch}: the learning rate {self._rate:g} is too high for these ratings. "
            f"No model was written. Try --learning-rate {min(self._rate / 10, 0.1 / scale):.1g}."
        )
