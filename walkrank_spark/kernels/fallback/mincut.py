"""mincut.pyx by SciPy's maximum flow."""

from __future__ import annotations

import numpy as np


def source_side(offsets: np.ndarray, neighbours: np.ndarray, p: int, q: int) -> np.ndarray:
    """Each edge is a node that passes q units to its ends, and each vertex passes p to the sink."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    size = len(offsets) - 1
    ends = np.stack([np.repeat(np.arange(size), np.diff(offsets)), neighbours])
    ends = ends[:, ends[0] < ends[1]]
    edges = size + np.arange(ends.shape[1])
    source, sink = edges[-1] + 1, edges[-1] + 2
    tails = np.concatenate([np.full(len(edges), source), edges, edges, np.arange(size)])
    heads = np.concatenate([edges, *ends, np.full(size, sink)])
    capacities = np.repeat(np.array([q, p], np.int32), [3 * len(edges), size])
    network = csr_matrix((capacities, (tails, heads)), (sink + 1, sink + 1))
    residual = network > maximum_flow(network, source, sink).flow
    inside = np.ones(sink + 1, bool)
    inside[breadth_first_order(residual.T, sink, return_predecessors=False)] = False
    return inside[:size]
