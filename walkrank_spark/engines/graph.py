"""The one interface between the maths and the engines."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import numpy as np

from walkrank_spark.engines.expressions import (
    AtDestination,
    Constant,
    Expr,
    Max,
    Min,
    Operand,
    Reduction,
    Sum,
    Vector,
    Weight,
    as_expr,
    is_one,
    linear_combination,
    varies_by_edge,
    where,
)
from walkrank_spark.errors import InputError
from walkrank_spark.io.keys.composite import Keys
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.policies import EngineName, Repeats

if TYPE_CHECKING:
    from pathlib import Path

    import pyarrow as pa
    from scipy.sparse import csr_matrix

    from walkrank_spark.io.sources.edges import EdgeSource
    from walkrank_spark.io.sources.values import ValueSource
    from walkrank_spark.io.write.rows import Rows


class RankOne(NamedTuple):
    """A term target · shareᵀ, such as the teleport: mass that moves without an edge, within its group."""

    share: Expr
    """How much of each vertex's score is collected."""
    target: Expr
    """How much of that total each vertex gets."""


@dataclass(frozen=True)
class Transition:
    """The matrix T of a walk, in a form that takes one pass over the edges to apply.

    (T p)_i = Σ_j entry_ij · scale_j · p_j  +  Σ_rank_ones (share · p) · target_i  +  diagonal_i · p_i
    """

    entry: Expr
    scale: Expr
    rank_ones: tuple[RankOne, ...]
    diagonal: Expr | None = None

    @staticmethod
    def along_edges(entry: Expr, scale: Operand = 1) -> Transition:
        """One in which nothing moves without an edge."""
        return Transition(entry, as_expr(scale), (RankOne(Constant(0.0), Constant(0.0)),))

    @property
    def terms(self) -> dict[str, Expr]:
        """The formulas over vertices, by name: `scale`, `share0`, `target0` and so on, and any `diagonal`."""
        terms = {"scale": self.scale}
        for k, term in enumerate(self.rank_ones):
            terms |= {f"share{k}": term.share, f"target{k}": term.target}
        return terms if self.diagonal is None else terms | {"diagonal": self.diagonal}

    def simplified(self) -> Transition:
        """Move an entry that depends on the source alone into the scale, so that no number is kept for each edge."""
        if varies_by_edge(self.entry):
            return self
        return Transition(Constant(1.0), self.entry * self.scale, self.rank_ones, self.diagonal)


class Change(NamedTuple):
    """The norms of T p − p, each in the group where it is largest."""

    l1: float
    l2: float
    max: float


Step = Callable[[Vector], tuple[Vector, Change]]
"""Takes p to T p. Any vector will do, whatever its signs and its sum."""


Preconditioner = Callable[[Expr, Expr], Vector]
"""From a distribution p and T p, a distribution that is nearer to the stationary one. It needs no exchange."""


class Goal(NamedTuple):
    """For work that the passes do not count."""

    change: float
    """The most that a step should change its result, in L1."""
    most_sweeps: int


class Algebra(Protocol):
    """The part of a `Graph` that a `Loop` may use."""

    def store(self, formula: Expr) -> Vector: ...

    def measure(self, *reductions: Reduction) -> list[float]: ...

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray: ...

    def combine(self, weights: Sequence[float] | np.ndarray, vectors: Sequence[Vector]) -> Vector: ...

    def head_start(self, step: Step, start: Vector, goal: Goal) -> Vector: ...


class Loop(Protocol):
    """The state of an iteration. An engine may pickle it, to run it where the edges are."""

    @property
    def is_finished(self) -> bool: ...

    def advance(self, algebra: Algebra, step: Step) -> None:
        """Take one pass."""


LoopType = TypeVar("LoopType", bound=Loop)


class Plan(Enum):
    """How Spark runs the passes."""

    SINGLE_TASK = "single-task"
    """One task has the whole graph, and takes many passes in a job."""
    PARTITIONED = "partitioned"
    """Each partition has a part of the graph, and each pass is a job."""


class Lookup(NamedTuple):
    vector: Vector
    found: int
    """How many vertices the table names."""
    unknown: int
    """How many of the table's ids are not vertices."""
    example: str | None
    """The least of those, as text."""
    most_repeats: int
    """The most rows that name one vertex."""


@dataclass(frozen=True)
class Facts:
    vertices: int
    edges: int
    """Distinct ordered pairs, so an undirected edge counts twice."""
    weighted: bool
    """False if every weight is 1."""
    undirected: bool
    longest_sum: int
    """At most how many additions in a row a step makes. Its rounding error grows with this."""
    merging_error: MergingError
    groups: int | None = None
    """How many rankings the graph holds, if it has groups. No edge joins two of them."""

    @property
    def size(self) -> dict[str, Any]:
        """As a summary gives it."""
        return {"vertices": self.vertices, "edges": self.edges}


class Arrays(Protocol):
    """A graph that is all in this process, for the methods that SciPy has."""

    @property
    def free_bytes(self) -> int:
        """What the memory budget leaves."""

    def values(self, formula: Expr) -> np.ndarray:
        """A formula's value at each vertex, not to be changed."""

    def vector(self, values: np.ndarray) -> Vector: ...

    def leading(self, columns: Mapping[str, Expr], limit: Limit | None) -> pa.Table:
        """The rows of `Graph.ranking` that are within the limit, without sorting the others. Not for one with keys."""

    def reached_from(self, root: int, most_rounds: int, by_cocitation: bool) -> Vector | None:
        """1 at each vertex that this one leads to by weights above 0, or None if finding them takes more rounds.

        `by_cocitation`, a vertex leads to those that share a source with it.
        """

    def adjacency(self, formula: Expr) -> csr_matrix:
        """A formula's value at each edge, in the row of the destination. Not to be changed."""


class Graph(ABC):
    """A loaded graph. Whatever has a value for each vertex or edge stays in the engine, unless it is collected."""

    facts: Facts
    out_degree: Vector
    kernels: str | None
    """`compiled` or `numpy`; None on an engine that has no kernels."""
    plan: Plan | None = None
    partitions: int | None = None
    """Both are None off Spark."""
    keys: Keys = Keys()
    """With any, an id in `lookup`, `table` and `id_hashes` is the composite key as text."""

    @cached_property
    def memo(self) -> dict[str, Any]:
        """What has been worked out of the edges alone, for the next run on a loaded graph."""
        return {}

    @property
    def arrays(self) -> Arrays | None:
        """None if the graph is on other machines."""
        return None

    def spare_vectors(self) -> int:
        """How many vectors an algorithm may keep beyond those that plain steps need."""
        return sys.maxsize

    @property
    def weight(self) -> Expr:
        return Weight() if self.facts.weighted else Constant(1.0)

    @property
    def weight_range(self) -> tuple[float, float]:
        """The least weight above 0, or 1 if that is less; and the largest weight."""
        if "weight_range" not in self.memo:
            positive = where(self.weight > 0, self.weight, 1)
            found = self.measure_edges(Min(positive), Max(self.weight)) if self.facts.weighted else (1.0, 1.0)
            self.memo["weight_range"] = tuple(found)
        return self.memo["weight_range"]

    @property
    def has_negative_weights(self) -> bool:
        if "is_signed" not in self.memo:
            self.memo["is_signed"] = self.facts.weighted and self.measure_edges(Min(self.weight))[0] < 0
        return self.memo["is_signed"]

    def in_degree(self) -> Vector:
        return self.apply(Transition.along_edges(Constant(1.0)), Constant(1.0))

    @abstractmethod
    def store(self, formula: Expr) -> Vector:
        """Evaluate a formula at every vertex."""

    @abstractmethod
    def measure(self, *reductions: Reduction) -> list[float]:
        """Fold formulas over the vertices."""

    @abstractmethod
    def measure_edges(self, *reductions: Reduction) -> list[float]:
        """Fold formulas over the edges."""

    def by_group(self, *reductions: Reduction) -> list[Expr]:
        """Fold formulas over each vertex's group. Without groups, those are constants."""
        if self.facts.groups is None:
            return list(map(Constant, self.measure(*reductions)))
        return self._fold_groups(reductions)

    def edges_by_group(self, *reductions: Reduction) -> list[Expr]:
        """As `by_group`, over the group's edges."""
        if self.facts.groups is None:
            return list(map(Constant, self.measure_edges(*reductions)))
        return self._fold_groups([replace(each, term=self.by_source(each)) for each in reductions])

    @abstractmethod
    def _fold_groups(self, reductions: Sequence[Reduction]) -> list[Expr]: ...

    @property
    def group_size(self) -> Expr:
        """How many vertices a vertex is ranked among."""
        if self.facts.groups is None:
            return Constant(self.facts.vertices)
        if "group_size" not in self.memo:
            (self.memo["group_size"],) = self.by_group(Sum(1))
        return self.memo["group_size"]

    def kept(self, formula: Expr) -> Expr:
        """As `store`, but a constant stays one."""
        return formula if isinstance(formula, Constant) else self.store(formula)

    def extremes(self, *reductions: Reduction) -> list[float]:
        """As `measure`, for a `Max` or a `Min` of what `by_group` gave. Constants take no pass."""
        constants = [each.term.value for each in reductions if isinstance(each.term, Constant)]
        return constants if len(constants) == len(reductions) else self.measure(*reductions)

    def refuse(self, condition: Expr, message: str) -> None:
        """Raise if a comparison of what `by_group` gave holds in any group, and name the group."""
        marks = where(condition, 1, 0)
        if self.extremes(Max(marks)) == [1]:
            if self.keys.leading:
                message += f" This is in the group where {self.keys.describe(self._first_key(marks))}."
            raise InputError(message)

    @abstractmethod
    def _first_key(self, marks: Expr) -> str:
        """The least composite key of the vertices that are marked 1."""

    @abstractmethod
    def collect_edges(self, *formulas: Expr) -> np.ndarray:
        """A row for each formula, with its value at each edge. Only for a small graph."""

    @abstractmethod
    def histogram(self, keys: Sequence[Expr], values: Sequence[Expr]) -> list[tuple[float, ...]]:
        """A row for each bin that has a vertex, in order: the keys rounded down, the count, and each value's mean.

        The keys must take few values, since every bin reaches the driver.
        """

    def by_source(self, reduction: Reduction) -> Vector:
        """Fold a formula over each vertex's out-edges. A vertex with none gets the reduction's identity."""
        if reduction.function == "add" and isinstance(reduction.term, Weight):
            if "out_weight" not in self.memo:
                self.memo["out_weight"] = self._fold_out_edges(reduction)
            return self.memo["out_weight"]
        if varies_by_edge(reduction.term):
            return self._fold_out_edges(reduction)
        if reduction.function == "add" and is_one(reduction.term):
            return self.out_degree
        folded = reduction.term * self.out_degree if reduction.function == "add" else reduction.term
        return self.store(where(self.out_degree > 0, folded, reduction.identity))

    @abstractmethod
    def _fold_out_edges(self, reduction: Reduction) -> Vector: ...

    @abstractmethod
    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        """The matrix of left_a · right_b. Fastest for vectors, and for differences of two."""

    def combine(self, weights: Sequence[float] | np.ndarray, vectors: Sequence[Vector]) -> Vector:
        """Σ weight · vector."""
        return self.store(linear_combination(weights, vectors))

    @abstractmethod
    def noise(self, seed: int) -> Vector:
        """Pseudo-random numbers from −1 to 1. They repeat for one seed, engine and number of partitions."""

    @abstractmethod
    def id_hashes(self) -> Vector:
        """The CRC-32 of each vertex's id as text, which is the same on every engine."""

    @abstractmethod
    def walk(self, transition: Transition) -> Step:
        """Evaluate a transition's formulas once, for many steps."""

    def walk_back(self, entry: Expr) -> Callable[[Vector], Vector]:
        """The transpose of `Transition.along_edges(entry)`: a step against the edges."""
        return lambda vector: self.by_source(Sum(entry * AtDestination(vector)))

    def apply(self, transition: Transition, vector: Expr) -> Vector:
        """Take a single step."""
        return self.walk(transition)(self.store(vector))[0]

    def iterate(self, step: Step, loop: LoopType) -> LoopType:
        """The loop after one pass or more, and no more than it asks for."""
        loop.advance(self, step)
        return loop

    def head_start(self, step: Step, start: Vector, goal: Goal) -> Vector:
        """A better start, if the engine can solve parts of the graph by themselves for less than passes would take."""
        return start

    def preconditioner(self, step: Step) -> Preconditioner | None:
        """Where a step costs an exchange between machines, and work that needs none can save some steps."""
        return None

    def save(self, folder: Path, columns: Mapping[str, Vector], *reductions: Reduction) -> list[float] | None:
        """Have the tasks write `table(columns)` as Parquet in a folder that they all mount, and `measure` as they do.

        None if the engine has no such tasks, and so has done nothing.
        """
        return None

    @abstractmethod
    def lookup(self, values: ValueSource, missing: float = 0.0) -> Lookup:
        """Match a table's ids to the vertices, adding up the values of a repeated id. 7 and "7" match."""

    @abstractmethod
    def table(self, columns: Mapping[str, Expr]) -> Rows:
        """`id` and the given columns, in no particular order."""

    @abstractmethod
    def ranking(self, columns: Mapping[str, Expr]) -> Rows:
        """`id`, the first column, `rank`, the other columns and the carried ones; best first, and ties by id.

        The keys of any groups come first, and each group is ranked by itself. Any `side` follows the other columns,
        in which 0 / 0 is null.
        """


class Limit(NamedTuple):
    """How many rows of each group's ranking to keep. From the bottom, the lowest comes first."""

    rows: int
    is_bottom: bool
    key_columns: int
    """How many columns name a row's group."""


class Engine(Protocol):
    name: EngineName

    def load(self, source: EdgeSource, repeats: Repeats) -> Graph: ...

    def rows(self, table: pa.Table) -> Rows:
        """A few rows that the driver has made, in the form of this engine's results."""

    def limited(self, ranking: Rows, limit: Limit) -> Rows: ...

    def close(self) -> None:
        """Free all that the engine holds. Its graphs, vectors and rows are of no more use."""
