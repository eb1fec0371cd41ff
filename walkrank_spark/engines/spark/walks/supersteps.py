"""Runs tasks on the links of a graph: on a copy of all in each task, or in supersteps on a block of them in each.

Either way the edges go from executor to executor, and never through the driver.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pyspark.sql import DataFrame

from walkrank_spark.engines.graph import Facts
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.shuffle import record_frames
from walkrank_spark.engines.spark.shuffle.record_frames import Records
from walkrank_spark.engines.spark.shuffle.records import Task
from walkrank_spark.engines.spark.shuffle.row_records import table_batches
from walkrank_spark.engines.spark.shuffle.shuffle import Shuffle, State
from walkrank_spark.engines.spark.walks.tasks import EDGES, LINKS, QUERIES, TABLE, LinkBuilder, route_rows
from walkrank_spark.engines.walks.walk_graph import TaskReport, Work
from walkrank_spark.errors import InputError

BATCH_ROWS = 1 << 16


class LinkTasks:
    """`edges` has `src` and `dst` as numbers, and `weight`."""

    def __init__(self, cluster: Cluster, edges: DataFrame, facts: Facts, blocks: int) -> None:
        self.shuffle = Shuffle(cluster, blocks)
        self._edges = edges.where("weight > 0").select(*["src", "dst", "weight"][: 2 + facts.weighted])
        self._builder = LinkBuilder(facts.vertices, facts.weighted)

    def table(self, results: Sequence[Records], schema: str) -> FrameHandle:
        """The tables that tasks gave as records, materialized as one."""
        rows = record_frames.combined(*(replace(each, names=(TABLE,), has_markers=False) for each in results))
        return record_frames.to_rows(self.shuffle.cluster, rows, table_batches, schema)

    def _scatter(self, rows: DataFrame, name: str, by: str | None) -> Records:
        task = partial(route_rows, name, self.shuffle.blocks, by)
        return record_frames.from_rows(self.shuffle.cluster, rows, task, BATCH_ROWS).records

    def _run(self, task: Task, *inputs: Records, state: Sequence[State] = ()) -> tuple[Records, list[TaskReport]]:
        records, reports = self.shuffle.run(task, *inputs, state=state, pinned=bool(state))
        return records, [json.loads(report) for report in reports if report is not None]


class Replicas(LinkTasks):
    """Each task has the whole graph, and a share of the queries."""

    def answer(self, work: Work, queries: DataFrame, schema: str) -> tuple[FrameHandle, list[TaskReport]]:
        given = (self._scatter(self._edges, EDGES, None), self._scatter(queries, QUERIES, "number"))
        records, reports = self._run(partial(self._builder.work_on_copy, work), *given)
        for report in reports:
            if "refusal" in report:
                raise InputError(report["refusal"])
        return self.table([records], schema), reports


class Supersteps(LinkTasks):
    """Each block has the out-edges of its own vertices, and they exchange messages as in Pregel."""

    def __init__(self, cluster: Cluster, edges: DataFrame, facts: Facts, blocks: int) -> None:
        super().__init__(cluster, edges, facts, blocks)
        self.shuffle.reserve(LINKS)
        built, _ = self.shuffle.run(self._builder.build_block, self._scatter(self._edges, EDGES, "src"))
        self._links = self.shuffle.state(LINKS, built)

    def broadcast(self, queries: DataFrame) -> Records:
        return self._scatter(queries, QUERIES, None)

    def run(self, task: Task, *messages: Records) -> tuple[Records, list[TaskReport]]:
        """One superstep: a task at every block, which finds its edges with `own_links`."""
        return self._run(task, *messages, state=[self._links])
