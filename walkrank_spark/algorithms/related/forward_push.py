"""Forward push (Andersen, Chung and Lang, 2006) on the whole graph: on one machine, or in a task that has a copy."""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np

from walkrank_spark.algorithms.related.accuracy import Accuracy
from walkrank_spark.engines.arrays.threads import Progress, Span, ThreadPool, spans
from walkrank_spark.engines.walks.answers import Answers, Scored
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.engines.walks.walk_graph import Answered
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import selector

QUERIES_AT_ONCE = 16


def answer(accuracy: Accuracy, links: OutLinks, queries: np.ndarray, pool: ThreadPool, journal: Journal) -> Answered:
    """It reports the largest ρ/V that a query was left with."""
    shares = links.shares
    own = threading.local()
    ratios = np.zeros(len(queries))
    progress = Progress(len(queries), lambda done: f"{int(done):,} of {len(queries):,} queries", pool, journal)

    def reach(share: float) -> None:
        progress.advance(share - own.share)
        own.share = share

    def poll(ratio: float) -> None:
        reach(accuracy.share_done(ratio))

    def scored(span: Span) -> Iterator[Scored]:
        if not hasattr(own, "pusher"):
            own.pusher = selector.push.Pusher(links.offsets, links.indices, shares, poll)
        for position in range(*span):
            own.share = 0.0
            vertices, visits, ratios[position] = own.pusher.visits(
                queries[position], accuracy.damping, accuracy.target_ratio
            )
            yield queries[position], vertices, visits / visits.sum()
            reach(1.0)

    parts = pool.map(lambda span: Answers.best(scored(span), accuracy.top), spans(len(queries), QUERIES_AT_ONCE))
    return Answered(Answers.joined(parts), {"ratio": float(ratios.max(initial=0))})
