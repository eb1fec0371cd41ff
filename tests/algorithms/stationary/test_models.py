"""PageRank and the Power Walk at the edges of their range, and beside other libraries."""

import json
import warnings

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import walkrank_spark
from tests import reference
from tests.support import distance, random_edges, rank, table
from walkrank_spark.algorithms.stationary.stopping import StopRule
from walkrank_spark.engines.graph import Change
from walkrank_spark.options.iteration import IterationOptions


def test_personalized_pagerank_matches_igraph_and_networkx(data):
    path = data / "snap/wiki-Vote.txt"
    graph = nx.read_edgelist(path, create_using=nx.DiGraph, nodetype=int)
    restart = {30: 1.0, 4037: 2.5, 1412: 0.5}
    by_networkx = nx.pagerank(graph, personalization=restart, tol=1e-16, max_iter=1000)
    by_igraph = igraph.Graph.from_networkx(graph).personalized_pagerank(reset=[restart.get(id_, 0) for id_ in graph])

    scores, _ = rank("pagerank", path, personalization=restart, tol=1e-12)

    assert distance(scores, by_networkx) < 1e-10
    assert distance(scores, dict(zip(graph, by_igraph, strict=True))) < 1e-10


def test_a_fixed_beta_on_a_large_graph_is_noticed():
    edges = random_edges(0, 2000, 6000)
    assert "nearly uniform" in rank("powerwalk", edges, beta=2)[1]["notices"][0]
    assert rank("powerwalk", edges)[1]["notices"] == []


def test_calibration_survives_a_beta_too_large_for_a_float(tmp_path):
    edges = random_edges(1, 20, 50, weights=(-1, 2))
    tiny = [(src, dst, weight * 1e-6) for src, dst, weight in edges]
    scores, summary = rank("powerwalk", tiny, summary=tmp_path / "summary.json", tol=1e-12)
    assert summary["parameters"]["beta"] is None
    assert distance(scores, rank("powerwalk", edges, tol=1e-12)[0]) < 1e-9


@pytest.mark.parametrize("beta", [1e-300, 1e300])
def test_extreme_beta(beta):
    edges = [("a", "b", 2.0), ("a", "c", -2.0), ("b", "c", 1.0), ("b", "a", -1.0), ("c", "c", 0.0)]
    assert distance(rank("powerwalk", edges, beta=beta)[0], reference.powerwalk(edges, beta)) < 1e-7


def test_a_vast_negative_weight_is_a_move_never_taken(engine):
    edges = [(0, 1, 0.5), (1, 2, -1.7e308), (2, 0, 0.5)]
    scores, summary = rank("powerwalk", edges, engine=engine, iterations=2)
    # The mean of Σ (β^w − 1) is (2·√β − 3) / 3, which is to be 3 · 0.85 / 0.15.
    assert summary["parameters"]["beta"] == pytest.approx(27**2)
    moves = np.array([[1, 27, 1], [1, 1, 0], [27, 1, 1]]) / [[29], [2], [29]]
    assert distance(scores, dict(enumerate(np.full(3, 1 / 3) @ moves @ moves))) < 1e-14


EXTREMES = st.sampled_from([0, 5e-324, 1e-310, 1e-200, 1e-17, 0.5, 1, 700, 1e17, 1e200, 1e301, 1.7e308])


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), EXTREMES, st.booleans()), min_size=1, max_size=7),
    st.sampled_from(
        [
            *(("powerwalk", {"follow": follow}) for follow in (1e-300, 1e-9, 0.85, 1 - 1e-16)),
            *(("powerwalk", {"beta": beta}) for beta in (5e-324, 1, 2, 1.7e308)),
            *(("pagerank", {"dangling": dangling}) for dangling in ("teleport", "prune")),
            *((command, {"model": "powerwalk"}) for command in ("spectrum", "verify", "explain")),
            *((command, {}) for command in ("spectrum", "verify", "explain", "montecarlo", "related", "simrank")),
        ]
    ),
    st.sampled_from(["sum", "once"]),
)
def test_extreme_weights_give_numbers_or_an_input_error(rows, run, repeats):
    command, options = run
    is_signed = "powerwalk" in (command, options.get("model"))
    edges = [(src, dst, float(-size if is_negative and is_signed else size)) for src, dst, size, is_negative in rows]
    options = options | {"verify": {"scores": {edges[0][0]: 1}}, "explain": {"query": edges[0][0]}}.get(command, {})
    if command not in ("montecarlo", "related", "simrank"):
        options["allow_unconverged"] = True
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            result = getattr(walkrank_spark, command)(table(edges), repeats=repeats, quiet=True, **options)
        except walkrank_spark.InputError as error:
            assert "no longer numbers" not in str(error)
            return
    json.dumps(result.summary, allow_nan=False)
    assert np.isfinite(result.table.filter(["score", "stderr", "modulus", "contribution", "residual"])).all(axis=None)


def test_scores_that_are_no_longer_numbers_end_the_run_at_once():
    rule = StopRule(IterationOptions(), rounding=0)
    rule.changes.append(Change(np.nan, np.nan, 0))
    with pytest.raises(walkrank_spark.InputError, match="After pass 1 the scores are no longer numbers"):
        rule.verdict()


@pytest.mark.parametrize("command", ["pagerank", "powerwalk"])
@pytest.mark.slow
def test_a_million_vertices_with_twenty_edges(command, local_or_spark):
    """Ten two-cycles: by symmetry there are two scores, and one equation gives their ratio."""
    n = 10**6
    edges = table([(k, k ^ 1, 2.5) for k in range(20)])
    options = {"beta": 200} if command == "powerwalk" else {}
    follow = 1 - n / (n + 200**2.5 - 1) if options else 0.85
    low = 1 / (n - 20 + 20 / (1 - follow))

    run = getattr(walkrank_spark, command)
    with run(edges, vertices=pa.table({"id": np.arange(n)}), engine=local_or_spark, tol=1e-13, **options) as result:
        top = result.top(21)

    assert result.vertices == n
    assert top["id"].tolist() == list(range(21))
    assert top["score"].tolist() == pytest.approx([low / (1 - follow)] * 20 + [low], rel=1e-6)


@pytest.mark.slow
def test_a_hub_with_a_hundred_thousand_leaves(engine):
    leaves = 100_000
    edges = pa.table({"src": np.arange(leaves) + 1, "dst": np.zeros(leaves, int)})
    with walkrank_spark.pagerank(edges, engine=engine, partitions=3) as result:
        hub, leaf = result.top(2)["score"]
    expected_leaf = 1 / (leaves + 1 + 0.85 * leaves)
    assert abs(hub - (1 - leaves * expected_leaf)) + leaves * abs(leaf - expected_leaf) <= result.error_bound < 1e-7
