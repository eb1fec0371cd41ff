"""Moves records to their blocks and runs tasks there.

A block's state, such as its edges, takes longer to pass from the JVM to Python than a step does. So the executor that
makes it keeps a file of it, and later tasks are sent to that executor. The file is only a cache: Spark keeps the state
too, and a task that finds no file is run again with it. On one machine the files are shared, and are the only copy.
"""

from __future__ import annotations

import itertools
import os
import pickle
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyspark.sql import DataFrame

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.session.python_workers import map_batches
from walkrank_spark.engines.spark.shuffle.cleaning import Cleaner
from walkrank_spark.engines.spark.shuffle.placement import Placement
from walkrank_spark.engines.spark.shuffle.record_frames import (
    SCHEMA,
    SMALL_BATCHES,
    Outcome,
    Records,
    materialized,
    statuses,
    union,
)
from walkrank_spark.engines.spark.shuffle.records import Task
from walkrank_spark.engines.spark.shuffle.runner import STATUS, BlockRunner, Status
from walkrank_spark.engines.spark.shuffle.state_files import StateFolder

NO_KERNELS = (
    "Some executors cannot load Walkrank's compiled kernels, so their tasks run on NumPy, which is slower. "
    "Submit a copy of Walkrank that was built for their platform, or install this version in their Python."
)


@dataclass(eq=False)
class State:
    """A record that each block keeps, for as long as this handle lasts."""

    name: str
    records: Records | None
    """Spark's copy, if it needs one."""


class Shuffle:
    def __init__(self, cluster: Cluster, blocks: int) -> None:
        self.cluster = cluster
        self.blocks = blocks
        self.misses = 0
        """How many tasks were run again, since their executor lacked their state."""
        self.kernels = "compiled"
        """`numpy` once any task has run on the fallbacks."""
        self._is_shared = cluster.is_one_machine
        is_cached = not self._is_shared and cluster.has_cache
        name = f"walkrank-state-{os.urandom(8).hex()}"
        self._folder = StateFolder(name, str(cluster.scratch) if self._is_shared else None)
        self._has_files = self._is_shared or is_cached
        self._is_speculative = is_cached and (cluster.setting("spark.speculation") or "").lower() == "true"
        self._placement = Placement(cluster, blocks, pins=is_cached)
        self._serial = itertools.count()
        self._states: weakref.WeakSet[State] = weakref.WeakSet()
        self._reserved: set[str] = set()
        """The names that no handle has yet."""
        self._cleaner = Cleaner(cluster, self._folder, self._is_speculative)
        if is_cached:
            cluster.on_close.append(self._cleaner.remove_folders)

    def new_name(self, kind: str) -> str:
        """A name for state that a coming task will keep."""
        self.reserve(name := f"{kind}{next(self._serial)}")
        return name

    def reserve(self, *names: str) -> None:
        """Reserve names for state that a coming task will keep, or another task of its job would remove the files."""
        self._reserved.update(names)

    def state(self, name: str, output: Records) -> State:
        """Take hold of what the tasks kept under a name."""
        state = State(name, None if self._is_shared else output.named(name))
        self._reserved.discard(name)
        self._states.add(state)
        return state

    def compact(self, *states: State) -> None:
        """Let go of the other records of the job that made this state."""
        if (records := states[0].records) is not None:
            kept = materialized(self.cluster, records.named(*(state.name for state in states)))
            for state in states:
                state.records = kept.named(state.name)

    def run(self, task: Task, *inputs: Records, state: Sequence[State] = (), pinned: bool = True) -> Outcome:
        """Run a task at every block, as one job.

        A task that neither reads nor keeps state need not be `pinned`. Its output is then in the order of the blocks.
        """
        return self._run(task, inputs, state, pinned, keep=True)

    def reports(self, task: Task, *inputs: Records, state: Sequence[State] = ()) -> list[Any]:
        """As `run`, for a task that only reports."""
        return self._run(task, inputs, state, pinned=True, keep=False).reports

    def _run(self, task: Task, inputs: Sequence[Records], state: Sequence[State], pinned: bool, keep: bool) -> Outcome:
        state = list(dict.fromkeys(state))
        alive = frozenset(each.name for each in self._states) | self._reserved
        folder = self._folder if self._has_files else None
        runner = partial(BlockRunner(self.blocks, folder, tuple(each.name for each in state), alive).run, task)
        with_state = [*inputs, *(each.records for each in state if each.records is not None)]

        with (
            self.cluster.sql_settings(self.blocks),
            self.cluster.scoped_settings(SMALL_BATCHES | self._placement.settings),
        ):
            delivered = self._placement.deliver(inputs if self._has_files else with_state, pinned=pinned)
            planned = map_batches(delivered, runner, SCHEMA)
            if keep and state and self._is_speculative:
                # One attempt may find its state and another not. Spark would cache both outputs, but shuffles only one.
                planned = self._placement.by_sender(planned)
            first, found = self._job(planned, keep)
            output, parents = first.frame, [first]
            if missed := [block for block, status in enumerate(found) if status.missed]:
                self.misses += len(missed)
                delivered = self._placement.deliver(with_state, pinned=pinned, only=missed)
                second, again = self._job(map_batches(delivered, runner, SCHEMA), keep)
                parents.append(second)
                output = union([output.where(f"sender NOT IN ({', '.join(map(str, missed))})"), second.frame])
                for block, status in zip(missed, again, strict=True):
                    found[block] = status
        if len(found) != self.blocks or any(status.missed for status in found):
            raise RuntimeError(f"Only some of {self.blocks} blocks got their task and their state.")
        return Outcome(Records(output, tuple(parents), has_markers=True), [status.report for status in found])

    def _job(self, planned: DataFrame, keep: bool) -> tuple[FrameHandle, list[Status]]:
        self._cleaner.job_began()
        if self._is_shared:
            # Reading the statuses from files spares planning a second query.
            output = self.cluster.materialize(planned)
            found = [pickle.loads(self._folder.read(STATUS, block)) for block in range(self.blocks)]
        else:
            output = self.cluster.materialize(planned, eager=False) if keep else FrameHandle(planned)
            found = statuses(output.frame)
        self._cleaner.job_ended(status.address for status in found)
        if any(status.kernels != "compiled" for status in found):
            self.kernels = "numpy"
            self.cluster.journal.notice(NO_KERNELS)
        return output, found
