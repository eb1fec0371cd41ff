"""The walks on one machine: each thread takes a pair of cohorts at a time."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from walkrank_spark.algorithms.montecarlo.estimators import COHORTS, WalkDesign
from walkrank_spark.engines.arrays.threads import Progress
from walkrank_spark.engines.local.graph import LocalVector
from walkrank_spark.engines.local.walk_graph import LocalWalkGraph
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.engines.walks.walk_graph import WalkGraph
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.walkers import advance

ALL_STEPS = 2**62


def estimate(graph: WalkGraph, design: WalkDesign, journal: Journal) -> tuple[Rows, str | None]:
    """The ranking, and which kernels ran."""
    assert isinstance(graph, LocalWalkGraph)
    local, links = graph.graph, graph.out_links()
    cumulative = links.cumulative
    tally, squares = np.zeros((2, local.size), np.int64)
    progress = Progress(design.expected_moves, lambda moves: f"{moves:,.0f} moves", local.pool, journal)
    adding = threading.Lock()

    def run_pair(first: int) -> None:
        tallies = [
            _run_cohort(links, cumulative, design, cohort, progress.advance)
            for cohort in range(COHORTS)[first : first + 2]
        ]
        # Integers add up the same in any order.
        with adding:
            tally[:] += sum(tallies)
            if len(tallies) == 2:
                squares[:] += (tallies[0] - tallies[1]) ** 2

    local.pool.map(run_pair, range(0, COHORTS, 2))
    scores, errors = design.estimate(tally, squares)
    return local.ranking({"score": LocalVector(scores), "stderr": LocalVector(errors)}), local.kernels


def _run_cohort(
    links: OutLinks, cumulative: np.ndarray | None, design: WalkDesign, cohort: int, poll: Callable[[int], None]
) -> np.ndarray:
    arriving = design.starters(cohort, np.arange(links.size))
    frontier_size = int(np.count_nonzero(arriving))
    frontier = np.empty(links.size + 1, np.int32)
    frontier[:frontier_size] = np.flatnonzero(arriving)
    tally, key = np.zeros(links.size, np.int64), design.key(cohort)
    if design.first_step == 0:
        no_edges = np.zeros_like(links.offsets)
        frontier_size = advance(
            no_edges, links.indices, None, arriving, frontier, frontier_size, tally, key, 0, 1, 1.0, True, poll
        )
    walkers = (arriving, frontier, frontier_size, tally, key)
    advance(links.offsets, links.indices, cumulative, *walkers, 1, ALL_STEPS, design.damping, design.counts_stops, poll)
    return tally
