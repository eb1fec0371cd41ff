"""Properties of random graphs, held to the dense reference: many on one machine, and a few seeds on every engine."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests import reference
from tests.support import distance, random_edges, rank, table
from walkrank_spark import InputError

SOLVE_ERROR = 1e-13
"""What the reference's own solve may be off by."""

ends = st.integers(0, 14)
plain_edges = st.lists(st.tuples(ends, ends), min_size=1, max_size=40)
shapes = st.fixed_dictionaries(
    {"undirected": st.booleans(), "reverse": st.booleans(), "repeats": st.sampled_from(["sum", "once"])}
)
stopping = st.fixed_dictionaries(
    {
        "tol": st.sampled_from([1e-2, 1e-5, 1e-9, 1e-13]),
        "norm": st.sampled_from(["l1", "l2", "max"]),
        "solver": st.sampled_from(["auto", "power"]),
    }
)


def edges_with(weights):
    return plain_edges | st.lists(st.tuples(ends, ends, weights.map(lambda w: w / 4)), min_size=1, max_size=40)


def check(scores, summary, expected):
    assert sum(scores.values()) == pytest.approx(1, abs=1e-12)
    assert min(scores.values()) >= 0
    assert distance(scores, expected) <= summary["error_bound"] + SOLVE_ERROR
    proven = list(scores)[: summary["proven_ranks"]]
    assert proven == sorted(expected, key=expected.get, reverse=True)[: len(proven)]


@settings(max_examples=300)
@given(
    edges_with(st.integers(0, 40)),
    shapes,
    stopping,
    st.sampled_from([0, 0.3, 0.85, 0.95]),
    st.sampled_from(["teleport", "uniform", "others", "prune"]),
    st.booleans(),
)
def test_pagerank_is_within_its_bound(edges, shape, stop, damping, dangling, personalized):
    model = {"damping": damping, "dangling": dangling}
    if personalized:
        model["personalization"] = {edges[0][0]: 3.0, edges[-1][1]: 0.5}
    try:
        scores, summary = rank("pagerank", edges, **model, **shape, **stop)
    except InputError as error:
        assert 'dangling="prune" removes every' in str(error)
        assume(False)
    check(scores, summary, reference.pagerank(edges, **model, **shape))


@settings(max_examples=200)
@given(edges_with(st.integers(-12, 12)), shapes, stopping, st.sampled_from([0.5, 1, 1.001, 2]))
def test_powerwalk_is_within_its_bound(edges, shape, stop, beta):
    scores, summary = rank("powerwalk", edges, beta=beta, allow_unconverged=True, **shape, **stop)
    check(scores, summary, reference.powerwalk(edges, beta, **shape))


@settings(max_examples=60)
@given(edges_with(st.integers(-12, 12)), st.sampled_from([1e-6, 0.5, 0.85, 0.999]))
def test_follow_calibrates_beta(edges, follow):
    ids, weights = reference.weights(edges)
    assume(weights.max() > 0)
    _, summary = rank("powerwalk", edges, follow=follow, iterations=1)
    n, beta = len(ids), summary["parameters"]["beta"]
    assert beta > 1
    assert (beta**weights - 1).sum() / n == pytest.approx(n * follow / (1 - follow), rel=1e-8)


@settings(max_examples=40)
@given(plain_edges, st.randoms(), st.sampled_from(["pagerank", "powerwalk"]))
def test_row_order_threads_and_id_type_change_no_bit(edges, shuffler, command):
    scores, _ = rank(command, edges, threads=1)
    for spell in (lambda id_: id_, lambda id_: id_ * 2**58 - 2**62, lambda id_: f"v{id_:02}"):
        spelled = [(spell(src), spell(dst)) for src, dst in shuffler.sample(edges, len(edges))]
        assert list(rank(command, spelled)[0].items()) == [(spell(id_), score) for id_, score in scores.items()]


@pytest.mark.parametrize(
    ("seed", "partitions", "spell", "command", "model", "shape"),
    [
        (1, 3, int, "pagerank", {"dangling": "others"}, {"repeats": "once"}),
        (2, 2, "é{}".format, "pagerank", {"dangling": "prune", "personalization": {"é1": 1, "é2": 2}}, {}),
        (3, 4, "v{}".format, "powerwalk", {"beta": 3}, {"reverse": True}),
        (4, 3, lambda id_: -(id_**10), "powerwalk", {"beta": 0.4}, {"undirected": True}),
    ],
)
def test_engines_agree_whatever_the_partitions_order_and_ids(seed, partitions, spell, command, model, shape, engine):
    drawn = random_edges(seed, 25, 70, weights=(-2 if command == "powerwalk" else 0, 3))
    edges = [(spell(src), spell(dst), weight) for src, dst, weight in drawn]
    options = {"tol": 1e-3, **model, **shape}
    on_one_machine, _ = rank(command, edges, **options)

    shuffled = table(random.Random(seed).sample(edges, len(edges)))
    scores, summary = rank(command, shuffled, engine=engine, partitions=partitions, **options)

    assert distance(scores, on_one_machine) < 1e-11
    check(scores, summary, getattr(reference, command)(edges, **model, **shape))
