from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from walkrank_spark.kernels import density, mincut
from walkrank_spark.kernels.fallback import mincut as numpy_mincut


def rows_of(graph):
    matrix = nx.to_scipy_sparse_array(graph).sorted_indices()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


@pytest.mark.parametrize("seed", range(10))
def test_core_numbers_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(80, 40 + 25 * seed, seed)
    order, cores, lost = density.core_numbers(*rows_of(graph))
    assert dict(zip(order, cores, strict=True)) == nx.core_number(graph)
    assert [lost[turn:].sum() for turn in range(80)] == [graph.subgraph(order[turn:]).size() for turn in range(80)]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kernels", [mincut, numpy_mincut])
def test_a_cut_leaves_the_largest_best_set_at_any_density(kernels, seed):
    random = np.random.default_rng(seed)
    graph, q = nx.gnm_random_graph(9, random.integers(4, 20), seed), int(random.integers(1, 8))
    p = int(random.integers(1, 2 * q + 1))
    sets = [set(members) for size in range(10) for members in combinations(graph, size)]
    best = max(
        sets,
        key=lambda members: (q * sum(members >= set(edge) for edge in graph.edges) - p * len(members), len(members)),
    )
    assert set(np.flatnonzero(kernels.source_side(*rows_of(graph), p, q))) == best
