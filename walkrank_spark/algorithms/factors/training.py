"""What both trainers share: the settings, the record of an epoch, and the sweep."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from walkrank_spark.errors import InputError
from walkrank_spark.journal import Journal
from walkrank_spark.words import counted

Trained = TypeVar("Trained", covariant=True)

LARGEST_RATING = 1e15


@dataclass(frozen=True)
class Hyperparameters:
    factors: int
    regularization: float
    epochs: int
    biases: bool
    seed: int


class Epoch(NamedTuple):
    epoch: int
    objective: float
    train_rmse: float
    test_rmse: float | None

    def __str__(self) -> str:
        return f"training RMSE {self.train_rmse:.4f}" + (
            "" if self.test_rmse is None else f", test RMSE {self.test_rmse:.4f}"
        )


class Counts(NamedTuple):
    users: int
    items: int
    train_ratings: int
    test_ratings: int

    def epoch(self, number: int, train_squares: float, test_squares: float, penalty: float) -> Epoch:
        test_rmse = math.sqrt(test_squares / self.test_ratings) if self.test_ratings else None
        return Epoch(number, train_squares + penalty, math.sqrt(train_squares / self.train_ratings), test_rmse)


class Trainer(Protocol[Trained]):
    counts: Counts

    def fit(self, setting: Hyperparameters) -> tuple[Trained, list[Epoch]]: ...


@dataclass
class GridSearch(Generic[Trained]):
    model: Trained
    best: Hyperparameters
    histories: dict[Hyperparameters, list[Epoch]]


def grid_search(
    trainer: Trainer[Trained], settings: Sequence[Hyperparameters], journal: Journal
) -> GridSearch[Trained]:
    """Train with each setting, and keep the model of the lowest test error; of equals, the first."""
    journal.progress(
        "{:,} users and {:,} items; {:,} ratings to learn from and {:,} to test on".format(*trainer.counts)
    )
    histories: dict[Hyperparameters, list[Epoch]] = {}
    for setting in settings:
        trained, histories[setting] = trainer.fit(setting)
        journal.progress(f"{_named(setting)}: {histories[setting][-1]}")
        if setting == (best := min(histories, key=lambda each: histories[each][-1].test_rmse or 0)):
            model = trained
        del trained  # No more than two models at a time.
    if len(settings) > 1:
        journal.progress(f"keeping {_named(best)}")
    return GridSearch(model, best, histories)


def _named(setting: Hyperparameters) -> str:
    return f"{counted(setting.factors, 'factor')}, regularization {setting.regularization:g}"


def no_ratings(label: str) -> InputError:
    return InputError(f"{label}: there is no row. Check the input.")


def check_magnitude(label: str, largest: float) -> None:
    if not largest <= LARGEST_RATING:
        raise InputError(
            f"{label}: a rating of size {largest:g} is beyond the {LARGEST_RATING:g} that a model's 32-bit numbers "
            "can work with. Check that --weight names the ratings, or scale them down."
        )


def check_split(counts: Counts, holdout: float | None) -> None:
    if holdout is not None and not (counts.train_ratings and counts.test_ratings):
        raise InputError(
            f"Holding out {holdout:g} of {counts.train_ratings + counts.test_ratings:,} ratings leaves none to "
            f"{'test' if counts.train_ratings else 'train'} on. Change --holdout, or give --test."
        )


def notice_repeats(journal: Journal, label: str, repeats: int) -> None:
    if repeats:
        journal.notice(
            f"{label}: rows that repeat an earlier row's user and item: {repeats:,}. "
            "Each such pair counts once, at its mean rating."
        )
