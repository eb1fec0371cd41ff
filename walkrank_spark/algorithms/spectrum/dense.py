"""All eigenvalues of a small walk, by LAPACK. None can be missed."""

from __future__ import annotations

import math

import numpy as np
import pyarrow as pa

from walkrank_spark.algorithms.spectrum.estimate import ROUNDING, leading_first
from walkrank_spark.algorithms.spectrum.sensitivity import reach
from walkrank_spark.engines.expressions import AtDestination
from walkrank_spark.engines.graph import Graph, Transition
from walkrank_spark.io.columns import to_arrow, to_numpy
from walkrank_spark.io.sources.values import own_scores

RIVALS = 2
"""How many eigenvalues after λ₂ are tested for whether rounding could hide that they are larger."""


def dense_eigenvalues(graph: Graph, transition: Transition) -> tuple[np.ndarray, float]:
    """λ₂, λ₃ and so on, and an estimate of the error in |λ₂|.

    Each strong component is solved alone. The eigenvalues are the same, but a chain between two blurs none.
    """
    from scipy.sparse.csgraph import connected_components

    matrix = _matrix(graph, transition)
    count, component = connected_components(matrix != 0, connection="strong")
    blocks = [matrix[np.ix_(component == each, component == each)] for each in range(count)]
    del matrix
    values = np.concatenate([np.linalg.eigvals(block) for block in blocks]).astype(complex)
    owners = np.sort(component)

    others = np.delete(np.arange(len(values)), abs(values - 1).argmin())
    others = others[leading_first(values[others])]
    accuracy = 0.0
    for at in others[values[others].imag >= 0][: 1 + RIVALS]:
        block, behind = blocks[owners[at]], abs(values[others[0]]) - abs(values[at])
        norm = math.sqrt(max(1.0, abs(block).sum(axis=1).max()))  # No column sums to more than 1.
        accuracy = max(accuracy, reach(block, values[at], ROUNDING * norm, max(behind, 0.0)))
    return values[others], accuracy


def _matrix(graph: Graph, transition: Transition) -> np.ndarray:
    table = graph.table(transition.terms).collect()
    terms = {name: to_numpy(table[name]) for name in transition.terms}
    numbering = pa.Table.from_arrays([table["id"], to_arrow(np.arange(len(table)))], ["id", "score"])
    number = graph.lookup(own_scores(numbering, "the vertices")).vector
    sources, destinations, entries = graph.collect_edges(number, AtDestination(number), transition.entry)

    matrix = np.zeros((len(table), len(table)))
    matrix[destinations.astype(int), sources.astype(int)] = entries
    matrix *= terms["scale"]
    for k in range(len(transition.rank_ones)):
        matrix += np.outer(terms[f"target{k}"], terms[f"share{k}"])
    return matrix + np.diag(terms["diagonal"]) if "diagonal" in terms else matrix
