"""Every error bound, held to exact fractions with no slack, on weights that round and rows that repeat."""

import logging
import re
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import walkrank_spark
from tests import exact
from tests.support import rank, table
from walkrank_spark import InputError

# Added one by one, the million come to more than the other edge's weight. In truth they are less.
MILLION = [(0, 2, 0.1)] * 10**6 + [(0, 1, 100000.0000005), (1, 0, 1.0), (2, 0, 1.0)]
# In floats the first three add up to 0.
CANCELLING = [(0, 1, 1e16), (0, 1, 0.9), (0, 1, -1e16), (0, 2, 0.5), (1, 0, 1.0), (2, 0, 1.0)]
TIGHT = {"tol": 1e-16, "allow_unconverged": True}


@pytest.fixture(scope="module")
def million():
    ids, weights = exact.weights(MILLION)
    return table(MILLION), weights, exact.stationary(exact.pagerank_matrix(weights, exact.distribution(ids)))


def error_of(scores, truth):
    return sum(abs(Fraction(scores[id_]) - true) for id_, true in zip(sorted(scores), truth, strict=True))


def check(scores, summary, truth):
    scale = len(truth) if summary["parameters"]["scale"] == "n" else 1
    if summary["error_bound"] is None:
        assert summary["proven_ranks"] is None
        return
    assert error_of(scores, truth * scale) <= Fraction(summary["error_bound"]) * scale
    true = dict(zip(sorted(scores), truth, strict=True))
    ranked = [true[id_] for id_ in scores]
    assert all(ranked[k] > later for k in range(summary["proven_ranks"]) for later in ranked[k + 1 :])


@st.composite
def graphs(draw, signed=False, vertices=5):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    spread, edges = draw(st.sampled_from([0, 0, 3, 200])) * (not signed), []
    for _ in range(draw(st.integers(1, 10))):
        pair, count = random.integers(vertices, size=2).tolist(), int(random.choice([1, 1, 1, 2, 3, 3000]))
        weight = random.uniform(-2 * signed, 2) * 10 ** random.uniform(-spread, spread) / count
        edges += [(*pair, weight)] * count
        if signed and random.random() < 0.2:
            edges = [(*pair, large := 10 ** random.uniform(3, 13)), *edges, (*pair, -large)]
    return edges


shapes = st.fixed_dictionaries({"undirected": st.booleans(), "repeats": st.sampled_from(["sum", "sum", "once"])})
stopping = st.fixed_dictionaries(
    {
        "tol": st.sampled_from([1e-3, 1e-10, 1e-16, 1e-16]),
        "solver": st.sampled_from(["auto", "power"]),
        "scale": st.sampled_from(["1", "n"]),
        "allow_unconverged": st.just(True),
    }
)


def test_a_million_repeats(engine, million):
    edges, _, truth = million
    # On Spark a pass is dear, so it takes one from where the local engine ends.
    start = {} if engine == "local" else {"max_iterations": 1, "warm_start": rank("pagerank", edges, **TIGHT)[0]}
    scores, summary = rank("pagerank", edges, engine=engine, **start, **TIGHT)
    check(scores, summary, truth)
    assert summary["proven_ranks"] == 1
    assert summary["error_bound"] < 1e-8


def test_verify_allows_for_the_repeats(local_or_spark, million):
    edges, _, truth = million
    scores, _ = rank("pagerank", edges, **TIGHT)
    with walkrank_spark.verify(edges, scores=scores, engine=local_or_spark) as result:
        assert 1e-12 < error_of(scores, truth) <= result.error_bound < 1e-8


@pytest.mark.parametrize("shape", [{}, {"vertices": [0]}], ids=["as stored", "built again"])
def test_a_prepared_graph_remembers_its_repeats(shape, million, tmp_path):
    edges, _, truth = million
    walkrank_spark.prepare(edges, output=tmp_path / "graph")
    check(*rank("pagerank", tmp_path / "graph", **shape, **TIGHT), truth)


def test_repeats_that_cancel(engine):
    truth = exact.stationary(exact.powerwalk_matrix(exact.weights(CANCELLING)[1], 3))
    scores, summary = rank("powerwalk", CANCELLING, beta=3, engine=engine, tol=1e-2)
    check(scores, summary, truth)
    assert summary["proven_ranks"] == 0


def test_repeated_ids_in_a_personalization(engine):
    edges, rows = [(0, 0), (1, 1)], [(0, 0.1)] * 10**5 + [(1, 10000.00000001)]
    given = pa.table({"id": [id_ for id_, _ in rows], "weight": [weight for _, weight in rows]})
    check(*rank("pagerank", edges, personalization=given, engine=engine, tol=1e-15), exact.distribution([0, 1], rows))


def test_whole_numbers_add_up_exactly_and_cost_the_bound_nothing():
    many, once = ([(0, 2, 3.0 * count)] * (1000 // count) + MILLION[-3:] for count in (1, 1000))
    assert (
        rank("pagerank", many, **TIGHT)[1]["error_bound"] == rank("pagerank", once, **TIGHT)[1]["error_bound"] < 1e-13
    )


def test_queries_allow_for_the_repeats(local_or_spark, million):
    edges, weights, _ = million
    truth = exact.stationary(exact.pagerank_matrix(weights, exact.distribution([0, 1, 2], [(0, 1)])))
    with pytest.raises(InputError, match="finer than rounding allows"):
        walkrank_spark.related(edges, query=0, tol=1e-12, engine=local_or_spark)
    with walkrank_spark.related(edges, query=0, tol=1e-8) as result:
        assert all(abs(Fraction(row.score) - truth[row.id]) <= result.error_bound for row in result.top().itertuples())


def test_the_message_bounds_the_scores_on_their_own_scale(caplog):
    edges = [(0, 1), (1, 1), (2, 2), *((k, 0) for k in range(3, 9))]
    with caplog.at_level(logging.INFO, "walkrank"):
        result = walkrank_spark.pagerank(table(edges), scale="n", iterations=1)
    assert (
        9 * result.error_bound <= float(re.search(r"L1 error at most (\S+);", caplog.text)[1]) < 10 * result.error_bound
    )


@settings(max_examples=250)
@given(
    graphs(),
    shapes,
    stopping,
    st.sampled_from([0, 0.3, 0.85, 0.99]),
    st.sampled_from(["teleport", "uniform", "others", "prune"]),
    st.booleans(),
)
def test_pagerank(edges, shape, stop, damping, dangling, is_personalized):
    ids, weights = exact.weights(edges, **shape)
    rows = [(ids[0], 0.1)] * 2000 + [(ids[-1], 77.7)] if is_personalized else None
    model = {"damping": damping, "dangling": dangling}
    given = rows and pa.table(dict(zip(("id", "weight"), zip(*rows, strict=True), strict=True)))
    try:
        scores, summary = rank("pagerank", edges, personalization=given, **model, **shape, **stop)
    except InputError as error:
        assert 'dangling="prune" removes every' in str(error)
        assume(False)
    if dangling == "prune":
        check(scores, summary, exact.pruned_pagerank(weights, exact.distribution(ids, rows), damping))
        return
    truth = exact.stationary(exact.pagerank_matrix(weights, exact.distribution(ids, rows), **model))
    check(scores, summary, truth)
    verified = walkrank_spark.verify(
        table(edges), scores=scores, personalization=given, allow_unconverged=True, quiet=True, **model, **shape
    )
    total = sum(map(Fraction, scores.values()))
    assert error_of({id_: Fraction(score) / total for id_, score in scores.items()}, truth) <= verified.error_bound


@settings(max_examples=150)
@given(graphs(signed=True), shapes, stopping, st.sampled_from([0.2, 1.01, 3, 50]))
def test_powerwalk(edges, shape, stop, beta):
    truth = exact.stationary(exact.powerwalk_matrix(exact.weights(edges, **shape)[1], beta))
    scores, summary = rank("powerwalk", edges, beta=beta, **shape, **stop)
    check(scores, summary, truth)
    verified = walkrank_spark.verify(
        table(edges), scores=scores, model="powerwalk", beta=beta, allow_unconverged=True, quiet=True, **shape
    )
    total = sum(map(Fraction, scores.values()))
    assert error_of({id_: Fraction(score) / total for id_, score in scores.items()}, truth) <= (
        verified.error_bound or 2
    )


def finest(command, edges, **options):
    """A result at the finest tolerance that the command says it can keep."""
    with pytest.raises(InputError, match="finer than rounding") as refusal:
        command(table(edges), tol=1e-18, **options)
    result = command(table(edges), tol=float(re.search(r"Give (\S+) or more", str(refusal.value))[1]), **options)
    return result.error_bound, {(row.query, row.id): Fraction(row.score) for row in result.table.itertuples()}


@settings(max_examples=60)
@given(graphs(), shapes, st.sampled_from([0.3, 0.85, 0.999]))
def test_related(edges, shape, damping):
    ids, weights = exact.weights(edges, **shape)
    bound, scores = finest(walkrank_spark.related, edges, damping=damping, **shape)
    for query in ids:
        truth = exact.stationary(exact.pagerank_matrix(weights, exact.distribution(ids, [(query, 1)]), damping))
        assert all(
            abs(scores.get((query, id_), 0) - true) <= bound
            for id_, true in zip(ids, truth, strict=True)
            if id_ != query
        )


@settings(max_examples=40)
@given(graphs(vertices=3), shapes, st.sampled_from([0.3, 0.8]))
def test_simrank(edges, shape, decay):
    ids, weights = exact.weights(edges, **shape)
    truth, (bound, scores) = exact.simrank(weights, decay), finest(walkrank_spark.simrank, edges, decay=decay, **shape)
    for (a, b), true in np.ndenumerate(truth):
        assert a == b or abs(scores.get((ids[a], ids[b]), 0) - true) <= bound


def test_simrank_calls_a_sampled_bound_a_confidence_bound(caplog):
    with caplog.at_level(logging.INFO, "walkrank"):
        walkrank_spark.simrank(table(MILLION[-4:]), method="linearised")
    assert "with a confidence of 99.9%" in caplog.messages[-1]
