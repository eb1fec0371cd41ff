"""The driver's handles on what the blocks keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from walkrank_spark.engines.expressions import Expr, leaves
from walkrank_spark.engines.spark.blocks import vector_tasks
from walkrank_spark.engines.spark.blocks.build_tasks import EdgeCounts
from walkrank_spark.engines.spark.blocks.groups import SharedGroups
from walkrank_spark.engines.spark.blocks.layout import Ranges
from walkrank_spark.engines.spark.shuffle.record_frames import Outcome, Records
from walkrank_spark.engines.spark.shuffle.records import Task
from walkrank_spark.engines.spark.shuffle.shuffle import Shuffle, State


@dataclass(frozen=True, eq=False)
class BlockVector(vector_tasks.StoredVector):
    state: State
    """It stays on the driver, and keeps the numbers alive."""

    @staticmethod
    def of(state: State, factor: float = 1.0) -> BlockVector:
        return BlockVector(state.name, factor, state)

    def __reduce__(self) -> tuple[Any, ...]:
        return vector_tasks.StoredVector, (self.name, self.factor)


@dataclass(frozen=True)
class Blocks:
    shuffle: Shuffle
    ranges: Ranges
    ids: State
    routes: State
    edges: tuple[State, State]
    weights: State
    counts: Sequence[EdgeCounts]
    sizes: Sequence[int]
    """How many vertices each block owns."""
    id_bytes: int
    has_hubs: bool
    threads: int
    """How many a task may use."""
    groups: SharedGroups | None
    group_bounds: Sequence[State]
    """One, if there are groups."""

    @property
    def has_large_messages(self) -> bool:
        """Whether a step's messages dwarf its vector, as they do with many blocks."""
        return sum(each.foreign_mentions for each in self.counts) > 4 * sum(self.sizes)

    def run_at_edges(self, task: Task, *formulas: Expr) -> Outcome:
        """Run a task over the edges, after sending them the vectors that the formulas read."""
        read = vectors_in(*formulas)
        state = [self.routes, *(vector.state for vector in read)]
        sent: list[Records] = []
        if read and self.shuffle.blocks > 1:
            messages, _ = self.shuffle.run(partial(vector_tasks.send_to_edges, read), state=state)
            sent.append(messages.named(*(vector_tasks.message_name(vector.name) for vector in read)))
        return self.shuffle.run(task, *sent, state=[*state, *self.edges, self.weights])

    def vector(self, name: str, output: Records) -> BlockVector:
        return BlockVector.of(self.shuffle.state(name, output))


def vectors_in(*formulas: Expr) -> list[BlockVector]:
    found = (getattr(leaf, "vector", leaf) for leaf in leaves(*formulas))
    return [vector for vector in dict.fromkeys(found) if isinstance(vector, BlockVector)]


def state_of(*formulas: Expr) -> list[State]:
    return [vector.state for vector in vectors_in(*formulas)]
