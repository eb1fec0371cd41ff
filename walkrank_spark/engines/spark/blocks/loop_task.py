"""Runs many passes of a loop in one task, where the only block has the whole graph.

The loop travels as a pickle, in which each vector is only a key: the name of its state, and its factor.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.storage import Storage
from walkrank_spark.engines.arrays.threads import ThreadPool, spans
from walkrank_spark.engines.expressions import Expr, Reduction, Vector
from walkrank_spark.engines.graph import Change, Goal, Step
from walkrank_spark.engines.spark.blocks.layout import working_bytes
from walkrank_spark.engines.spark.blocks.step_tasks import BlockOperator, StoredTransition
from walkrank_spark.engines.spark.blocks.vector_tasks import StoredVector, products_of
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Report
from walkrank_spark.engines.sparse.step import CsrStep
from walkrank_spark.kernels.selector import IS_COMPILED

Key = tuple[str, float]


def dumps(loop: object, key_of: Callable[[Any], Key]) -> bytes:
    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> Key | None:
            return key_of(value) if isinstance(value, Vector) else None

    Pickler(stream := io.BytesIO()).dump(loop)
    return stream.getvalue()


def loads(data: bytes, vector_at: Callable[[Key], Vector]) -> Any:
    once = cache(vector_at)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, key: Key) -> Vector:
            return once(key)

    return Unpickler(io.BytesIO(data)).load()


@dataclass(eq=False)
class TaskVector(Vector):
    values: np.ndarray
    key: Key | None = None
    """None until it is kept."""


class SingleBlock:
    """The algebra and the step that a loop needs."""

    def __init__(self, operator: BlockOperator, size: int) -> None:
        self._operator = operator
        self._size = size
        self._compiled: CsrStep | None = None
        """The local engine's step, unless that lacks its kernels or the graph has groups."""
        if IS_COMPILED and operator.segments is None:
            matrix, pool = operator.whole_matrix(size), ThreadPool(operator.transition.threads)
            self._compiled = CsrStep(matrix, operator.terms, _what_is_left(matrix), pool)

    def step(self, before: Vector) -> tuple[Vector, Change]:
        if self._compiled:
            after, change = self._compiled.step(_values(before))
            return TaskVector(after), change
        after = self._operator.step(_values(before))
        return TaskVector(after), self._operator.transition.change([self._operator.norms(_values(before), after)])

    def head_start(self, step: Step, start: Vector, goal: Goal) -> Vector:
        return TaskVector(self._compiled.head_start(_values(start), goal)) if self._compiled else start

    def store(self, formula: Expr) -> Vector:
        return TaskVector(numeric.compute(formula, _values, self._size))

    def measure(self, *reductions: Reduction) -> list[float]:
        return numeric.fold(reductions, _values, self._size)

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        return products_of(left, right, _values, self._size)

    def combine(self, weights: Sequence[float] | np.ndarray, vectors: Sequence[Vector]) -> Vector:
        result = np.zeros(self._size)
        for span in spans(self._size, 1 << 14):
            for weight, vector in zip(weights, vectors, strict=True):
                result[slice(*span)] += weight * _values(vector)[slice(*span)]
        return TaskVector(result)


def run(
    transition: StoredTransition, size: int, pickled: bytes, passes: int, prefix: str, partition: Partition
) -> Output:
    """The driver sets the `passes`. By the clock, two attempts at this task would stop at different ones."""
    graph = SingleBlock(BlockOperator(transition, partition), size)
    loop = loads(pickled, lambda key: TaskVector(StoredVector(*key).read(partition), key))
    for _ in range(passes):
        loop.advance(graph, graph.step)
        if loop.is_finished:
            break
    new: list[TaskVector] = []

    def key_of(vector: TaskVector) -> Key:
        if vector.key is None:
            vector.key = (f"{prefix}_{len(new)}", 1.0)
            new.append(vector)
        return vector.key

    yield Report(dumps(loop, key_of))
    yield from (partition.as_state(key_of(vector)[0], vector.values) for vector in new)


def _what_is_left(matrix: Csr) -> Storage:
    """Of the memory that the plan counted on, beside the edges, the terms and the first vector."""
    edges, size, weighted = len(matrix.indices), len(matrix.offsets), matrix.weights is not None
    return Storage(int(working_bytes(edges, size, weighted)) - edges * (20 if weighted else 4) - 48 * size)


def _values(vector: Vector) -> np.ndarray:
    assert isinstance(vector, TaskVector)
    return vector.values
