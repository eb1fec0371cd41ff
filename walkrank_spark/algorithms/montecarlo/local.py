"""The walks on one machine: each thread takes a pair of cohorts at a time."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from walkrank_spark.algorithms.montecarlo.plan import COHORTS, Plan
from walkrank_spark.engines.links import Links
from walkrank_spark.engines.local.graph import LocalGraph, LocalVector
from walkrank_spark.engines.local.links import out_links
from walkrank_spark.engines.local.progress import Progress
from walkrank_spark.io.rows import Rows
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.walkers import advance

ALL_STEPS = 2**62


def estimate(graph: LocalGraph, plan: Plan, journal: Journal) -> Rows:
    links = out_links(graph)
    tickets = links.tickets
    tally, squares = np.zeros((2, graph.size), np.int64)
    progress = Progress(plan.expected_moves, lambda moves: f"{moves:,.0f} moves", graph.workers, journal)
    adding = threading.Lock()

    def run_pair(first: int) -> None:
        tallies = [
            _run_cohort(links, tickets, plan, cohort, progress.advance) for cohort in range(COHORTS)[first : first + 2]
        ]
        # Whole numbers add up the same in any order.
        with adding:
            tally[:] += sum(tallies)
            if len(tallies) == 2:
                squares[:] += (tallies[0] - tallies[1]) ** 2

    graph.workers.map(run_pair, range(0, COHORTS, 2))
    scores, errors = plan.estimate(tally, squares)
    return graph.ranking({"score": LocalVector(scores), "stderr": LocalVector(errors)})


def _run_cohort(
    links: Links, tickets: np.ndarray | None, plan: Plan, cohort: int, poll: Callable[[int], None]
) -> np.ndarray:
    arriving = plan.starters(cohort, np.arange(links.size))
    crowds = int(np.count_nonzero(arriving))
    occupied = np.empty(links.size + 1, np.int32)
    occupied[:crowds] = np.flatnonzero(arriving)
    tally, key = np.zeros(links.size, np.int64), plan.key(cohort)
    if plan.first_step == 0:
        no_edges = np.zeros_like(links.offsets)
        crowds = advance(no_edges, links.targets, None, arriving, occupied, crowds, tally, key, 0, 1, 1.0, True, poll)
    walkers = (arriving, occupied, crowds, tally, key)
    advance(links.offsets, links.targets, tickets, *walkers, 1, ALL_STEPS, plan.damping, plan.counts_stops, poll)
    return tally
