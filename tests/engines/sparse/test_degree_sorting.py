"""Sorting the scores by degree changes no bit of a step."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.storage import Storage, is_on_disk
from walkrank_spark.engines.arrays.threads import ThreadPool, stripes
from walkrank_spark.engines.sparse import degree_sorting
from walkrank_spark.engines.sparse.degree_sorting import DegreeSorted
from walkrank_spark.engines.sparse.step import CsrStep
from walkrank_spark.kernels import step as kernels

SIZE = 5000
POOL = ThreadPool(2)


@pytest.fixture(autouse=True)
def _small_graphs_count(monkeypatch):
    monkeypatch.setattr(degree_sorting, "LEAST_VERTICES", 1)
    monkeypatch.setattr(degree_sorting, "SAMPLED_STRIPES", 2)


def graph(storage, skew=8, weighted=False):
    random = np.random.default_rng(0)
    sources = random.permutation(SIZE)[(SIZE * random.random(20 * SIZE) ** skew).astype(int)]
    theirs = csr_matrix(
        (random.random(len(sources)), (random.integers(0, SIZE - 9, len(sources)), sources)), (SIZE,) * 2
    )
    theirs.data = theirs.data if weighted else np.ones(theirs.nnz)
    ours = Csr(
        theirs.indptr.astype(np.int64), storage.edge_array(theirs.nnz, np.int32), theirs.data if weighted else None
    )
    ours.indices[:], ours.stripes = theirs.indices, stripes(ours.offsets, 10_000)
    return ours, theirs


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("budget", [1 << 30, 1 << 10])
@pytest.mark.parametrize("width", [3, 4])
def test_steps_give_the_same_bits(weighted, budget, width, monkeypatch):
    monkeypatch.setattr(degree_sorting, "MOST_IN_THREE_BYTES", SIZE - (width == 4))
    ours, theirs = graph(storage := Storage(budget), weighted=weighted)
    copy = DegreeSorted.if_it_pays(ours, storage, POOL)
    assert (copy.width, is_on_disk(copy.sources)) == (width, ours.on_disk)

    scale, share, x = np.random.default_rng(1).random((3, SIZE))
    terms = {"scale": scale, "share0": share, "target0": np.array([0.25])}
    step = CsrStep(ours, terms, storage, POOL)
    for _ in range(3):
        after, change = step.step(x)
        unsorted, its_change = CsrStep(ours, terms, storage, POOL).step(x)
        assert np.array_equal(after, unsorted) and change == its_change
        assert after == pytest.approx(theirs @ (x * scale) + 0.25 * share @ x, rel=1e-13)
        x = after
    assert step._sorted is not None


def test_no_copy_without_hubs_or_without_room():
    assert DegreeSorted.if_it_pays(graph(storage := Storage(), skew=1)[0], storage, POOL) is None
    ours, _ = graph(Storage())
    assert DegreeSorted.if_it_pays(ours, Storage(1 << 10), POOL) is None


def test_places_go_by_powers_of_two():
    degrees = np.array([0, 1, 9, 2, 3, 2**40, 15, 4, 0, 8, 7])
    assert degrees[np.argsort(kernels.places_by_degree(degrees))].tolist() == [2**40, 9, 15, 8, 4, 7, 2, 3, 1, 0, 0]
