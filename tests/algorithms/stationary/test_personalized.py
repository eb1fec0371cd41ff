"""Many personalizations of one graph on one machine, against the dense reference."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

import walkrank_spark as wr
from tests import reference
from tests.contract.grouped import check, rankings, run, stacked
from tests.support import random_edges, table
from walkrank_spark import InputError, NotConverged
from walkrank_spark.kernels import step

EDGES = [(0, 1, 1.0), (1, 0, 1.0), *random_edges(3, 40, 90, (0.5, 3))]
SETS = {number: {0: 1, number: 2} for number in range(1, 12)}
"""More than one sweep takes."""


def many(edges=EDGES, sets=SETS, vertices=range(40), **options):
    seeds = stacked({name: list(own.items()) for name, own in sets.items()}, ["set"], ("id", "weight"))
    return run("pagerank", table(edges), vertices=vertices, personalization=seeds, personalization_by="set", **options)


def expected(edges=EDGES, sets=SETS, **options):
    return {
        name: reference.pagerank(edges, personalization=own, vertices=range(40), **options)
        for name, own in sets.items()
    }


VERTICES = st.integers(0, 11)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(VERTICES, VERTICES, st.sampled_from([0.0, 1e-9, 1.0, 2.5, 1e9])), min_size=1, max_size=30),
    st.lists(st.dictionaries(VERTICES, st.sampled_from([1.0, 7.0]), min_size=1), min_size=1, max_size=9),
    st.sampled_from([0.1, 0.85, 0.99]),
    st.booleans(),
    st.booleans(),
)
def test_sweeps_leave_little_for_the_steps(edges, sets, damping, is_weighted, undirected):
    edges, sets = edges if is_weighted else [edge[:2] for edge in edges], dict(enumerate(sets))
    outcome = many(edges, sets, damping=damping, undirected=undirected, tol=1e-9)
    check(outcome, expected(edges, sets, damping=damping, undirected=undirected))
    assert outcome[1]["iterations"] <= 6


@settings(max_examples=60)
@given(st.lists(st.tuples(VERTICES, VERTICES), max_size=25))
def test_components_are_scipys_in_topological_order(edges):
    src, dst = np.array(edges, int).reshape(-1, 2).T
    matrix = csr_matrix((np.ones(len(src)), (dst, src)), (12, 12))
    order, bounds, places = step.components(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), np.ones(12), int
    )
    assert order[places].tolist() == list(range(12))
    ours = np.searchsorted(bounds, places, "right") - 1
    count, theirs = connected_components(matrix, connection="strong")
    assert len({*zip(ours, theirs, strict=True)}) == len({*ours}) == count == ours.max() + 1
    assert (ours[src] <= ours[dst]).all()


@pytest.mark.parametrize("options", [{}, {"dangling": "uniform"}, {"dangling": "others"}, {"damping": 0}])
def test_each_equals_a_run_of_its_own(options):
    outcome = many(**options)
    check(outcome, expected(**options))
    assert (outcome[1]["groups"], outcome[1]["vertices"]) == (len(SETS), 40)


def test_pruned_dead_ends():
    check(many(dangling="prune"), expected(dangling="prune"), 1e-6)


def test_threads_and_memory_change_nothing_but_the_time():
    assert many(threads=1)[0] == many(threads=3)[0]
    check(many(memory="16k"), expected())


@pytest.mark.parametrize("count", [1, 7, 39, 50])
def test_the_top_and_the_bottom_of_each(count):
    whole = rankings(many(scale="n")[0])
    for option, direction in (("top", 1), ("bottom", -1)):
        kept = [row for rows in whole.values() for row in list(rows.values())[::direction][:count]]
        assert many(scale="n", **{option: count})[0].to_pylist() == kept
    assert sum(row["score"] for row in whole[1].values()) == pytest.approx(40)


def test_each_starts_from_its_own_earlier_scores():
    earlier = many(tol=1e-12)[0]
    assert many(warm_start=earlier)[1]["iterations"] == 1
    check(many(warm_start=earlier[:40]), expected())
    check(many(warm_start=earlier[:40].drop_columns("set")), expected())


def test_unknown_ids_are_named_with_their_set_or_skipped():
    sets = {"a": {1: 1}, "b": {2: 1, 98: 1, 99: 1}}
    with pytest.raises(InputError, match=r"where set is 'b': '98' is not a vertex"):
        many(sets=sets)
    outcome = many(sets=sets, skip_unknown_ids=True)
    check(outcome, expected(sets={"a": {1: 1}, "b": {2: 1}}))
    assert outcome[1]["skipped_ids"] == 2


def test_one_that_does_not_converge_holds_all_back():
    with pytest.raises(NotConverged):
        many(max_iterations=2)


def test_there_must_be_a_table_with_rows():
    with pytest.raises(InputError, match="without `personalization`"):
        wr.pagerank(table(EDGES), personalization_by="set")
    with pytest.raises(InputError, match="has no row"):
        wr.pagerank(table(EDGES), personalization=pa.table({"set": [1], "id": [1]})[:0], personalization_by="set")
