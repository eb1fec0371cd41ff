import json
import math
from fractions import Fraction
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from walkrank_spark import InputError, WalkrankError, densest
from walkrank_spark.cli.main import main

edge_lists = st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=1, max_size=30).filter(
    lambda edges: any(a != b for a, b in edges)
)
spark_is_slow = pytest.mark.parametrize(
    "local_or_spark", ["local", pytest.param("spark", marks=[pytest.mark.spark, pytest.mark.slow])], indirect=True
)


def simple(edges):
    graph = nx.Graph(edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def density(graph, members):
    members = set(members)
    return Fraction(sum(a in members and b in members for a, b in graph.edges), len(members))


def brute_force(graph):
    return max(density(graph, members) for size in range(len(graph)) for members in combinations(graph, size + 1))


def slow_peel(graph, epsilon):
    """The vertices and edges of each pass, straight from the definition."""
    graph, passes = graph.copy(), []
    while graph:
        passes.append((len(graph), graph.size()))
        threshold = 2 * (1 + Fraction(str(epsilon))) * Fraction(graph.size(), len(graph))
        graph.remove_nodes_from([vertex for vertex, degree in graph.degree if degree <= threshold])
    return passes


def communities(result):
    return [list(rows["id"]) for _, rows in result.top(10**6).groupby("community")]


def clique(names):
    return list(combinations(names, 2))


@settings(max_examples=100)
@given(edge_lists)
def test_each_exact_community_is_the_optimum_of_what_is_left(edges):
    graph, result = simple(edges), densest(edges, communities=3, quiet=True)
    assert result.upper_bound == float(brute_force(graph))
    for members, described in zip(communities(result), result.communities, strict=True):
        assert density(graph, members) == Fraction(described["edges"], described["vertices"]) == brute_force(graph)
        assert len(members) == described["vertices"]
        assert nx.is_connected(graph.subgraph(members))
        graph.remove_nodes_from(members)
    assert len(result.communities) == 3 or graph.size() == 0


@settings(max_examples=100)
@given(edge_lists, st.sampled_from([0, 0.1, 0.3, 1, 5]))
def test_peel_keeps_its_factor_its_bound_and_its_number_of_passes(edges, epsilon):
    graph, result = simple(edges), densest(edges, method="peel", epsilon=epsilon, quiet=True)
    found = density(graph, communities(result)[0])
    assert found <= brute_force(graph) <= result.upper_bound <= 2 * (1 + Fraction(str(epsilon))) * found
    assert [(each["vertices"], each["edges"]) for each in result.history] == slow_peel(graph, epsilon)
    assert float(found) == result.communities[0]["density"] == max(each["density"] for each in result.history)
    most_passes = 1 + math.log(len(graph)) / math.log1p(epsilon) if epsilon else len(graph)
    assert result.iterations == result.communities[0]["passes"] <= most_passes


def charikar_program(graph):
    """The optimum as a linear program: an edge is worth the lesser of its ends, which sum to 1."""
    graph = nx.convert_node_labels_to_integers(graph)
    edges, vertices = np.eye(graph.size()), np.eye(len(graph))
    limits = np.vstack([np.hstack([edges, -vertices[list(ends)]]) for ends in zip(*graph.edges, strict=True)])
    is_edge = np.arange(limits.shape[1]) < len(edges)
    return -linprog(-1.0 * is_edge, limits, np.zeros(len(limits)), [1.0 * ~is_edge], [1]).fun


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: nx.gnm_random_graph(150, 260, seed),
        lambda seed: nx.random_geometric_graph(120, 0.13, seed=seed),
        lambda seed: nx.watts_strogatz_graph(120, 4, 0.1, seed),
        lambda seed: nx.disjoint_union(nx.complete_bipartite_graph(3, 40 + seed), nx.grid_2d_graph(9, 9)),
    ],
)
def test_exact_agrees_with_a_linear_program(make, seed):
    graph = make(seed)
    result = densest(list(graph.edges), quiet=True)
    assert float(density(graph, communities(result)[0])) == result.upper_bound
    assert result.upper_bound == pytest.approx(charikar_program(graph), abs=1e-8)


@pytest.mark.parametrize(
    ("file", "edges", "vertices"),
    [
        ("CA-GrQc.txt", 1030, 46),
        ("email-Eu-core.txt", 6175, 224),
        ("facebook_combined.txt", 15624, 202),
        ("wiki-Vote.txt", 38643, 835),
    ],
)
def test_known_optima(data, file, edges, vertices):
    result = densest(data / "snap" / file, quiet=True)
    assert (result.communities[0]["edges"], result.communities[0]["vertices"]) == (edges, vertices)
    assert len(result.table) == vertices


def test_a_hub_whose_load_outgrows_32_bits():
    leaves = np.arange(2, 100_001)
    edges = pd.DataFrame({"src": np.repeat([0, 1], len(leaves)), "dst": np.tile(leaves, 2)})
    (found,) = densest(edges, quiet=True).communities
    assert (found["vertices"], found["edges"]) == (100_001, 199_998)


def test_equal_optima_are_separate_communities_the_largest_first():
    edges = clique("xyz") + clique("abc") + list(pairwise("pqrsp"))
    result = densest(edges, communities=4, quiet=True)
    assert communities(result) == [list("pqrs"), list("abc"), list("xyz")]
    assert result.notices == ["No edge is left after 3 of the 4 communities asked for."]


def test_directions_weights_repeats_and_loops_do_not_count():
    rows = [("a", "b", -5), ("b", "a", None), ("a", "b", 9), ("a", "a", 1), *((*pair, 1) for pair in clique("xyz"))]
    result = densest(pd.DataFrame(rows, columns=["src", "dst", "weight"]), quiet=True)
    assert (result.vertices, result.edges, communities(result)) == (5, 4, [list("xyz")])
    assert any("has weights, but densest counts every edge as 1" in notice for notice in result.notices)
    assert "Self-loops do not count towards density. This graph has 1." in result.notices


@spark_is_slow
def test_a_graph_of_loops_has_no_community(local_or_spark):
    with densest([(1, 1)], engine=local_or_spark, quiet=True) as result:
        assert (list(result.top()), len(result.top())) == (["community", "id"], 0)
        assert (result.communities, result.upper_bound) == ([], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": 3}, "counts every edge as 1"),
        ({"epsilon": -1}, "from 0"),
        ({"engine": "spark-sql"}, 'engine="local" or "spark"'),
    ],
)
def test_options_that_do_not_apply(options, message):
    with pytest.raises(InputError, match=message):
        densest([(1, 2, 3)], **options)


@spark_is_slow
def test_a_core_beyond_the_budget_points_to_peel(local_or_spark):
    edges = clique(range(300))
    with pytest.raises(WalkrankError, match=r'core is too large.*300 vertices and 44,850 edges.*method="peel"'):
        densest(edges, engine=local_or_spark, memory="1M", quiet=True)


def test_edges_on_disk_give_the_same_communities():
    edges = [*nx.gnm_random_graph(3000, 40_000, 1).edges, *clique(range(60))]
    assert communities(densest(edges, memory="700K", quiet=True)) == communities(densest(edges, quiet=True))


def test_command_line(tmp_path):
    output, summary = tmp_path / "found.csv", tmp_path / "summary.json"
    arguments = ["examples/acquaintances.csv", "--communities", "2", "--top", "7", "--summary", str(summary)]
    assert main(["densest", *arguments, "-o", str(output), "-q"]) == 0
    assert output.read_text().split() == ["community,id", *(f"1,{name}" for name in "abcdef"), "2,p"]
    assert [each["density"] for each in json.loads(summary.read_text())["communities"]] == [14 / 6, 6 / 4]


@pytest.mark.parametrize(("method", "name", "count"), [("peel", int, 1), ("exact", "{:03}".format, 2)])
def test_spark_finds_what_local_finds(spark, method, name, count):
    graph = nx.gnm_random_graph(60, 150, 3)
    rows = [(name(a), name(b)) for a, b in [*graph.edges, *clique(range(0, 60, 7)), (7, 0), (5, 5)]]
    listed = pd.DataFrame({"id": [name(0), name(99)], "community": ["first", "alone"]})
    options = {"method": method, "communities": count, "vertices": listed, "quiet": True}
    expected = densest(rows, **options)
    cached = set(spark.sparkContext._jsc.getPersistentRDDs())

    with densest(spark.createDataFrame(rows, ["src", "dst"]), partitions=2, **options) as result:
        pd.testing.assert_frame_equal(result.table.toPandas(), expected.table, check_dtype=False)
        for field in ("vertices", "edges", "history", "communities", "upper_bound", "notices"):
            assert result.summary[field] == expected.summary[field]
    assert expected.table["vertex_community"][0] == "first"
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= cached
