"""Splits a vertex's score into the terms of one step: p_i = (T p)_i."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from walkrank_spark.algorithms.leaders import leaders
from walkrank_spark.engines.expressions import AtDestination, Constant, Sum, Vector, where
from walkrank_spark.engines.graph import Graph, RankOne, Transition
from walkrank_spark.policies import ModelName

ROUNDING = 1e-14
"""A remainder below this share of the score is not worth a row."""


class Part(NamedTuple):
    part: str
    contribution: float
    id: Any = None
    """For a link, its source."""
    weight: float | None = None
    source_score: float | None = None


class Explanation(NamedTuple):
    id: Any
    score: float
    in_links: int
    parts: list[Part]
    """They add up to the score."""


@dataclass(frozen=True)
class Attribution:
    graph: Graph
    transition: Transition
    sources: Vector
    scores: Vector
    """What a step takes `sources` to. Only in `trust` do the two differ."""
    model: ModelName
    damping: float

    def explain(self, vertex: Vector, most_links: int) -> Explanation:
        """`vertex` is 1 at the vertex to explain, and 0 elsewhere."""
        graph, sources = self.graph, self.sources
        arrives = AtDestination(vertex)
        linked = graph.by_source(Sum(arrives))
        entry = graph.by_source(Sum(where(arrives > 0, self.transition.entry, 0)))
        given = graph.store(entry * self.transition.scale * sources)
        weight = graph.by_source(Sum(where(arrives > 0, graph.weight, 0)))
        score, in_links, by_links = graph.measure(Sum(self.scores * vertex), Sum(linked), Sum(given))

        strongest = leaders(
            graph, min(most_links, int(in_links)), where(linked > 0, abs(given), -1), given, weight, sources
        )
        parts = [Part("link", given, source, weight, score) for source, given, weight, score in strongest]
        if in_links > most_links:
            parts.append(Part("other links", by_links - sum(part.contribution for part in parts)))
        parts += self._without_links(vertex)
        remainder = score - sum(part.contribution for part in parts)
        if abs(remainder) > ROUNDING * abs(score):
            parts.append(Part("residual", remainder))
        ((name,),) = leaders(graph, 1, vertex)
        return Explanation(name, score, int(in_links), parts)

    def _without_links(self, vertex: Vector) -> list[Part]:
        first, *others = self.transition.rank_ones
        if self.model is not ModelName.PAGERANK:
            return [Part("restart" if self.model is ModelName.TRUST else "background", self._received(vertex, [first]))]
        restarting = Constant(1 - self.damping)
        restart = self._received(vertex, [RankOne(restarting, first.target)])
        # Dead ends that go where restarts do share their term.
        dangling_share = self._received(vertex, [RankOne(first.share - restarting, first.target), *others])
        if self.transition.diagonal is not None:
            dangling_share += self.graph.measure(Sum(self.transition.diagonal * self.sources * vertex))[0]
        return [Part("restart", restart), *([Part("dead ends", dangling_share)] if dangling_share else [])]

    def _received(self, vertex: Vector, rank_ones: list[RankOne]) -> float:
        collected = [Sum(term.share * self.sources) for term in rank_ones]
        sums = self.graph.measure(*collected, *(Sum(term.target * vertex) for term in rank_ones))
        return sum(mass * target for mass, target in zip(sums[: len(rank_ones)], sums[len(rank_ones) :], strict=True))
