import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from tests.support import distance, random_edges
from walkrank_spark import InputError

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


def assert_same(graph, **arguments):
    ours, expected = nx.pagerank(graph, backend="walkrank", **arguments), nx.pagerank(graph, **arguments)
    assert list(ours) == list(graph) and set(map(type, ours.values())) == {float}
    assert distance(ours, expected) < 1e-13


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("seed", range(3))
def test_every_argument_means_what_it_does_in_networkx(kind, seed):
    graph = kind()
    graph.add_weighted_edges_from(random_edges(seed, 30, 90, weights=(0, 3)), weight="cost")
    graph.add_edges_from([((1, 2), "1"), ("1", 1), (1, 1), (frozenset(), 1.5)])
    graph.add_edge("only zero", 1, cost=0)
    graph.add_node("alone")
    random = np.random.default_rng(seed)

    def some():
        return {node: random.random() for node in list(graph)[::3]} | {"no such node": 5}

    # In this order, NetworkX offers the later calls a cached conversion that has weights.
    assert_same(graph, weight="cost")
    assert_same(graph, weight=None)
    assert_same(graph, alpha=0.5, tol=1e-2)
    assert_same(graph, weight="cost", personalization=some(), tol=1e-12, max_iter=500)
    assert_same(graph, personalization=some(), dangling=some(), nstart=some())
    assert_same(nx.subgraph_view(graph, filter_node=lambda node: node != 1), weight="cost")


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("seed", range(3))
def test_so_does_every_argument_of_the_centralities(kind, seed):
    graph = kind()
    graph.add_weighted_edges_from(random_edges(seed, 30, 120, weights=(0, 3)))
    graph.add_edges_from([((1, 2), "1"), ("1", 1), (1, 1)])
    graph.add_node("alone")
    some = dict(zip(graph, np.random.default_rng(seed).random(len(graph)), strict=True))

    for function, arguments in [
        (nx.eigenvector_centrality, {}),
        (nx.eigenvector_centrality, {"weight": "weight", "nstart": some, "tol": 1e-3}),
        (nx.katz_centrality, {"alpha": 0.05}),
        (nx.katz_centrality, {"alpha": 0.02, "weight": "weight", "beta": some, "nstart": some, "normalized": False}),
    ]:
        assert distance(function(graph, backend="walkrank", **arguments), function(graph, **arguments)) < 1e-13
    for arguments in ({}, {"nstart": some}, {"normalized": False}):
        ours, theirs = nx.hits(graph, tol=1e-12, backend="walkrank", **arguments), nx.hits(graph, tol=0, **arguments)
        for own, other in zip(ours, theirs, strict=True):
            # Unless it normalizes them, NetworkX's may come with either sign.
            assert distance(own, {node: abs(score) for node, score in other.items()}) < 1e-9


def test_hits_warns_of_an_answer_that_is_not_unique():
    with pytest.warns(RuntimeWarning, match="not unique"):
        hubs, _ = nx.hits(nx.DiGraph([(0, 1), (2, 3)]), backend="walkrank")
    assert hubs == pytest.approx({0: 0.5, 1: 0, 2: 0.5, 3: 0})


def test_hits_leaves_negative_weights_to_networkx():
    graph = nx.DiGraph([(0, 1, {"weight": -1}), (0, 2, {"weight": 4}), (1, 0), (2, 0)])
    with nx.config.backend_priority(algos=["walkrank"]):
        hubs, _ = nx.hits(graph)
    assert hubs == pytest.approx(nx.hits(graph)[0], abs=1e-9)


def test_katz_with_too_large_an_alpha_does_not_converge():
    with pytest.raises(nx.PowerIterationFailedConvergence):
        nx.katz_centrality(nx.complete_graph(30), alpha=1, backend="walkrank")


def test_graphs_at_the_margins():
    assert_same(nx.empty_graph(3))
    assert_same(nx.DiGraph([(0, 1, {"weight": -1}), (0, 2, {"weight": 4}), (1, 0), (2, 0)]))


def test_it_gives_up_at_the_same_pass():
    graph = nx.path_graph(9, nx.DiGraph)

    def converges(limit, **backend):
        try:
            return bool(nx.pagerank(graph, max_iter=limit, **backend))
        except nx.PowerIterationFailedConvergence:
            return False

    expected = [converges(limit) for limit in range(30)]
    assert [converges(limit, backend="walkrank") for limit in range(30)] == expected
    assert set(expected) == {True, False}


def test_a_graph_can_still_be_pickled_and_changed():
    graph = nx.karate_club_graph()
    assert_same(graph)
    graph = pickle.loads(pickle.dumps(graph))
    assert_same(graph)
    graph.add_edge(0, "new", weight=9)
    assert_same(graph)


@pytest.mark.parametrize("weight", [float("nan"), float("inf"), None])
def test_a_weight_that_is_no_number_is_named(weight):
    with pytest.raises(InputError, match="edge from 'a' to 'b'"):
        nx.pagerank(nx.DiGraph([("b", "a"), ("a", "b", {"weight": weight})]), backend="walkrank")


@pytest.mark.parametrize("name", ["personalization", "nstart", "dangling"])
def test_values_that_add_up_to_nothing_are_named(name):
    with pytest.raises(ZeroDivisionError, match=name):
        nx.pagerank(nx.path_graph(3), backend="walkrank", **{name: {0: 0, "no such node": 1}})


def test_a_function_as_weight_is_declined():
    with pytest.raises(NotImplementedError):
        nx.pagerank(nx.path_graph(3), weight=lambda *_: 1, backend="walkrank")


def test_importing_networkx_stays_light():
    code = "import sys, networkx as nx; print('walkrank' in nx.pagerank.backends, 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]
