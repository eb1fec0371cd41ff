"""A transition on the blocks, as the driver sees it: a job for each step, or on a single block one for many."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import NamedTuple

from walkrank_spark.engines.expressions import Constant, Expr, Vector, Weight
from walkrank_spark.engines.graph import Change, LoopType, Transition
from walkrank_spark.engines.spark.blocks import loop_task, step_tasks, vector_tasks
from walkrank_spark.engines.spark.blocks.handles import Blocks, BlockVector, state_of
from walkrank_spark.engines.spark.blocks.plan import INNER_SHARE
from walkrank_spark.engines.spark.blocks.step_tasks import MESSAGE, StepTask, StoredTransition, Sweep
from walkrank_spark.engines.spark.shuffle.record_frames import Records

LEAST_SWEEPS, MOST_SWEEPS = 3, 8
SWEPT_EDGES = 160_000_000
"""A task sweeps over no more, which takes about as long as the exchange that it saves."""
JOB_SECONDS = 3.0
"""How long a single task should iterate before the driver hears of it, and can save a snapshot."""


class Sent(NamedTuple):
    """The vector whose messages are on their way."""

    vector: BlockVector
    messages: Records


class BlockStep:
    def __init__(self, blocks: Blocks, transition: Transition) -> None:
        self._blocks, self._shuffle = blocks, (shuffle := blocks.shuffle)
        name = shuffle.new_name("terms")
        store = partial(step_tasks.store_terms, blocks.sizes, name, transition.terms)
        terms = shuffle.state(name, shuffle.run(store, state=state_of(*transition.terms.values())).records)
        if isinstance(transition.entry, Constant):
            entries = None
        elif isinstance(transition.entry, Weight):
            entries = blocks.weights
        else:
            name = shuffle.new_name("entries")
            store = partial(vector_tasks.store_entries, blocks.threads, name, transition.entry)
            entries = shuffle.state(name, blocks.run_at_edges(store, transition.entry).records)
        self._stored = StoredTransition(
            terms.name, entries.name if entries else None, len(transition.rank_ones), blocks.threads, blocks.groups
        )
        self._of_vertices = [blocks.routes, terms, *blocks.group_bounds]
        self._state = [*self._of_vertices, *blocks.edges, *filter(None, [entries])]

        edges = [each.edges for each in blocks.counts]
        self._sweeps = min(MOST_SWEEPS, SWEPT_EDGES // max(1, *edges))
        is_clustered = sum(each.inner_edges for each in blocks.counts) >= INNER_SHARE * sum(edges)
        # Sweeps are rescaled by one factor, which would not keep each group's sum.
        self.can_sweep = shuffle.blocks > 1 and is_clustered and self._sweeps >= LEAST_SWEEPS and not blocks.groups
        self._sent: Sent | None = None
        self._is_swept = False
        """Whether the vector that was sent is the result of sweeps."""
        self._ends: tuple[Vector, Vector] | None = None
        """Of the last step, if it has swept them."""
        # A first guess, on the slow side.
        self._passes = max(1, int(JOB_SECONDS / (1e-3 + 6e-9 * (sum(edges) + 8 * sum(blocks.sizes)))))

    def __call__(self, before: Vector) -> tuple[Vector, Change]:
        assert isinstance(before, BlockVector)
        shuffle, state = self._shuffle, [*self._state, before.state]
        is_sent = self._sent is not None and self._sent.vector is before
        sweep = Sweep(shuffle.new_name("vector"), self._sweeps) if is_sent and self._is_swept else None
        step = StepTask(self._stored, before, shuffle.new_name("vector"), sweep)
        messages = self._messages(before)
        if self._blocks.has_hubs:
            parts, _ = shuffle.run(step.multiply, *messages, state=state)
            output, reports = shuffle.run(step.join, parts.named(step_tasks.INFLOW, step_tasks.COLLECTED), state=state)
        else:
            output, reports = shuffle.run(step.run, *messages, state=state)

        after = self._blocks.vector(step.after, output)
        if sweep:
            self._swept(sweep, output, [report.swept_total for report in reports], after)
            self._ends = (before, after)
        else:
            self._send(after, output)
        return after, self._stored.change([report.norms for report in reports])

    def sweep(self, before: Expr, after: Expr) -> Vector:
        if self._sent and self._ends and self._ends[0] is before and self._ends[1] is after:
            return self._sent.vector
        sweep = Sweep(self._shuffle.new_name("vector"), self._sweeps)
        task = partial(step_tasks.start_swept, self._stored, self._blocks.sizes, sweep, before, after)
        return self._swept(sweep, *self._shuffle.run(task, state=[*self._state, *state_of(before, after)]))

    def iterate(self, loop: LoopType) -> LoopType:
        """Some seconds' worth of passes, in the task of the only block."""
        shuffle, known = self._shuffle, dict[loop_task.Key, BlockVector]()

        def key_of(vector: BlockVector) -> loop_task.Key:
            known[key := (vector.name, vector.factor)] = vector
            return key

        pickled, began = loop_task.dumps(loop, key_of), time.perf_counter()
        task = partial(
            loop_task.run, self._stored, self._blocks.sizes[0], pickled, self._passes, shuffle.new_name("vector")
        )
        output, (pickled,) = shuffle.run(task, state=[*self._state, *state_of(*known.values())])
        self._passes = max(2, round(self._passes * min(4, JOB_SECONDS / (time.perf_counter() - began))))
        return loop_task.loads(pickled, lambda key: known[key] if key in known else self._blocks.vector(key[0], output))

    def _messages(self, vector: BlockVector) -> list[Records]:
        if self._shuffle.blocks == 1:
            return []
        if self._sent and self._sent.vector is vector:
            return [self._sent.messages]
        task = partial(step_tasks.start, self._stored, vector)
        return [self._shuffle.run(task, state=[*self._of_vertices, vector.state]).records.named(MESSAGE)]

    def _swept(self, sweep: Sweep, output: Records, totals: list[float], *others: BlockVector) -> Vector:
        """Sweeps do not keep the sum, and the bound on the error is for a vector whose sum is 1."""
        swept = BlockVector.of(self._shuffle.state(sweep.name, output), 1 / math.fsum(totals))
        self._send(swept, output, *others, is_swept=True)
        return swept

    def _send(self, vector: BlockVector, output: Records, *others: BlockVector, is_swept: bool = False) -> None:
        self._sent, self._is_swept, self._ends = Sent(vector, output.named(MESSAGE)), is_swept, None
        if self._blocks.has_large_messages:
            # A solver may keep a dozen old vectors, and each would keep its messages.
            self._shuffle.compact(*state_of(vector, *others))
