"""Recommends and predicts on one machine."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from walkrank_spark.algorithms.factors.local.ratings import numbers_among, read_numbered
from walkrank_spark.algorithms.factors.recommender import notice_unknown
from walkrank_spark.algorithms.factors.scoring import Catalogue, Picks
from walkrank_spark.engines.arrays.threads import Progress, Span, spans
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.io.columns import as_text, contiguous, to_arrow
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.stored.factor_model import Embeddings, EmbeddingsHeader, FactorModel, write_model
from walkrank_spark.io.write.rows import ArrowRows, Rows
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.selector import KIND


class LocalRecommender:
    def __init__(self, model: FactorModel, engine: LocalEngine, journal: Journal) -> None:
        self.model = model
        self.header = model.header
        self._engine = engine
        self._journal = journal

    def recommend(self, queries: ValueSource | None, top: int) -> tuple[Rows, str]:
        model = self.model
        ids, users = (model.users.ids, np.arange(self.header.users.count)) if queries is None else self._find(queries)
        catalogue = Catalogue(self.header.mean, model.items.biases, model.items.factors)
        offsets = np.append(model.offsets, model.offsets[-1])  # An unknown user has seen nothing.
        pool = self._engine.pool
        progress = Progress(len(users), lambda done: f"{done:,.0f} of {len(users):,} users", pool, self._journal)

        def answer(span: Span) -> Picks:
            some = users[slice(*span)]
            counts = offsets[some + 1] - offsets[some]
            places = np.repeat(offsets[some + 1] - np.cumsum(counts), counts) + np.arange(counts.sum())
            picks = catalogue.best(*_learned(model.users, self.header.users, some), counts, model.seen[places], top)
            progress.advance(len(some))
            return picks._replace(users=picks.users + span[0])

        parts = pool.map(answer, spans(len(users), catalogue.users_at_once) or [(0, 0)])
        asked, items, scores, ranks = (to_arrow(np.concatenate(column)) for column in zip(*parts, strict=True))
        columns = [ids.take(asked), model.items.ids.take(items), scores, ranks]
        return ArrowRows(pa.Table.from_arrays(columns, ["query", "id", "score", "rank"])), KIND

    def predict(self, pairs: EdgeSource) -> Rows:
        model, header = self.model, self.header
        numbered = read_numbered(pairs, self._engine)
        given = numbered.triples()
        users = self._numbers(numbered.user_ids, given.users, model.users, "pairs", "user")
        items = self._numbers(numbered.item_ids, given.items, model.items, "pairs", "item")

        def score(span: Span) -> np.ndarray:
            user_biases, p = _learned(model.users, header.users, users[slice(*span)])
            item_biases, q = _learned(model.items, header.items, items[slice(*span)])
            return (np.einsum("ij,ij->i", p, q) + user_biases + item_biases + header.mean).astype(np.float32)

        scores = np.concatenate(self._engine.pool.map(score, spans(len(users), 1 << 12)), dtype=np.float64)
        columns = [
            _typed(numbered.user_ids, header.users).take(to_arrow(given.users)),
            _typed(numbered.item_ids, header.items).take(to_arrow(given.items)),
            to_arrow(scores),
        ]
        return ArrowRows(pa.Table.from_arrays(columns, ["query", "id", "score"]))

    def write(self, place: str) -> None:
        write_model(self.model, place)

    def _find(self, queries: ValueSource) -> tuple[pa.Array, np.ndarray]:
        """The ids that were asked for, once each and in the order of the output, and their numbers."""
        ids = as_text(contiguous(queries.read()["id"])).unique().sort()
        if queries.skips_unknown_ids:
            is_known = numbers_among(ids, self.model.users.ids) < self.header.users.count
            unknown, ids = (ids.take(to_arrow(np.flatnonzero(marks))) for marks in (~is_known, is_known))
            queries.skip(len(unknown), pc.min(unknown).as_py())
        numbers = self._numbers(ids, np.arange(len(ids)), self.model.users, "queries", "user")
        order = np.argsort(numbers, kind="stable")
        return _typed(ids, self.header.users).take(to_arrow(order)), numbers[order]

    def _numbers(self, ids: pa.Array, positions: np.ndarray, side: Embeddings, rows: str, name: str) -> np.ndarray:
        numbers = numbers_among(ids, side.ids)[positions]
        unknown = as_text(ids.take(to_arrow(positions[numbers == len(side.ids)])))
        notice_unknown(self._journal, rows, name, len(unknown), pc.min(unknown).as_py())
        return numbers


def _learned(side: Embeddings, header: EmbeddingsHeader, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    biases = side.biases.take(numbers, mode="clip").astype(np.float64)
    factors = side.factors.take(numbers, axis=0, mode="clip").astype(np.float64)
    unknown = numbers == header.count
    biases[unknown], factors[unknown] = header.average_bias, header.average_factors
    return biases, factors


def _typed(ids: pa.Array, header: EmbeddingsHeader) -> pa.Array:
    """As integers if the model's are, unless that would change one of them."""
    text = as_text(ids)
    if header.integer_ids:
        with suppress(pa.ArrowInvalid):
            if as_text(integers := text.cast(pa.int64())).equals(text):
                return integers
    return text
