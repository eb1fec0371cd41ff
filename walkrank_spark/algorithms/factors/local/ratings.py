"""Ratings on one machine: numbered, merged, and split into a training and a test set."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.algorithms.factors.recommender import notice_unknown
from walkrank_spark.algorithms.factors.training import (
    Counts,
    check_magnitude,
    check_split,
    no_ratings,
    notice_repeats,
)
from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.csr import Csr, to_csr
from walkrank_spark.engines.arrays.numbering import Numbering
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.factors import RATING
from walkrank_spark.policies import Repeats


class Triples(NamedTuple):
    users: np.ndarray
    items: np.ndarray
    values: np.ndarray

    def part(self, rows: slice | np.ndarray) -> Triples:
        return Triples(*(column[rows] for column in self))

    def packed(self, mean: float) -> np.ndarray:
        rows = np.empty(len(self.values), RATING)
        rows["user"], rows["item"], rows["value"] = self.users, self.items, self.values - mean
        return rows


class NumberedRatings(NamedTuple):
    pairs: Coo
    """Each from an item to its user, so that compressed rows are the users'."""
    user_ids: pa.Array
    item_ids: pa.Array

    def triples(self) -> Triples:
        """In the order of the input. Pairs that have no rating get 0."""
        pieces = self.pairs.pieces
        users, items = np.concatenate([each.dst for each in pieces]), np.concatenate([each.src for each in pieces])
        values = [each.weight for each in pieces if each.weight is not None]
        return Triples(users, items, np.concatenate(values) if values else np.zeros(len(users)))


def read_numbered(source: EdgeSource, engine: LocalEngine) -> NumberedRatings:
    """Number users and items apart, each in the order of their ids."""
    pairs = Coo(engine.storage, source.weighted)
    users, items = Numbering(pairs, engine.pool, ["dst"]), Numbering(pairs, engine.pool, ["src"])
    for batch in source.batches(engine.pool.threads):
        pairs.append(Piece(items.provisional(batch.dst)[0], users.provisional(batch.src)[0], batch.weight))
    if not pairs.rows:
        raise no_ratings(source.label)
    return NumberedRatings(pairs, users.finish(), items.finish())


def numbers_among(ids: pa.Array, known: pa.Array) -> np.ndarray:
    """Each id's number. One that is not known gets the number after the last."""
    from walkrank_spark.engines.arrays.ids import positions

    places = positions(ids, known)
    return np.where(places < 0, len(known), places)


@dataclass
class LocalRatings:
    user_ids: pa.Array
    item_ids: pa.Array
    seen: Csr
    """Each user's items, the held-out ones too."""
    train: Triples
    test: Triples

    def __post_init__(self) -> None:
        self.counts = Counts(len(self.user_ids), len(self.item_ids), len(self.train.values), len(self.test.values))
        self.learned = (
            np.bincount(self.train.users, minlength=self.counts.users + 1) > 0,
            np.bincount(self.train.items, minlength=self.counts.items + 1) > 0,
        )
        """Which users, and which items, have a rating to learn from."""


def load_ratings(
    source: EdgeSource, test: EdgeSource | None, holdout: float | None, seed: int, engine: LocalEngine, journal: Journal
) -> LocalRatings:
    pairs, user_ids, item_ids = read_numbered(source, engine)
    rows = pairs.rows
    seen = to_csr(pairs, len(user_ids), engine.pool, undirected=False, repeats=Repeats.ONCE)
    assert seen.weights is not None
    notice_repeats(journal, source.label, rows - len(seen.indices))
    check_magnitude(source.label, np.abs(seen.weights).max())
    users = np.repeat(np.arange(len(user_ids), dtype=np.int32), np.diff(seen.offsets))
    train = Triples(users, seen.indices, seen.weights)

    held_out = train.part(slice(0))
    if test is not None:
        numbered = read_numbered(test, engine)
        given = numbered.triples()
        check_magnitude(test.label, np.abs(given.values).max())
        held_out = given._replace(
            users=numbers_among(numbered.user_ids, user_ids)[given.users],
            items=numbers_among(numbered.item_ids, item_ids)[given.items],
        )
    elif holdout is not None:
        # A stream of its own, so that the split is not tied to the first factors.
        chosen = np.random.default_rng([1, seed]).permutation(len(users)) < round(holdout * len(users))
        train, held_out = train.part(~chosen), train.part(chosen)

    ratings = LocalRatings(user_ids, item_ids, seen, train, held_out)
    check_split(ratings.counts, holdout)
    for side, learned, numbers in zip(("user", "item"), ratings.learned, (held_out.users, held_out.items), strict=True):
        notice_unknown(journal, "test ratings", side, int(np.count_nonzero(~learned[numbers])))
    return ratings
