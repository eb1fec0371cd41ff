"""The executors' side of a shuffle: from Spark's batches to a task, and back."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from walkrank_spark.engines.spark.shuffle.codec import MISSED, decode, encode
from walkrank_spark.engines.spark.shuffle.records import Partition, Record, Report, Task
from walkrank_spark.engines.spark.shuffle.state_files import StateFolder
from walkrank_spark.kernels.selector import KIND

STATUS = "status"
MARKER = "marker"
"""The name of an empty record, which makes sure that its block gets a task."""

Batches = Iterator[pa.RecordBatch]
MapTask = Callable[[Batches], Iterable[Record | Report]]


class Status(NamedTuple):
    """What every task tells the driver."""

    report: Any
    missed: bool = False
    """Whether it did nothing, since some of its state was not on its executor."""
    address: str | None = None
    kernels: str = KIND


@dataclass(frozen=True)
class BlockRunner:
    blocks: int
    folder: StateFolder | None
    needed: tuple[str, ...]
    """The names of the state that the task reads."""
    alive: frozenset[str]
    """The names of all state that this or a later task may read."""

    def run(self, task: Task, batches: Batches) -> Batches:
        partitions: dict[int, Partition] = {}
        for record in decode(batches):
            partitions.setdefault(record.block, Partition(record.block, self.blocks)).add(record)
            del record  # The task may want its memory.
        if self.folder:
            self.folder.keep_only(self.alive | {STATUS})
        for block in sorted(partitions):
            yield from encode(self._records(task, partitions.pop(block)), block)

    def _records(self, task: Task, partition: Partition) -> Iterator[Record]:
        report, missed = None, not self._find_state(partition)
        for output in () if missed else task(partition):
            if isinstance(output, Report):
                report = output.value
            else:
                yield from self._keep(output) if output.is_state else [output]
        if missed:
            yield from (Record(block, MISSED, b"") for block in range(self.blocks))
        status = pickle.dumps(Status(report, missed, self.folder.address if self.folder else None, KIND))
        yield from self._keep(Record(partition.block, STATUS, status), cache=False)
        yield Record(partition.block, MARKER, b"")

    def _find_state(self, partition: Partition) -> bool:
        for name in self.needed:
            if sent := partition.all(name):
                partition.state[name] = sent[0]
                self._cache(Record(partition.block, name, sent[0]))
            elif self.folder is None:
                return False
            else:
                try:
                    partition.state[name] = self.folder.read(name, partition.block)
                except OSError:
                    if self.folder.shared_parent:
                        raise
                    return False
        return True

    def _keep(self, record: Record, cache: bool = True) -> Iterator[Record]:
        """A shared folder is all that the driver and later tasks need. Otherwise Spark keeps the record too."""
        if self.folder and self.folder.shared_parent:
            self.folder.write(record.name, record.block, record.data)
            return
        if cache:
            self._cache(record)
        yield record

    def _cache(self, record: Record) -> None:
        # A disk that is full or read-only only makes for misses.
        with suppress(OSError):
            if self.folder:
                self.folder.write(record.name, record.block, record.data)


def run_map(task: MapTask, batches: Batches) -> Batches:
    """Run a task on a partition as it stands, which need not be any block's."""

    def records() -> Iterator[Record]:
        for output in task(batches):
            yield Record(0, STATUS, pickle.dumps(Status(output.value))) if isinstance(output, Report) else output

    yield from encode(records(), partition_id())
    for _ in batches:
        pass  # Spark does not use a worker again that has left some of its input.


def partition_id() -> int:
    from pyspark import TaskContext

    context = TaskContext.get()
    return context.partitionId() if context else 0


def remove_folder(folder: StateFolder, has_stragglers: bool, batches: Batches) -> Iterator[Report]:
    if has_stragglers:
        folder.seal()
    else:
        folder.remove()
    yield Report(folder.address)
