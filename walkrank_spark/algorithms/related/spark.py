"""Answers queries in batches, on a graph that is partitioned since no task could hold it."""

from __future__ import annotations

from functools import partial

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from walkrank_spark.algorithms.related import tasks
from walkrank_spark.algorithms.related.accuracy import Accuracy
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.shuffle.records import Task
from walkrank_spark.engines.spark.walks.supersteps import Supersteps
from walkrank_spark.engines.spark.walks.walk_graph import ANSWERS, BYTES_PER_ROW, SparkWalkGraph
from walkrank_spark.engines.walks.walk_graph import Queries, TaskReport, WalkGraph
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal

BYTES_PER_ENTRY = 128
"""What a block needs in a superstep for each pair of a query and a vertex that it has reached."""
LEAST_BATCH = 16
LEAST_BLOCK_ROWS = 100_000


def answer_in_supersteps(
    graph: WalkGraph, queries: Queries, accuracy: Accuracy, journal: Journal
) -> tuple[Rows, list[TaskReport]]:
    assert isinstance(graph, SparkWalkGraph)
    size, count, budget = graph.facts.vertices, queries.size, graph.budget
    block_rows = max(LEAST_BLOCK_ROWS, budget // BYTES_PER_ROW // 2)
    supersteps = graph.partitioned(graph.cluster.partitions_for(graph.facts.edges + size, most_rows=block_rows))
    room = budget // BYTES_PER_ENTRY
    # The first batch would fit even if each query reached every vertex. Later ones go by what the last one reached.
    batch = max(LEAST_BATCH, room * supersteps.shuffle.blocks // size)
    first, results, all_reports = 0, [], []
    while first < count:
        stop = int(min(count, first + batch))
        journal.progress(f"queries {first + 1:,} to {stop:,} of {count:,}", first / count)
        some = queries.vertices.frame.where(F.col("number").between(first, stop - 1))
        records, reports = _push_batch(supersteps, some, partial(tasks.push, accuracy, size))
        results.append(records)
        all_reports += reports
        fullest = max(report["entries"] for report in reports)
        first, batch = stop, max(LEAST_BATCH, min(4 * batch, batch * room // (2 * fullest)))

    candidates = supersteps.table(results, ANSWERS)
    rank = F.row_number().over(Window.partitionBy("query").orderBy(F.col("score").desc(), "id")).cast("bigint")
    with graph.cluster.sql_settings(graph.partitions):
        best = graph.cluster.materialize(candidates.frame.withColumn("rank", rank).where(F.col("rank") <= accuracy.top))
    return graph.with_ids(best), all_reports


def _push_batch(supersteps: Supersteps, queries: DataFrame, task: Task) -> tuple[Records, list[TaskReport]]:
    records, reports = supersteps.run(task, supersteps.broadcast(queries))
    while not reports[0]["finished"]:
        records, reports = supersteps.run(task, records.named(*tasks.MESSAGES))
    return records, reports
