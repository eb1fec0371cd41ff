import tracemalloc
from itertools import product

import networkx as nx
import pytest
from pandas.testing import assert_frame_equal

from tests.commands import nearest
from tests.commands.nearest import ALL, ask, assert_ranked, largest_error, pairs_of
from tests.support import random_edges, table
from walkrank_spark import InputError, simrank
from walkrank_spark.algorithms.simrank import linearised

CLICKS = [
    ("cameras", "Nokia"),
    ("cameras", "Kodak"),
    ("cameras", "Canon"),
    ("phones", "Nokia"),
    ("phones", "Apple"),
    ("printers", "HP"),
]
EDGES = random_edges(5, 40, 120, weights=(0, 5))
VARIANTS = [
    {},
    {"decay": 0.6, "evidence": True},
    {"iterations": 3},
    {"bipartite": True},
    {"bipartite": True, "decay": 0.5, "dst_decay": 0.9},
    {"bipartite": True, "decay": 0.9, "dst_decay": 0.3, "iterations": 4, "evidence": True},
]


def both_ways(pairs):
    return pairs | {(*side, b, a): score for (*side, a, b), score in pairs.items()}


@pytest.mark.parametrize(
    ("iterations", "queries", "nokia", "apple"),
    [
        (1, 0.133333333333, 0.4, 0),
        (2, 0.293333333333, 0.453333333333, 0.106666666667),
        (3, 0.343111111111, 0.517333333333, 0.234666666667),
    ],
)
def test_the_click_graph_iteration_by_iteration(iterations, queries, nokia, apple):
    expected = {("src", "cameras", "phones"): queries, ("dst", "Kodak", "Canon"): 0.8}
    expected |= {("dst", "Nokia", other): nokia for other in ("Kodak", "Canon", "Apple")}
    expected |= {("dst", "Apple", other): apple for other in ("Kodak", "Canon") if apple}
    rows, summary = ask("simrank", CLICKS, bipartite=True, iterations=iterations)
    assert pairs_of(rows) == pytest.approx(both_ways(expected), abs=1e-11)
    assert list(rows.columns) == ["query", "id", "score", "rank", "side"]
    assert (summary["method"], summary["iterations"], summary["vertices"]) == ("exact", iterations, 8)


def test_a_directed_graph_with_known_scores():
    targets = {1: [2], 2: [1], 3: [4], 4: [3], 5: [1, 2, 3, 4], 6: [2, 3], 7: [2], 8: [1, 2, 5, 6, 7]}
    targets |= {9: [2, 3, 4], 10: [3, 4]}
    expected = {(1, 2): 0.198449612, (1, 3): 0.117304838, (1, 4): 0.087681805, (2, 3): 0.181893737}
    expected |= {(2, 4): 0.13279905, (3, 4): 0.158333333, (5, 6): 0.8, (5, 7): 0.8, (6, 7): 0.8}
    expected |= {(1, other): 0.266666667 for other in (5, 6, 7)} | {(2, other): 0.133333333 for other in (5, 6, 7)}
    rows, _ = ask("simrank", [(src, dst) for src, ends in targets.items() for dst in ends])
    assert pairs_of(rows) == pytest.approx(both_ways(expected), abs=1e-8)


@pytest.mark.parametrize(
    ("shared", "evidence", "expected"), [(1, False, 0.8), (2, False, 0.624), (1, True, 0.4), (2, True, 0.468)]
)
def test_evidence_puts_two_shared_neighbours_above_one(shared, evidence, expected):
    rows, _ = ask("simrank", list(product("ab", "xy"[:shared])), bipartite=True, iterations=3, evidence=evidence)
    assert pairs_of(rows)["src", "a", "b"] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("method", ["exact", "linearised"])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("edges", [EDGES, random_edges(6, 70, 100)], ids=["weighted", "sparse"])
def test_the_stated_bound_holds(edges, variant, method):
    # Sampling takes time for each query.
    queries = {dst for _, dst, *_ in edges[:5]} if method == "linearised" else None
    rows, summary = ask("simrank", edges, method=method, queries=queries, top=ALL, **variant)
    tol = 1e-8 if method == "exact" else 1e-2
    assert summary["method"] == method
    assert largest_error(rows, nearest.simrank(edges, queries, **variant)) <= tol
    assert (
        largest_error(rows, nearest.simrank(edges, queries, **variant | {"iterations": 250})) <= summary["error_bound"]
    )
    assert "iterations" in variant or summary["error_bound"] <= tol
    assert_ranked(rows)


def test_a_tighter_tolerance_samples_more_and_gets_closer():
    edges = [(0, 1), (1, 0), (0, 0), (1, 1), (1, 2), (2, 0)]
    rows, summary = ask("simrank", edges, method="linearised", tol=0.002)
    assert largest_error(rows, nearest.simrank(edges)) <= summary["error_bound"] <= 0.002
    assert summary["samples"] > 20 * ask("simrank", edges, method="linearised")[1]["samples"]


def test_agrees_with_networkx():
    edges = sorted({(src, dst) for src, dst, _ in EDGES})
    theirs = nx.simrank_similarity(nx.DiGraph(edges), importance_factor=0.8, tolerance=1e-12)
    expected = {(a, b): score for a, row in theirs.items() for b, score in row.items() if a != b}
    # NetworkX also stops at a relative change of 1e-5, whatever its tolerance.
    assert largest_error(ask("simrank", edges, top=ALL)[0], expected) < 1e-5


def test_the_two_methods_agree_on_a_real_graph(data):
    path, options = data / "snap/email-Eu-core.txt", {"queries": [0, 449, 700], "top": ALL}
    exact = pairs_of(ask("simrank", path, tol=1e-5, **options)[0])
    rows, summary = ask("simrank", path, memory="8M", **options)
    assert summary["method"] == "linearised"
    assert "linearised" in summary["notices"][0]
    assert largest_error(rows, exact) <= summary["error_bound"]


def test_a_file_that_numbers_both_sides_from_one_keeps_its_ids(data):
    rows, summary = ask(
        "simrank", data / "konect/moreno_crime/out.moreno_crime_crime", bipartite=True, query=2, tol=0.1
    )
    assert (summary["vertices"], set(rows["query"]), set(rows["side"])) == (829 + 551, {2}, {"src", "dst"})


@pytest.mark.parametrize("method", ["exact", "linearised"])
def test_threads_change_nothing(method):
    edges = random_edges(7, 150, 300)
    one, three = (ask("simrank", edges, method=method, tol=0.05, threads=threads)[0] for threads in (1, 3))
    assert_frame_equal(one, three, check_exact=True)


def test_the_seed_decides_the_samples():
    one, other = (ask("simrank", EDGES, method="linearised", tol=0.1, random_seed=seed)[0] for seed in (1, 2))
    assert not one.equals(other)


def test_queries_that_outgrow_their_room_are_split_to_the_same_scores(monkeypatch):
    options = {"method": "linearised", "tol": 0.1, "top": ALL, "evidence": True}
    together = pairs_of(ask("simrank", EDGES, **options)[0])
    monkeypatch.setattr(linearised, "MOST_ENTRIES", 60)
    assert pairs_of(ask("simrank", EDGES, **options)[0]) == pytest.approx(together, abs=1e-12)


def test_a_large_sparse_graph_needs_no_square():
    """Half of the edges leave one hub, so that each of its 50,000 targets is similar to all the others."""
    edges = [(0, leaf) for leaf in range(1, 50_001)] + [(2 * k, 2 * k + 1) for k in range(50_000, 100_000)]
    source = table(edges)
    tracemalloc.start()
    try:
        rows, summary = ask("simrank", source, queries=range(1, 200), top=2, memory="1G")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (summary["method"], summary["vertices"], summary["edges"]) == ("linearised", 150_001, 100_000)
    assert pairs_of(rows[rows["query"] == 2]) == pytest.approx({(2, 1): 0.8, (2, 3): 0.8})
    assert peak < 2**28


@pytest.mark.parametrize("method", ["exact", "linearised"])
@pytest.mark.parametrize("bipartite", [False, True])
def test_edges_that_weigh_nothing_make_nothing_similar(method, bipartite):
    assert len(ask("simrank", [(1, 2, 0.0), (1, 3, 0.0)], method=method, bipartite=bipartite, evidence=True)[0]) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"query": "nobody"}, "'nobody' is not a vertex"),
        ({"decay": 1}, "^decay takes a number above 0 and below 1"),
        ({"dst_decay": 0.5}, "^dst_decay does not apply without bipartite=True"),
        ({"bipartite": True, "undirected": True}, "^undirected=True does not apply"),
        ({"method": "exact", "memory": "20K"}, "Raise `memory`"),
        ({"tol": 1e-17}, "finer than rounding allows"),
        ({"tol": 1e-8, "method": "linearised"}, "pairs of walks"),
        ({"tol": 1e-300, "method": "linearised"}, "finer than rounding allows"),
        ({"engine": "spark-sql"}, "does not run on spark-sql"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simrank(table(EDGES), **options)


class TestOnSpark:
    def test_all_pairs_are_those_of_the_local_engine(self, spark):
        options = {"bipartite": True, "dst_decay": 0.6, "evidence": True}
        rows, summary = ask("simrank", spark.createDataFrame(EDGES, "src long, dst long, weight double"), **options)
        local_rows, local = ask("simrank", EDGES, **options)
        assert_frame_equal(rows, local_rows, check_exact=True)
        assert summary["engine"] == "spark"
        assert all(
            summary[field] == local[field] for field in ("method", "vertices", "edges", "history", "error_bound")
        )

    def test_tasks_share_the_queries_past_the_budget(self, spark):
        rows, summary = ask("simrank", EDGES, engine="spark", memory="16K", partitions=2, top=ALL)
        assert summary["method"] == "linearised"
        assert largest_error(rows, nearest.simrank(EDGES)) <= summary["error_bound"] <= 0.01
        assert_ranked(rows)

    def test_a_refusal_in_a_task_is_an_input_error(self, spark):
        with pytest.raises(InputError, match="finer than rounding allows"):
            simrank(table(EDGES), engine="spark", tol=1e-17)
