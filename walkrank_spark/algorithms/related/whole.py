"""Answers queries with the whole graph at hand: on one machine, or in a Spark task that holds a copy."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from walkrank_spark.algorithms.related.goal import Goal
from walkrank_spark.engines.answers import Answers, Scored
from walkrank_spark.engines.links import Links
from walkrank_spark.engines.local.progress import Progress
from walkrank_spark.engines.local.workers import Span, Workers, spans
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import portable

QUERIES_AT_ONCE = 16


def answer(links: Links, queries: np.ndarray, goal: Goal, workers: Workers, journal: Journal) -> tuple[Answers, float]:
    """The answers, and the largest ρ/V that a query was left with."""
    shares = links.shares
    own = threading.local()
    slacks = np.zeros(len(queries))
    progress = Progress(len(queries), lambda done: f"{int(done):,} of {len(queries):,} queries", workers, journal)

    def reach(share: float) -> None:
        progress.advance(share - own.share)
        own.share = share

    def poll(slack: float) -> None:
        reach(goal.share_done(slack))

    def scored(span: Span) -> Iterator[Scored]:
        if not hasattr(own, "pusher"):
            own.pusher = portable.push.Pusher(links.offsets, links.targets, shares, poll)
        for position in range(*span):
            own.share = 0.0
            vertices, visits, slacks[position] = own.pusher.visits(queries[position], goal.damping, goal.slack)
            yield queries[position], vertices, visits / visits.sum()
            reach(1.0)

    parts = workers.map(lambda span: Answers.best(scored(span), goal.top), spans(len(queries), QUERIES_AT_ONCE))
    return Answers.joined(parts), float(slacks.max(initial=0))


def in_task(goal: Goal, links: Links, queries: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    answers, slack = answer(links, queries, goal, Workers(1), Journal(quiet=True))
    return answers._asdict(), {"slack": slack}
