"""One superstep of pushes at one Spark block, for a batch of queries, where no task could hold the graph.

A block has a sparse matrix of the mass that has arrived at its vertices, and one of the residual mass there, with a
row for each query. All blocks tell each other their totals, so all agree on which queries are finished.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from walkrank_spark.algorithms.related.accuracy import Accuracy
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Record
from walkrank_spark.engines.spark.walks.tasks import (
    QUERIES,
    own_links,
    own_vertices,
    received,
    report,
    result_records,
    route,
)
from walkrank_spark.engines.walks.answers import Answers, by_row
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.kernels.fallback.push import ROW_COST

ARRIVING, ARRIVED, RESIDUAL, TOTALS = "arriving", "arrived", "residual", "totals"
MESSAGES = (QUERIES, ARRIVING, ARRIVED, RESIDUAL, TOTALS)
PUSH_THRESHOLD = 0.1
"""At most this share of the mass stays behind in a superstep. Those are dear, so it is less than on one machine."""


def push(accuracy: Accuracy, size: int, partition: Partition) -> Output:
    queries = np.sort(received(partition, QUERIES, vertex=np.int32)[0])
    vertices = own_vertices(partition, size)

    def read(name: str) -> csr_matrix:
        rows, numbers, masses = received(partition, name, row=np.int32, vertex=np.int32, mass=np.float64)
        return csr_matrix((masses, (rows, numbers // partition.blocks)), (len(queries), len(vertices)))

    def send(name: str, masses: coo_matrix, numbers: np.ndarray) -> Iterator[Record]:
        ends = numbers[masses.col].astype(np.int32)
        return route(name, partition.blocks, ends % partition.blocks, row=masses.row, vertex=ends, mass=masses.data)

    if totals := partition.numbers(TOTALS):
        arriving, (left, total) = read(ARRIVING), np.sum(totals, axis=0).reshape(2, -1)
    else:
        (own,) = np.nonzero(queries % partition.blocks == partition.block)
        arriving = csr_matrix(
            (np.ones(len(own)), (own, queries[own] // partition.blocks)), (len(queries), len(vertices))
        )
        left = total = np.ones(len(queries))
    arrived, residual = read(ARRIVED) + arriving, read(RESIDUAL) + arriving
    unfinished = left > accuracy.target_ratio * total
    facts = {"ratio": float((left / total).max()), "finished": not unfinished.any(), "entries": int(arrived.nnz)}

    if unfinished.any():
        links = own_links(partition, size)
        leaving, ends = _follow(links, accuracy.damping * _take_above_threshold(links, residual, unfinished))
        yield from send(ARRIVING, leaving.tocoo(), ends)
        yield from send(ARRIVED, arrived.tocoo(), vertices)
        yield from send(RESIDUAL, residual.tocoo(), vertices)
        own_totals = np.concatenate([_row_sums(residual) + _row_sums(leaving), _row_sums(arrived) + _row_sums(leaving)])
        yield from (Record(block, TOTALS, own_totals) for block in range(partition.blocks))
        yield from route(QUERIES, partition.blocks, np.full(len(queries), partition.block), vertex=queries)
    else:
        rows = by_row(np.arange(len(queries)), arrived)
        scored = ((queries[row], vertices[columns], masses / total[row]) for row, columns, masses in rows)
        yield from result_records(partition, Answers.best(scored, accuracy.top)._asdict())
    yield report(**facts)


def _take_above_threshold(links: OutLinks, residual: csr_matrix, unfinished: np.ndarray) -> csr_matrix:
    """Take the entries that are worth a push out of `residual`."""
    rows = np.repeat(np.arange(residual.shape[0]), np.diff(residual.indptr))
    costs = links.degrees[residual.indices] + ROW_COST
    average = _row_sums(residual) / np.maximum(np.bincount(rows, costs, residual.shape[0]), 1)
    chosen = unfinished[rows] & (residual.data >= PUSH_THRESHOLD * average[rows] * costs)
    taken = residual.copy()
    taken.data[~chosen] = 0
    residual.data[chosen] = 0
    taken.eliminate_zeros()
    residual.eliminate_zeros()
    return taken


def _follow(links: OutLinks, masses: csr_matrix) -> tuple[csr_matrix, np.ndarray]:
    """Where the masses go, and the vertex of each column. A column for every vertex would take memory for each."""
    used = np.unique(masses.indices)
    steps = links.steps()[used]
    ends, columns = np.unique(steps.indices, return_inverse=True)
    return masses[:, used] @ csr_matrix((steps.data, columns, steps.indptr), (len(used), len(ends))), ends


def _row_sums(matrix: csr_matrix) -> np.ndarray:
    return matrix @ np.ones(matrix.shape[1])
