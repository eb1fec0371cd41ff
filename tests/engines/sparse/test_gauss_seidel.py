"""The sweeps by themselves, against a direct solve; and as the head start of a run."""

import signal
from functools import cache, partial

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_matrix, diags, identity
from scipy.sparse.linalg import spsolve

import walkrank_spark
from tests.cluster.support import after_pass
from walkrank_spark.algorithms.stationary import solver
from walkrank_spark.engines.arrays.csr import Csr
from walkrank_spark.engines.arrays.threads import ThreadPool, stripes
from walkrank_spark.engines.graph import Goal
from walkrank_spark.engines.sparse import gauss_seidel, triangular
from walkrank_spark.engines.sparse.gauss_seidel import GaussSeidel
from walkrank_spark.engines.sparse.triangular import Triangular, has_locality


def crawl(seed, sites, most_pages):
    """Each page links to its site's first pages, to the next page and to a few near it, or is a dead end."""
    random, pairs, first = np.random.default_rng(seed), [], 0
    for size in random.integers(1, most_pages, sites):
        pages = first + np.flatnonzero(random.random(size) < 0.99)
        pairs += [(pages, np.full(len(pages), first + home)) for home in range(min(size, 3))]
        pairs += [(pages, (pages + step).clip(first, first + size - 1)) for step in (1, *random.integers(-9, 9, 3))]
        pairs.append((pages[:2], random.integers(0, first + 2 * size, len(pages[:2]))))
        first += size
    return np.unique(np.hstack(pairs), axis=1)


def system(edges, weighted, damping):
    size, random = edges.max() + 1, np.random.default_rng(0)
    weights = random.choice([0, 0.5, 1, 30], edges.shape[1]) if weighted else np.ones(edges.shape[1])
    matrix = csr_matrix((weights, edges[::-1]), (size, size))
    out = matrix.sum(axis=0).A1
    scale = np.divide(damping, out, out=np.zeros(size), where=out > 0)
    ours = Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data if weighted else None)
    return ours, scale, (identity(size) - matrix @ diags(scale)).tocsc()


def solved(matrix, scale, restarts, splits, threads=2):
    pool = ThreadPool(threads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(triangular, "LARGE_COST", 20)
        patch.setattr(triangular, "STRIPE_COST", 3000)
        patch.setattr(triangular, "stripes", lambda offsets: stripes(offsets, 10 + offsets[-1] // 2))
        form = Triangular.of(matrix, scale, pool, splits=splits)
    guess = np.ones(len(scale)) if splits else None
    return GaussSeidel(matrix, form, scale).solve(restarts, Goal(1e-12, 5000), pool, int, guess), form


def error(scores, restart, equations):
    exact = np.atleast_1d(spsolve(equations, restart))
    return np.abs(scores - exact / exact.sum()).sum()


@settings(max_examples=60)
@given(
    st.sets(st.tuples(st.integers(0, 14), st.integers(0, 14)), min_size=1, max_size=120),
    st.booleans(),
    st.sampled_from([0.1, 0.85, 0.99]),
    st.booleans(),
)
def test_any_graph_is_solved(edges, weighted, damping, splits):
    matrix, scale, equations = system(np.array(sorted(edges)).T, weighted, damping)
    restart = np.eye(len(scale))[0]
    (scores,), _ = solved(matrix, scale, [restart], splits)
    assert error(scores, restart, equations) < 1e-11 / (1 - damping)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("lanes", "splits"), [(1, True), (1, False), (3, False)])
def test_sites_that_span_tiles_and_stripes_are_solved(weighted, lanes, splits):
    matrix, scale, equations = system(crawl(0, 8, 900), weighted, 0.85)
    restarts = list(np.random.default_rng(1).dirichlet(np.ones(len(scale)), lanes))
    scores, form = solved(matrix, scale, restarts, splits)
    assert max(error(*each, equations) for each in zip(scores, restarts, strict=True)) < 1e-11
    assert any(len(each.stripes) > 1 for each in form.components) == splits
    assert np.array_equal(scores, solved(matrix, scale, restarts, splits, threads=1)[0])


def test_an_interval_of_sources_takes_two_terms():
    matrix, scale, _ = system(np.indices((200, 200)).reshape(2, -1), False, 0.85)
    ((stripe,), _), *others = Triangular.of(matrix, scale, ThreadPool(1), splits=False).components
    # Those before a row and those after it, and the row itself.
    assert (stripe.cost, others) == (200 * 5, [])


@cache
def large_crawl():
    edges = crawl(2, 90, 1000)
    assert edges.shape[1] > gauss_seidel.LEAST_EDGES
    weights = np.random.default_rng(0).integers(1, 5, edges.shape[1])
    return pa.table([*edges, weights, np.where(weights == 4, -1, 1)], ["src", "dst", "clicks", "sign"])


def ranked(command, **options):
    edges = large_crawl() if "weight" in options else large_crawl().select(["src", "dst"])
    with getattr(walkrank_spark, command)(edges, **options) as result:
        rows = result.table.toPandas() if "engine" in options else result.table
        return rows.sort_values("id")["score"].to_numpy(), result.summary


@pytest.mark.parametrize(
    ("command", "options", "is_swept"),
    [
        ("pagerank", {}, True),
        ("pagerank", {"weight": "clicks", "personalization": {5: 1, 20_000: 3}}, True),
        ("pagerank", {"dangling": "prune"}, True),
        ("powerwalk", {}, True),
        ("trust", {"weight": "sign"}, True),
        ("pagerank", {"dangling": "others"}, False),
        ("powerwalk", {"beta": 0.5}, False),
        ("powerwalk", {"weight": "sign", "follow": 0.5}, False),
        ("pagerank", {"memory": "10M"}, False),
        ("pagerank", {"damping": 0.5}, False),
    ],
)
def test_a_crawl_takes_one_pass_after_its_sweeps(command, options, is_swept):
    (ours, summary), (plain, by_power) = ranked(command, **options), ranked(command, solver="power", **options)
    assert (summary["iterations"] == 1) == is_swept
    assert np.abs(ours - plain).sum() <= summary["error_bound"] + by_power["error_bound"]


def test_iterations_are_plain_steps_and_threads_change_no_bit():
    assert ranked("pagerank", iterations=2)[1]["history"] == ranked("pagerank", solver="power")[1]["history"][:2]
    assert np.array_equal(ranked("pagerank", threads=1)[0], ranked("pagerank", threads=3)[0])


def test_what_the_sweeps_leave_is_checkpointed(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "MOST_SWEEPS", 3)
    monkeypatch.setattr(gauss_seidel, "LEAST_SWEEPS", 3)
    options = {"checkpoint_every": 1}
    with after_pass(6, partial(signal.default_int_handler, signal.SIGINT, None)), pytest.raises(KeyboardInterrupt):
        ranked("pagerank", checkpoint=tmp_path, **options)
    scores, summary = ranked("pagerank", checkpoint=tmp_path, **options)
    assert summary["resumed_from"] == 6
    assert np.array_equal(scores, ranked("pagerank")[0])
    assert summary["history"][0] < ranked("pagerank", solver="power")[1]["history"][0] / 3


def test_only_ids_in_order_have_locality():
    edges = crawl(0, 20, 300)
    shuffled = np.random.default_rng(0).permutation(edges.max() + 1)[edges]
    assert [has_locality(system(each, False, 0.85)[0]) for each in (edges, shuffled)] == [True, False]


@pytest.mark.slow
def test_a_single_task_on_spark_sweeps_too(spark):
    options = {"vertices": [-1], "personalization": {-1: 1, 5: 1, 20_000: 3}}
    (ours, summary), (local, _) = ranked("pagerank", engine="spark", **options), ranked("pagerank", **options)
    assert (summary["plan"], summary["iterations"]) == ("single-task", 1)
    assert np.abs(ours - local).sum() < 1e-14
