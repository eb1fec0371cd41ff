"""A graph on one machine."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays import numeric
from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.numbering import checksums, ids_at
from walkrank_spark.engines.arrays.storage import Storage
from walkrank_spark.engines.arrays.threads import Span, ThreadPool, spans
from walkrank_spark.engines.expressions import AtDestination, Call, Constant, Expr, Reduction, Vector, Weight, is_one
from walkrank_spark.engines.graph import Arrays, Change, Facts, Goal, Graph, Limit, Lookup, Step, Transition
from walkrank_spark.engines.sparse.step import CsrStep, StepBack, longest_dot
from walkrank_spark.io.columns import nan_as_null, to_arrow
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import ArrowRows, Rows
from walkrank_spark.kernels import step as kernels

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


@dataclass(frozen=True, eq=False)
class LocalVector(Vector):
    values: np.ndarray


class LocalStep(CsrStep):
    def __call__(self, vector: Vector) -> tuple[Vector, Change]:
        assert isinstance(vector, LocalVector)
        after, change = self.step(vector.values)
        return LocalVector(after), change


class LocalGraph(Graph):
    kernels = "compiled"

    def __init__(
        self,
        matrix: Csr,
        ids: pa.Array,
        storage: Storage,
        pool: ThreadPool,
        *,
        undirected: bool,
        id_type: pa.DataType | None = None,
        carried: pa.Table | None = None,
    ) -> None:
        self.matrix = matrix
        self.ids = ids
        """Sorted, and 64-bit integers or text. A vertex's number is its position here."""
        self.storage = storage
        self.pool = pool
        self.id_type = id_type
        self.carried = carried
        self.size = len(ids)
        self._spans = spans(self.size)

        degrees = matrix.column_counts(self.size, pool)
        self.out_degree = LocalVector(degrees.astype(np.float64))
        longest = degrees.max() + np.diff(matrix.offsets).max() + longest_dot(self.size, len(matrix.indices))
        is_weighted = matrix.weights is not None
        self.facts = Facts(self.size, len(matrix.indices), is_weighted, undirected, int(longest), matrix.merging_error)

    def on(self, pool: ThreadPool) -> LocalGraph:
        """The same graph for other threads, which may work on it at the same time."""
        shared = copy.copy(self)
        shared.pool, shared.memo = pool, self.memo
        return shared

    @property
    def spelt_ids(self) -> pa.Array:
        """What tells each vertex from all others."""
        return self.ids

    @property
    def arrays(self) -> Arrays:
        return self

    @property
    def free_bytes(self) -> int:
        return self.storage.free_bytes

    def spare_vectors(self) -> int:
        return self.free_bytes // (8 * self.size)

    def vector(self, values: np.ndarray) -> Vector:
        return LocalVector(values)

    def adjacency(self, formula: Expr) -> csr_matrix:
        return self.edge_values(formula).to_scipy(self.size)

    def reached_from(self, root: int, most_rounds: int, by_cocitation: bool) -> Vector | None:
        matrix, reached = self.matrix, np.zeros(self.size, np.uint8)
        sources, into_root = np.zeros_like(reached) if by_cocitation else reached, matrix.edges_of((root, root + 1))
        reached[root] = 1
        if by_cocitation:
            sources[matrix.indices[into_root]] = 1 if matrix.weights is None else matrix.weights[into_root] > 0
        spread = partial(kernels.spread, matrix.offsets, matrix.indices, matrix.weights, reached, sources)
        # On one thread, since how far a round gets would depend on their pace.
        alone = ThreadPool(1)
        for _ in range(most_rounds + 1):
            if not any(matrix.each_stripe(lambda rows: spread(*rows), alone)):
                return LocalVector(reached.astype(np.float64))
        return None

    def values(self, formula: Expr) -> np.ndarray:
        if isinstance(formula, LocalVector):
            return formula.values
        out = np.empty(self.size)

        def compute(span: Span) -> None:
            out[slice(*span)] = numeric.compute(formula, *_at_vertices(span))

        self.pool.map(compute, self._spans)
        return out

    def edge_values(self, formula: Expr) -> Csr:
        """The matrix with a formula's values in place of the weights."""
        matrix = self.matrix
        if isinstance(formula, Weight) or (is_one(formula) and matrix.weights is None):
            return matrix
        if is_one(formula):
            return Csr(matrix.offsets, matrix.indices, None)
        values = self.storage.edge_array(len(matrix.indices), np.float64)
        result = Csr(matrix.offsets, matrix.indices, values)

        def compute(rows: Span) -> None:
            values[matrix.edges_of(rows)] = numeric.compute(formula, *self._at_edges(rows))
            result.evict(rows)

        matrix.each_stripe(compute, self.pool)
        return result

    def ids_at(self, numbers: np.ndarray) -> pa.Array:
        """The ids of these vertices, in the type that the input had."""
        ids = ids_at(self.ids, numbers)
        return ids if self.id_type in (None, ids.type) else ids.cast(self.id_type)

    def with_carried(self, columns: Mapping[str, pa.Array], numbers: np.ndarray) -> pa.Table:
        """A table with a row for each of these vertices: the given columns, then the carried ones."""
        table = pa.Table.from_arrays(list(columns.values()), list(columns))
        if self.carried is None:
            return table
        carried = self.carried.take(to_arrow(numbers))
        return pa.Table.from_arrays(table.columns + carried.columns, table.column_names + carried.column_names)

    def store(self, formula: Expr) -> Vector:
        return LocalVector(self.values(formula))

    def measure(self, *reductions: Reduction) -> list[float]:
        parts = self.pool.map(lambda span: numeric.fold(reductions, *_at_vertices(span)), self._spans)
        return numeric.merge_folds(reductions, parts)

    def measure_edges(self, *reductions: Reduction) -> list[float]:
        parts = self.matrix.each_stripe(lambda rows: numeric.fold(reductions, *self._at_edges(rows)), self.pool)
        return numeric.merge_folds(reductions, parts)

    def collect_edges(self, *formulas: Expr) -> np.ndarray:
        return np.array([numeric.compute(formula, *self._at_edges((0, self.size))) for formula in formulas])

    def histogram(self, keys: Sequence[Expr], values: Sequence[Expr]) -> list[tuple[float, ...]]:
        places = np.array([np.floor(self.values(key)).astype(np.int32) for key in keys])
        origin = places.min(axis=1, keepdims=True)
        places -= origin
        shape = places.max(axis=1) + 1
        bins = np.ravel_multi_index(tuple(places), shape)
        counts = np.bincount(bins)
        used = np.flatnonzero(counts)
        means = [np.bincount(bins, self.values(value))[used] / counts[used] for value in values]
        columns = [*(np.unravel_index(used, shape) + origin), counts[used], *means]
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def _fold_out_edges(self, reduction: Reduction) -> Vector:
        matrix, threads = self.matrix, self.pool.threads
        totals = np.full(self.size, reduction.identity)
        for start in range(0, len(matrix.stripes), threads):
            group = matrix.stripes[start : start + threads]
            terms = self.pool.map(lambda rows: numeric.compute(reduction.term, *self._at_edges(rows)), group)
            # Folded on one thread and in order, so that the sums are the same for any number of threads.
            for rows, values in zip(group, terms, strict=True):
                numeric.fold_into(reduction, totals, matrix.indices[matrix.edges_of(rows)], values)
                matrix.evict(rows)
        return LocalVector(totals)

    def inner_products(self, left: Sequence[Expr], right: Sequence[Expr]) -> np.ndarray:
        terms = {term: position for position, term in enumerate(dict.fromkeys([*left, *right]))}
        plus, minus = map(list, zip(*map(self._as_difference, terms), strict=True))
        wanted = np.array([sorted((terms[a], terms[b])) for a in left for b in right], np.int64)
        distinct, where = np.unique(wanted @ [len(terms), 1], return_inverse=True)
        pairs = np.column_stack(np.divmod(distinct, len(terms)))
        parts = self.pool.map(lambda span: kernels.inner_products(plus, minus, pairs, *span), self._spans)
        return np.sum(parts, axis=0)[where].reshape(len(left), len(right))

    def combine(self, weights: Sequence[float] | np.ndarray, vectors: Sequence[Vector]) -> Vector:
        out = np.empty(self.size)
        combine = partial(kernels.combine, np.array(weights, np.float64), [self.values(v) for v in vectors], out)
        self.pool.map(lambda span: combine(*span), self._spans)
        return LocalVector(out)

    def noise(self, seed: int) -> Vector:
        return LocalVector(np.random.default_rng(seed).uniform(-1, 1, self.size))

    def id_hashes(self) -> Vector:
        return LocalVector(checksums(self.spelt_ids).astype(np.float64))

    def walk(self, transition: Transition) -> Step:
        transition = transition.simplified()
        terms = {
            name: np.array([term.value], np.float64) if isinstance(term, Constant) else self.values(term)
            for name, term in transition.terms.items()
        }
        return LocalStep(self.edge_values(transition.entry), terms, self.storage, self.pool)

    def head_start(self, step: Step, start: Vector, goal: Goal) -> Vector:
        assert isinstance(step, LocalStep)
        return LocalVector(step.head_start(self.values(start), goal))

    def walk_back(self, entry: Expr) -> Callable[[Vector], Vector]:
        walk = StepBack(self.edge_values(entry), self.pool)
        return lambda vector: LocalVector(walk.step(self.values(vector)))

    def lookup(self, values: ValueSource, missing: float = 0.0) -> Lookup:
        from walkrank_spark.engines.arrays.ids import Index, match_values

        if "index" not in self.memo:
            self.memo["index"] = Index(self.spelt_ids)
        vector, *findings = match_values(self._rows_of(values), self.memo["index"], missing)
        return Lookup._make([LocalVector(vector), *findings])

    def table(self, columns: Mapping[str, Expr]) -> Rows:
        values = {name: to_arrow(self.values(formula)) for name, formula in columns.items()}
        return ArrowRows(pa.Table.from_arrays([self.spelt_ids, *values.values()], ["id", *values]))

    def ranking(self, columns: Mapping[str, Expr]) -> Rows:
        return ArrowRows(self.leading(columns, None))

    def leading(self, columns: Mapping[str, Expr], limit: Limit | None) -> pa.Table:
        (key, scores), *others = ((name, self.values(formula)) for name, formula in columns.items())
        count = limit and limit.rows
        if limit and limit.is_bottom:
            order = self.size - 1 - numeric.best_first(-scores[::-1], count)
            ranks = self.size - np.arange(len(order))
        else:
            order = numeric.best_first(scores, count)
            ranks = np.arange(len(order)) + 1
        table = {"id": self.ids_at(order), key: to_arrow(scores[order]), "rank": to_arrow(ranks)}
        table |= {name: nan_as_null(values[order]) for name, values in others}
        return self.with_carried(table, order)

    def _rows_of(self, values: ValueSource) -> pa.Table:
        return values.read()

    def _fold_groups(self, reductions: Sequence[Reduction]) -> list[Expr]:
        return list(map(Constant, self.measure(*reductions)))

    def _first_key(self, marks: Expr) -> str:
        return str(self.spelt_ids[int(self.values(marks).argmax())])

    def _at_edges(self, rows: Span) -> tuple[numeric.Leaf, int]:
        matrix = self.matrix
        edges = matrix.edges_of(rows)

        def leaf(node: Expr) -> np.ndarray:
            if isinstance(node, AtDestination):
                return matrix.per_edge(rows, self.values(node.vector)[slice(*rows)])
            if isinstance(node, Weight) and matrix.weights is not None:
                return matrix.weights[edges]
            return self.values(node).take(matrix.indices[edges])

        return leaf, edges.stop - edges.start

    def _as_difference(self, term: Expr) -> tuple[np.ndarray, np.ndarray | None]:
        if isinstance(term, Call) and term.function == "subtract":
            return self.values(term.arguments[0]), self.values(term.arguments[1])
        return self.values(term), None


def _at_vertices(span: Span) -> tuple[numeric.Leaf, int]:
    first, stop = span
    return lambda vector: vector.values[first:stop], stop - first
