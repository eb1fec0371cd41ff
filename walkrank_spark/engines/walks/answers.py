"""The best few vertices for each query, by their numbers. Numbers are in the order of the ids."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from walkrank_spark.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Scored = tuple[int, np.ndarray, np.ndarray]
"""A query, some vertices and their scores."""


class Answers(NamedTuple):
    query: np.ndarray
    id: np.ndarray
    score: np.ndarray
    rank: np.ndarray

    @classmethod
    def best(cls, scored: Iterable[Scored], top: int) -> Answers:
        """The `top` of each query, ties by id, without the query itself and without zeros."""
        return cls.joined(_best(*each, top) for each in scored)

    @classmethod
    def joined(cls, parts: Iterable[Answers]) -> Answers:
        empty = cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


def _best(query: int, vertices: np.ndarray, scores: np.ndarray, top: int) -> Answers:
    wanted = (scores > 0) & (vertices != query)
    if len(scores) > top + 1:
        wanted &= scores >= np.partition(scores, -top - 1)[-top - 1]
    vertices, scores = vertices[wanted].astype(np.int32), scores[wanted]
    order = np.lexsort((vertices, -scores))[:top]
    return Answers(np.full(len(order), query, np.int32), vertices[order], scores[order], np.arange(1, len(order) + 1))


def by_row(queries: np.ndarray, scores: csr_matrix) -> Iterator[Scored]:
    """The rows that are not empty, of a matrix with one for each query."""
    for row in np.flatnonzero(np.diff(scores.indptr)):
        entries = slice(scores.indptr[row], scores.indptr[row + 1])
        yield queries[row], scores.indices[entries], scores.data[entries]


def no_queries(label: str) -> InputError:
    return InputError(
        f"{label}: there is no id that is a vertex. Give at least one, or leave the option out to answer for all."
    )
