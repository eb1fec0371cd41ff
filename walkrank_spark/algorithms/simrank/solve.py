"""Answers queries with the whole graph at hand: on one machine, or in a Spark task that holds a copy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from walkrank_spark.algorithms.simrank import exact, linearised
from walkrank_spark.algorithms.simrank.network import Network
from walkrank_spark.engines.answers import Answers, Scored, by_row
from walkrank_spark.engines.links import Links
from walkrank_spark.engines.local.progress import Progress
from walkrank_spark.engines.local.workers import Workers, stripes
from walkrank_spark.errors import InputError
from walkrank_spark.io.arrays import bounds_of
from walkrank_spark.journal import Journal
from walkrank_spark.words import megabytes

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

SIDES = ("src", "dst")


@dataclass(frozen=True)
class Request:
    decays: tuple[float, ...]
    """One, or those of the sources and the targets if the graph is bipartite."""
    evidence: bool
    iterations: int | None
    tol: float | None
    top: int
    seed: int
    method: str
    input_error: float = 0.0
    """The L1 error of a vertex's shares."""

    @property
    def bipartite(self) -> bool:
        return len(self.decays) == 2

    def fitted(self, side_sizes: Sequence[int], budget: int, journal: Journal) -> Request:
        """With the method chosen."""
        needed = exact.bytes_needed(side_sizes)
        shortage = f"All pairs would take {megabytes(needed)}, and the budget leaves {megabytes(budget)}"
        if self.method == "exact" and needed > budget:
            raise InputError(f"{shortage}. Raise --memory, or leave out --method exact.")
        if self.method != "linearised" and needed <= budget:
            return replace(self, method="exact")
        tol = self.tol or linearised.DEFAULT_TOL
        if self.method == "auto":
            journal.notice(f"{shortage}, so the scores are estimated by the linearised method, to --tol {tol:g}.")
        return replace(self, method="linearised")


def answer(
    links: Links, queries: np.ndarray, request: Request, workers: Workers, journal: Journal
) -> tuple[Answers, np.ndarray, dict[str, Any]]:
    """The answers, the side that each is on, and what the summary says of them. The request is a fitted one."""
    network = (Network.bipartite if request.bipartite else Network.directed)(links, *request.decays)
    network = replace(network, input_error=request.input_error)
    nodes = np.flatnonzero(np.isin(network.vertices, queries))
    solver: exact.AllPairs | linearised.Linearised
    if request.method == "exact":
        solver = exact.AllPairs(network, workers)
        solver.solve(request.tol or max(exact.DEFAULT_TOL, 3 * network.rounding), request.iterations, journal)
    else:
        solver = linearised.Linearised(network, request.tol or linearised.DEFAULT_TOL, request.iterations, workers)
        solver.sample(nodes, request.seed, journal)
    weigh = _evidence(network.neighbours) if request.evidence else None
    progress = Progress(len(nodes), lambda done: f"{done:,.0f} of {len(nodes):,} queries", workers, journal)

    def scored(batch: np.ndarray) -> Iterator[Scored]:
        rows = solver.rows(batch)
        for some, scores in weigh(rows) if weigh else rows:
            yield from by_row(some, scores)
            progress.advance(len(some))

    answers = Answers.joined(workers.map(lambda batch: Answers.best(scored(batch), request.top), solver.batches(nodes)))
    vertices = network.vertices.astype(np.int32)
    sides = (answers.query >= network.sides[0].last).astype(np.int32)
    return answers._replace(query=vertices[answers.query], id=vertices[answers.id]), sides, solver.report()


def in_task(request: Request, links: Links, queries: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    answers, sides, facts = answer(links, queries, request, Workers(1), Journal(quiet=True))
    return answers._asdict() | {"side": sides}, facts


Scores = Iterable[tuple[np.ndarray, "csr_matrix"]]


def _evidence(neighbours: Links) -> Callable[[Scores], Scores]:
    """Multiplies scores by 1 − 2^−c for c shared neighbours (Antonellis and others, 2008)."""
    pattern = neighbours.pattern()
    turned = pattern.T.tocsr()
    efforts = pattern @ np.diff(turned.indptr)

    def weigh(rows: Scores) -> Iterator[tuple[np.ndarray, csr_matrix]]:
        for nodes, scores in rows:
            for first, last in stripes(bounds_of(efforts[nodes])):
                shared = pattern[nodes[first:last]] @ turned
                shared.data = 1 - 0.5**shared.data
                yield nodes[first:last], scores[first:last].multiply(shared).tocsr()

    return weigh
