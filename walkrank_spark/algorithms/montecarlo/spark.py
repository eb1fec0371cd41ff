"""The walks on Spark: a round for each step, until the last walker has stopped."""

from __future__ import annotations

import math
from functools import partial

from walkrank_spark.algorithms.montecarlo import blocks
from walkrank_spark.algorithms.montecarlo.plan import COHORTS, Plan
from walkrank_spark.engines.spark.linked import Split, kernels_of
from walkrank_spark.engines.spark.numbered import NumberedGraph
from walkrank_spark.engines.spark.shuffle.frames import Records
from walkrank_spark.io.rows import Rows
from walkrank_spark.journal import Journal

LEAST_BLOCK_ROWS = 4_000_000
"""A second block brings some hundred rounds with it, so it must have work enough to pay for them."""


def estimate(graph: NumberedGraph, plan: Plan, journal: Journal) -> tuple[Rows, str]:
    """The ranking, and which kernels ran."""
    size = graph.facts.edges + COHORTS * plan.vertices
    split = Split(graph, graph.cluster.partitions_for(size, least_rows=LEAST_BLOCK_ROWS))
    mail: list[Records] = []
    step, moves = plan.first_step, 0
    while True:
        records, reports = split.round(partial(blocks.take_step, plan, step), *mail)
        mail = [records.named(blocks.CROWDS, blocks.TALLIES)]
        walking = sum(report["walking"] for report in reports)
        step, moves = reports[0]["step"], moves + sum(report["moves"] for report in reports)
        # With several blocks, a round takes about as long however few are walking.
        by_rounds = 1 - math.log1p(walking) / math.log1p(plan.walks * plan.vertices)
        done = min(1.0, moves / plan.expected_moves) if split.shuffle.blocks == 1 else by_rounds
        journal.progress(f"step {step}: {walking:,} still walking", done)
        if not walking:
            break
        step += 1
    results, _ = split.round(partial(blocks.finish, plan), *mail)
    scores = split.table([results], blocks.SCHEMA)
    return graph.ranking(scores), kernels_of(reports)
