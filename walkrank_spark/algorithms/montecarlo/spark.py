"""The walks on Spark: a superstep for each move, until the last walker has stopped."""

from __future__ import annotations

import math
from functools import partial

from walkrank_spark.algorithms.montecarlo import tasks
from walkrank_spark.algorithms.montecarlo.estimators import COHORTS, WalkDesign
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.walks.walk_graph import SparkWalkGraph
from walkrank_spark.engines.walks.walk_graph import WalkGraph, kernels_of
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal

LEAST_BLOCK_ROWS = 4_000_000
"""A second block brings some hundred supersteps with it, so it must have work enough to pay for them."""


def estimate(graph: WalkGraph, design: WalkDesign, journal: Journal) -> tuple[Rows, str | None]:
    """The ranking, and which kernels ran."""
    assert isinstance(graph, SparkWalkGraph)
    size = graph.facts.edges + COHORTS * design.vertices
    supersteps = graph.partitioned(graph.cluster.partitions_for(size, least_rows=LEAST_BLOCK_ROWS))
    messages: list[Records] = []
    step, moves = design.first_step, 0
    while True:
        records, reports = supersteps.run(partial(tasks.take_step, design, step), *messages)
        messages = [records.named(tasks.FRONTIER, tasks.TALLIES)]
        walking = sum(report["walking"] for report in reports)
        step, moves = reports[0]["step"], moves + sum(report["moves"] for report in reports)
        # With several blocks, a superstep takes about as long however few are walking.
        by_rounds = 1 - math.log1p(walking) / math.log1p(design.walks * design.vertices)
        done = min(1.0, moves / design.expected_moves) if supersteps.shuffle.blocks == 1 else by_rounds
        journal.progress(f"step {step}: {walking:,} still walking", done)
        if not walking:
            break
        step += 1
    results, _ = supersteps.run(partial(tasks.finish, design), *messages)
    scores = supersteps.table([results], tasks.SCHEMA)
    return graph.ranking(scores), kernels_of(reports)
