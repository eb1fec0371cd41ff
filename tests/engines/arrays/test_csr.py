from contextlib import closing

import numpy as np
import pytest

from walkrank_spark.engines.arrays import bucket_sort, coo, csr, numbering, storage
from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.storage import Storage, discard
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.io.columns import to_arrow, to_numpy
from walkrank_spark.kernels import compress
from walkrank_spark.kernels.fallback import compress as numpy_compress
from walkrank_spark.policies import Repeats

EDGES, ROWS, BATCH = 12_000, 5000, 2500


@pytest.fixture(params=[compress, numpy_compress], ids=["compiled", "numpy"])
def pool(request, monkeypatch):
    """With every size scaled down, so that a small graph has many pieces, buckets and windows."""
    for module in (bucket_sort, csr, numbering):
        monkeypatch.setattr(module, "compress", request.param)
    for name, size in {"BUCKET_EDGES": 128, "CROWDED_EDGES": 1000, "WINDOW_EDGES": 3000, "PIECE_ROWS": 2048}.items():
        monkeypatch.setattr(bucket_sort, name, size)
    monkeypatch.setattr(coo, "PIECE_ROWS", 4096)
    monkeypatch.setattr(storage, "LARGE_ARRAY", 4096)
    with closing(ThreadPool(3)) as pool:
        yield pool


def edges_of_shape(shape):
    random = np.random.default_rng(0)
    src, dst = random.integers(ROWS, size=(2, EDGES), dtype=np.int32)
    if shape == "wide keys":
        src = (2**31 - 2 - src % 50 * 40_000_001).astype(np.int32)
    elif shape != "even":
        src, dst = src % 40, ((random.zipf(1.5, EDGES) + 1234) % ROWS).astype(np.int32)
    order = {"by source": np.lexsort([dst, src]), "by destination": np.lexsort([src, dst])}.get(shape, slice(None))
    return Piece(src[order], dst[order], random.normal(size=EDGES))


def listed(edges, budget):
    pairs = Coo(Storage(budget), edges.weight is not None)
    for start in range(0, EDGES, BATCH):
        pairs.append(edges.part(slice(start, start + BATCH)))
    return pairs


@pytest.mark.parametrize("budget", [1 << 30, 1 << 16], ids=["memory", "disk"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", ["even", "hubs", "by source", "by destination", "wide keys"])
def test_the_buckets_give_the_order_of_a_stable_sort(pool, shape, weighted, budget):
    edges = edges_of_shape(shape)
    ordered = bucket_sort.BucketSort(listed(edges if weighted else edges._replace(weight=None), budget), ROWS, pool)
    order = np.lexsort([edges.src, edges.dst])
    assert np.array_equal(ordered.columns, edges.src[order])
    assert np.array_equal(ordered.weights, edges.weight[order] if weighted else None)
    assert np.array_equal(ordered.lengths, np.bincount(edges.dst, minlength=ROWS))
    distinct = np.unique(edges.dst.astype(np.int64) << 32 | edges.src)
    assert np.array_equal(ordered.distinct, np.bincount(distinct >> 32, minlength=ROWS))


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("shape", ["even", "hubs"])
def test_the_matrix_alone_is_left_in_the_budget_with_its_repeats_summed(pool, shape, undirected):
    edges = edges_of_shape(shape)
    pairs, expected = listed(edges, 1 << 30), {}
    for src, dst, weight in zip(*(each.tolist() for each in edges), strict=True):
        for pair in {(dst, src), (src, dst)} if undirected else [(dst, src)]:
            expected[pair] = expected.get(pair, 0) + weight
    matrix = csr.to_csr(pairs, ROWS, pool, undirected=undirected, repeats=Repeats.SUM)
    found = zip(matrix.per_edge((0, ROWS), np.arange(ROWS)).tolist(), matrix.indices.tolist(), strict=True)
    assert list(found) == sorted(expected)
    assert np.allclose(matrix.weights, [expected[pair] for pair in sorted(expected)], rtol=0, atol=1e-12)
    assert pairs.storage.edge_bytes == 12 * len(expected)


def test_counts_carry_beyond_a_byte(pool):
    columns = (np.random.default_rng(0).zipf(1.5, 70_000) % 300).astype(np.int32)
    matrix = csr.Csr(np.array([0, len(columns)]), columns, None)
    assert np.array_equal(matrix.column_counts(300, pool), np.bincount(columns, minlength=300))


@pytest.mark.parametrize("largest", [1, 31, 32, 33, 5000, 40_000])
def test_integers_are_numbered_by_their_rank(pool, largest):
    ends = np.random.default_rng(largest).integers(largest + 1, size=(2, EDGES), dtype=np.int32)
    ends[ends == 3] = largest
    numbered = numbering.Numbering(Coo(Storage(), weighted=False), pool)
    numbered.add_edges([(to_arrow(ends[0]), to_arrow(ends[1]), None)])
    ids, ranks = np.unique(ends, return_inverse=True)
    assert np.array_equal(to_numpy(numbered.finish()), ids)
    assert np.array_equal(np.hstack([piece[:2] for piece in numbered.edges.pieces]), ranks.reshape(2, -1))


@pytest.mark.parametrize("budget", [1 << 30, 1 << 16], ids=["memory", "disk"])
def test_discarding_a_part_spares_its_neighbours(budget):
    array = Storage(budget).edge_array(storage.LARGE_ARRAY, np.uint8)
    array[:] = 1
    discard(array[5000:100_001], array[200_000:200_001], None)
    assert array[:5000].all() and array[100_001:200_000].all() and array[200_001:].all()
