"""Scores that the user brings, matched to the graph."""

from __future__ import annotations

import math
from typing import NamedTuple

from walkrank_spark.algorithms.leaders import leaders
from walkrank_spark.engines.expressions import Min, Sum, Vector, where
from walkrank_spark.engines.graph import Graph, Lookup
from walkrank_spark.errors import InputError
from walkrank_spark.io.keys.composite import SIDES
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.journal import Journal


class GivenScores(NamedTuple):
    vector: Vector
    """On their own scale, with 0 for a vertex that has none."""
    total: float
    missing: int
    unknown: int
    most_repeats: int


def lookup_on_a_side(graph: Graph, values: ValueSource, missing: float = 0.0) -> Lookup:
    """If the graph has sides and the table does not name them, its ids are on the side that has more of them."""
    if not values.found_keys.lacks_side:
        return graph.lookup(values, missing)
    src, dst = (graph.lookup(values.on_side(side), missing) for side in SIDES)
    side, chosen, other = ("src", src, dst) if src.found >= dst.found else ("dst", dst, src)
    if other.found:
        values.request.journal.notice(
            f"{values.label} does not say which side its ids are on, and both sides have some. They are all taken to "
            f"be on the side {side}. To choose, give a table with a column `side` that holds src or dst."
        )
    return chosen


def match_scores(graph: Graph, source: ValueSource, journal: Journal, signed: bool = False) -> GivenScores:
    """Give notice of whatever does not match. Only `signed` scores may be negative, and add up to anything."""
    marked, found, unknown, first_unknown, most_repeats = graph.lookup(source, missing=-math.inf)
    if found == 0:
        example = "" if first_unknown is None else f", such as {first_unknown!r},"
        raise InputError(f"{source.label}: none of its ids{example} is a vertex of the graph. Check its columns.")
    vector = marked if found == graph.facts.vertices else graph.store(where(marked > -math.inf, marked, 0))
    total, size, lowest = graph.measure(Sum(vector), Sum(abs(vector)), Min(vector))
    if not ((size if signed else total) > 0 and math.isfinite(size)):
        raise InputError(
            f"{source.label}: the scores add up to {total:g}, so they cannot be scaled to sum to 1. "
            "Check that it has the scores in a column headed `score`, or in its second."
        )

    if missing := graph.facts.vertices - found:
        ((unscored,),) = leaders(graph, 1, where(marked > -math.inf, 0, 1))
        journal.notice(
            f"{source.label} has no score for {missing:,} of the vertices, such as {str(unscored)!r}. They count as 0."
        )
    if unknown:
        journal.notice(
            f"{source.label}: the graph has no vertex for {unknown:,} of its ids, such as {first_unknown!r}."
        )
    if lowest < 0 and not signed:
        journal.notice(f"{source.label} has scores as low as {lowest:g}, and no walk gives one below 0.")
    return GivenScores(vector, total, missing, unknown, most_repeats)
