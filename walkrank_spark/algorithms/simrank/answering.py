"""Answers queries on any engine, by the method that the memory allows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from walkrank_spark.algorithms.simrank import all_pairs, linearised
from walkrank_spark.algorithms.simrank.network import Network
from walkrank_spark.engines.arrays.threads import Progress, ThreadPool, stripes
from walkrank_spark.engines.walks.answers import Answers, Scored, by_row
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.engines.walks.walk_graph import Answered, Grouping, WalkGraph, kernels_of
from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import bounds_of
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal
from walkrank_spark.policies import SimRankMethod
from walkrank_spark.words import megabytes

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

SIDES = Grouping("side", ("src", "dst"))
QUERIES_PER_TASK = 16
"""Fewer would not pay for another copy of the graph."""


@dataclass(frozen=True)
class SimRankSettings:
    decays: tuple[float, ...]
    """One, or those of the sources and the targets if the graph is bipartite."""
    evidence: bool
    iterations: int | None
    tol: float | None
    top: int
    seed: int
    method: SimRankMethod
    input_error: float = 0.0
    """The L1 error of a vertex's shares."""

    @property
    def bipartite(self) -> bool:
        return len(self.decays) == 2

    def fitted(self, side_sizes: Sequence[int], budget: int, journal: Journal) -> SimRankSettings:
        """With the method chosen."""
        needed = all_pairs.bytes_needed(side_sizes)
        shortage = f"All pairs would take {megabytes(needed)}, and the budget leaves {megabytes(budget)}"
        if self.method is SimRankMethod.EXACT and needed > budget:
            raise InputError(f"{shortage}. Raise --memory, or leave out --method exact.")
        if self.method is not SimRankMethod.LINEARISED and needed <= budget:
            return replace(self, method=SimRankMethod.EXACT)
        tol = self.tol or linearised.DEFAULT_TOL
        if self.method is SimRankMethod.AUTO:
            journal.notice(f"{shortage}, so the scores are estimated by the linearised method, to --tol {tol:g}.")
        return replace(self, method=SimRankMethod.LINEARISED)


def find_similar(
    graph: WalkGraph, source: ValueSource | None, settings: SimRankSettings, journal: Journal
) -> tuple[Rows, dict[str, Any]]:
    """The rows, and what the summary says of them."""
    queries = graph.queries(source)
    sizes = graph.count_ends() if settings.bipartite else [graph.facts.vertices]
    settings = settings.fitted(sizes, graph.budget, journal)
    if graph.copy_bytes > graph.budget:
        journal.notice(
            f"Each task of simrank holds the whole graph, about {megabytes(graph.copy_bytes)}, which is over the "
            "budget. Make sure that the executors have that much room beside the JVM."
        )
    # Any query needs all pairs by the exact method, so a second task would only repeat the first.
    least_share = None if settings.method is SimRankMethod.EXACT else QUERIES_PER_TASK
    grouping = SIDES if settings.bipartite else None
    rows, reports = graph.answer(partial(answer, settings), queries, journal, least_share, grouping)
    return rows, reports[0] | {
        "kernels": kernels_of(reports),
        "samples": sum(report["samples"] for report in reports),
        "method": settings.method.value,
        "queries": queries.size,
        "vertices": sum(sizes),
    }


def answer(
    settings: SimRankSettings, links: OutLinks, queries: np.ndarray, pool: ThreadPool, journal: Journal
) -> Answered:
    """The settings are fitted ones."""
    network = (Network.bipartite if settings.bipartite else Network.directed)(links, *settings.decays)
    network = replace(network, input_error=settings.input_error)
    nodes = np.flatnonzero(np.isin(network.vertices, queries))
    solver: all_pairs.AllPairs | linearised.Linearised
    if settings.method is SimRankMethod.EXACT:
        solver = all_pairs.AllPairs(network, pool)
        solver.solve(settings.tol or max(all_pairs.DEFAULT_TOL, 3 * network.rounding), settings.iterations, journal)
    else:
        solver = linearised.Linearised(network, settings.tol or linearised.DEFAULT_TOL, settings.iterations, pool)
        solver.sample(nodes, settings.seed, journal)
    weigh = _evidence(network.neighbours) if settings.evidence else None
    progress = Progress(len(nodes), lambda done: f"{done:,.0f} of {len(nodes):,} queries", pool, journal)

    def scored(batch: np.ndarray) -> Iterator[Scored]:
        rows = solver.rows(batch)
        for some, scores in weigh(rows) if weigh else rows:
            yield from by_row(some, scores)
            progress.advance(len(some))

    answers = Answers.joined(pool.map(lambda batch: Answers.best(scored(batch), settings.top), solver.batches(nodes)))
    vertices = network.vertices.astype(np.int32)
    sides = (answers.query >= network.sides[0].stop).astype(np.int32)
    answers = answers._replace(query=vertices[answers.query], id=vertices[answers.id])
    return Answered(answers, solver.report(), sides if settings.bipartite else None)


Scores = Iterable[tuple[np.ndarray, "csr_matrix"]]


def _evidence(neighbours: OutLinks) -> Callable[[Scores], Scores]:
    """Multiplies scores by 1 − 2^−c for c shared neighbours (Antonellis and others, 2008)."""
    pattern = neighbours.pattern()
    turned = pattern.T.tocsr()
    efforts = pattern @ np.diff(turned.indptr)

    def weigh(rows: Scores) -> Iterator[tuple[np.ndarray, csr_matrix]]:
        for nodes, scores in rows:
            for first, stop in stripes(bounds_of(efforts[nodes])):
                shared = pattern[nodes[first:stop]] @ turned
                shared.data = 1 - 0.5**shared.data
                yield nodes[first:stop], scores[first:stop].multiply(shared).tocsr()

    return weigh
