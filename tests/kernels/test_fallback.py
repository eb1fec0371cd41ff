import zlib
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.sparse

from tests.support import random_edges, table
from walkrank_spark.engines.arrays import bucket_sort, csr, numbering
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.io.columns import text_array, text_buffers
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.kernels import step, texts
from walkrank_spark.kernels.fallback import compress, interning
from walkrank_spark.kernels.fallback import step as numpy_step
from walkrank_spark.kernels.fallback import texts as numpy_texts
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import Repeats


def in_two_halves(kernels, offsets, columns, entries, x):
    sums = np.full(len(offsets) - 1, np.nan)
    for span in ((0, len(sums) // 2), (len(sums) // 2, len(sums))):
        kernels.row_sums(offsets, columns, entries, x, sums, *span)
    return sums


compiled_row_sums = partial(in_two_halves, step)


@pytest.mark.parametrize("row_sums", [compiled_row_sums, partial(in_two_halves, numpy_step)])
@pytest.mark.parametrize("density", [0, 0.02, 0.6])
def test_kernel_and_fallback_multiply_as_scipy_does(row_sums, density):
    matrix = scipy.sparse.random(50, 40, density, format="csr", random_state=0)
    x = np.random.default_rng(0).normal(size=40)
    offsets = matrix.indptr.astype(np.int64)
    assert row_sums(offsets, matrix.indices, matrix.data, x) == pytest.approx(matrix @ x, abs=1e-13)
    assert row_sums(offsets, matrix.indices, None, x) == pytest.approx((matrix != 0) @ x, abs=1e-13)


@pytest.mark.parametrize("edges", [1, 162, 163, 164, 5000])
def test_a_vector_too_long_for_the_cache_is_multiplied_alike(edges):
    random, shape = np.random.default_rng(edges), (300, 600_000)
    ends = [random.integers(size, size=edges) for size in shape]
    matrix = scipy.sparse.csr_matrix((random.normal(size=edges), ends), shape)
    x, offsets = random.normal(size=shape[1]), matrix.indptr.astype(np.int64)
    assert compiled_row_sums(offsets, matrix.indices, matrix.data, x) == pytest.approx(matrix @ x, abs=1e-13)
    assert compiled_row_sums(offsets, matrix.indices, None, x) == pytest.approx((matrix != 0) @ x, abs=1e-13)


@pytest.mark.parametrize("kernels", [texts, numpy_texts])
def test_kernel_and_fallback_have_the_crc_of_zlib(kernels):
    words = ["", "a", "123456789", "é" * 100, "\0"]
    assert kernels.crc32(*text_buffers(text_array(words))).tolist() == [zlib.crc32(word.encode()) for word in words]


@pytest.mark.parametrize(
    "spell", [int, lambda id_: id_ * 2**40 - 7, lambda id_: f"é{id_}"], ids=["small", "large", "text"]
)
@pytest.mark.parametrize(
    ("weights", "repeats", "undirected"),
    [(None, "sum", True), (None, "once", False), ((0, 2), "sum", False), ((0, 2), "once", True)],
)
def test_the_fallbacks_build_the_rows_that_the_kernels_do(monkeypatch, spell, weights, repeats, undirected):
    edges = table([(spell(src), spell(dst), *rest) for src, dst, *rest in random_edges(1, 60, 2000, weights)])

    def load():
        return LocalEngine(2).load(
            open_edges(edges, EdgeOptions(undirected=undirected), Journal(), signed=False), Repeats(repeats)
        )

    compiled = load()
    monkeypatch.setattr(csr, "compress", compress)
    monkeypatch.setattr(bucket_sort, "compress", compress)
    for name, fallback in {"compress": compress, "interning": interning, "texts": numpy_texts}.items():
        monkeypatch.setattr(numbering, name, fallback)
    fallback = load()
    assert fallback.facts.merging_error == pytest.approx(compiled.facts.merging_error, rel=1e-14, abs=0)
    assert (fallback.ids, replace(fallback.facts, merging_error=compiled.facts.merging_error)) == (
        compiled.ids,
        compiled.facts,
    )
    assert fallback.matrix.offsets.tolist() == compiled.matrix.offsets.tolist()
    assert fallback.matrix.indices.tolist() == compiled.matrix.indices.tolist()
    assert not fallback.facts.weighted or fallback.matrix.weights == pytest.approx(compiled.matrix.weights, rel=1e-14)
