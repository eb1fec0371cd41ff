"""What a comparison finds, on any engine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import pyarrow as pa

from walkrank_spark.io.write.rows import Rows

COLUMNS = ("id", "score", "rank", "old_score", "old_rank", "change")
OVERLAP_RANKS = 100
MOST_MOVERS = 10
"""Of the gains, and of the losses."""
LEADING_RANKS = 20
STEPS = (0.01, 0.1, 0.5)
"""The shares of an old score that divide the changes into bands, each way."""
SCORE_BINS = 40
LOWEST_SHARE = 1e-12
"""A logarithmic axis must end somewhere: at this share of the best score."""


class Figures(NamedTuple):
    """The summary's own fields."""

    vertices: int
    l1_change: float
    added: int
    removed: int
    top_overlap: float
    rank_correlation: float | None


class Cell(NamedTuple):
    """Vertices of both tables that had like scores and moved alike, with the means of their scores."""

    band: int
    """How many of `STEPS` they rose by more than; or, below 0, fell by."""
    is_on_axes: bool
    """Whether both scores are high enough for a logarithmic axis."""
    vertices: int
    old_score: float
    score: float


@dataclass(frozen=True)
class Movement:
    """What a report shows: a few thousand numbers at most, whatever the tables. The rows have the result's columns."""

    gains: pa.Table
    losses: pa.Table
    leaders: pa.Table
    """Those within `LEADING_RANKS` in either table, in no order."""
    cells: list[Cell]


class ScoreComparison(Protocol):
    rows: Rows
    """`COLUMNS` and any `side`, by the size of the change and then by id."""
    figures: Figures

    def movement(self) -> Movement: ...


class LogBins(NamedTuple):
    """A score above `low` is in the bin ⌊log(score / low) / width⌋."""

    low: float
    width: float

    @classmethod
    def between(cls, least_positive: float, best: float) -> LogBins:
        if best <= 0:
            return cls(1.0, 1.0)
        # The margins keep the extremes inside the outer bins, and give equal scores a width.
        low = max(least_positive, best * LOWEST_SHARE, 1e-300) / 1.001
        return cls(low, math.log(max(best, low) * 1.001 / low) / SCORE_BINS)


def unit_of(lowest: float, highest: float) -> float:
    """A power of 2 that brings all scores below 2. Dividing by it rounds nothing, and then no sum overflows."""
    return math.ldexp(1, math.frexp(max(-lowest, highest))[1] - 1)


def overlap_ranks(vertices: int, added: int, removed: int) -> int:
    """How many leading ranks `top_overlap` looks at."""
    return min(OVERLAP_RANKS, vertices - added, vertices - removed)


def correlation(products: float, squares: float, other_squares: float) -> float | None:
    """Pearson's, from sums over centred values."""
    if not (squares and other_squares):
        return None
    return max(-1.0, min(1.0, products / math.sqrt(squares * other_squares)))
