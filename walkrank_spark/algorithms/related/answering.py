"""Answers queries on any engine. If a task can hold the graph, the queries are shared out; otherwise the graph is."""

from __future__ import annotations

from functools import partial
from typing import Any

from walkrank_spark.algorithms.related import forward_push
from walkrank_spark.algorithms.related.accuracy import Accuracy
from walkrank_spark.engines.walks.walk_graph import WalkGraph, kernels_of
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal

QUERIES_PER_TASK = 256
"""Fewer would not pay for another copy of the graph."""


def find_related(
    graph: WalkGraph, source: ValueSource | None, accuracy: Accuracy, journal: Journal
) -> tuple[Rows, dict[str, Any]]:
    """The rows, and what the summary says of them."""
    queries = graph.queries(source)
    if graph.copy_bytes <= graph.budget:
        rows, reports = graph.answer(partial(forward_push.answer, accuracy), queries, journal, QUERIES_PER_TASK)
        facts = {"kernels": kernels_of(reports)} | ({"layout": "copied"} if graph.copy_bytes else {})
    else:
        from walkrank_spark.algorithms.related.spark import answer_in_supersteps

        rows, reports = answer_in_supersteps(graph, queries, accuracy, journal)
        facts = {"kernels": "numpy", "layout": "split"}
    bound = accuracy.error_bound(max(report["ratio"] for report in reports))
    return rows, {**facts, "queries": queries.size, "error_bound": bound}
