from functools import partial

import igraph
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from tests.commands import nearest
from tests.commands.nearest import ALL, ask, assert_ranked, largest_error, pairs_of
from tests.support import random_edges, table
from walkrank_spark import InputError, related, simrank
from walkrank_spark.algorithms.related import spark as related_on_spark

EDGES = random_edges(3, 40, 110, weights=(0, 5))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("damping", "tol"), [(0.85, None), (0.85, 0.05), (0.5, 1e-11), (0.99, 1e-6)])
def test_the_stated_bound_holds(seed, damping, tol):
    edges = random_edges(seed, 30, 25 + 15 * seed, weights=(0, 5) if seed % 2 else None)
    rows, summary = ask("related", edges, damping=damping, tol=tol, top=ALL, undirected=seed == 4)
    error = largest_error(rows, nearest.related(edges, damping, undirected=seed == 4))
    assert error <= summary["error_bound"] <= (tol or 1e-4)
    assert_ranked(rows)


def test_the_bound_is_nearly_reached_where_all_that_is_left_falls_into_a_trap():
    edges = [(vertex, vertex + 1) for vertex in range(20)] + [(20, 20)]
    rows, summary = ask("related", edges, query=0, tol=0.04, top=ALL)
    assert 0.8 * summary["error_bound"] < largest_error(rows, nearest.related(edges, queries=[0])) <= 0.04


def test_agrees_with_igraph_on_a_real_graph(data):
    path = data / "snap/email-Eu-core.txt"
    graph = igraph.Graph.Read_Edgelist(str(path))
    rows, summary = ask("related", path, queries=[0, 160, 700], top=ALL)
    scores = {query: graph.personalized_pagerank(reset_vertices=query) for query in (0, 160, 700)}
    expected = {(query, id_): each[id_] for query, each in scores.items() for id_ in range(1005) if id_ != query}
    assert largest_error(rows, expected) <= summary["error_bound"] <= 1e-4


def test_each_query_gets_its_best_20_or_top():
    everything, summary = ask("related", EDGES, top=ALL)
    assert summary["queries"] == summary["vertices"]
    assert everything["rank"].max() > 20
    for top in (None, 1, 3):
        best = everything[everything["rank"] <= (top or 20)].reset_index(drop=True)
        assert_frame_equal(ask("related", EDGES, top=top)[0], best, check_exact=True)


def test_ties_go_by_id_and_a_dead_end_has_no_rows():
    rows, _ = ask("related", [("hub", name) for name in "dbca"], top=2)
    assert pairs_of(rows) == pytest.approx({("hub", "a"): 0.85 / 4 / 1.85, ("hub", "b"): 0.85 / 4 / 1.85}, abs=1e-4)


def test_without_damping_there_are_columns_and_no_rows():
    rows, _ = ask("related", EDGES, damping=0)
    assert (list(rows.columns), len(rows)) == (["query", "id", "score", "rank"], 0)


def test_queries_come_in_any_form_and_count_once(tmp_path):
    (tmp_path / "queries.csv").write_text("id\n7\n2\n7\n")
    expected, _ = ask("related", EDGES, query=[2, 7])
    assert set(expected["query"]) == {2, 7}
    for queries in (["7", "2"], {2: 0, 7: 5}, tmp_path / "queries.csv", pa.table({"id": [7, 2, 2]})):
        assert_frame_equal(ask("related", EDGES, queries=queries)[0], expected)


def test_threads_change_nothing():
    assert_frame_equal(ask("related", EDGES, threads=1)[0], ask("related", EDGES, threads=3)[0], check_exact=True)


def test_carried_columns_describe_the_answer():
    vertices = pa.table({"id": ["a", "b"], "title": ["A", "B"]})
    rows, _ = ask("related", [("a", "b"), ("b", "c")], query="a", vertices=vertices)
    assert list(zip(rows["id"], rows["title"], strict=True)) == [("b", "B"), ("c", None)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"query": [1, "007"]}, "'007' is not a vertex"),
        ({"queries": [999, 998]}, "'998' is not a vertex of the graph, nor are 1 more"),
        ({"queries": []}, "no id"),
        ({"query": 1, "queries": [2]}, "not both"),
        ({"damping": 1}, "never ends"),
        ({"tol": 1e-17}, "finer than rounding allows"),
        ({"engine": "spark-sql"}, "does not run on spark-sql"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        related(table(EDGES), **options)


class TestOnSpark:
    def test_data_frames_get_the_local_answers(self, spark):
        edges = spark.createDataFrame(EDGES, "src int, dst int, weight double")
        queries = spark.createDataFrame([(str(query),) for query in range(12)], "id string")
        settings = spark.conf.getAll
        with related(edges, queries=queries, partitions=2, top=5, quiet=True) as result:
            assert result.table.dtypes == [("query", "int"), ("id", "int"), ("score", "double"), ("rank", "bigint")]
            assert (result.layout, result.queries) == ("copied", 12)
            local, _ = ask("related", EDGES, queries=range(12), top=5)
            assert_frame_equal(result.top(ALL), local, check_exact=True, check_dtype=False)
        assert spark.conf.getAll == settings

    def test_a_graph_that_no_task_can_hold_is_split(self, spark, monkeypatch):
        monkeypatch.setattr(related_on_spark, "LEAST_BATCH", 25)
        rows, summary = ask("related", EDGES, engine="spark", memory="1K", partitions=2, damping=0.2, tol=0.002, top=3)
        assert summary["layout"] == "split"
        assert_ranked(rows)
        expected = nearest.related(EDGES, damping=0.2)
        bound = summary["error_bound"]
        assert max(abs(score - expected[pair]) for pair, score in pairs_of(rows).items()) <= bound <= 0.002
        last = rows[rows["rank"] == 3].set_index("query")["score"]
        left_out = expected.keys() - pairs_of(rows).keys()
        assert all(expected[query, id_] <= last.get(query, 0) + bound for query, id_ in left_out)

    def test_an_unknown_query_is_named(self, spark):
        with pytest.raises(InputError, match="'007' is not a vertex"):
            related(table(EDGES), engine="spark", query=["7", "007"])


@pytest.mark.parametrize("command", [related, simrank])
def test_unknown_queries_may_be_skipped(command):
    answer = partial(command, [(0, 1), (0, 2), (1, 2)], quiet=True)
    result = answer(query=[1, 9], skip_unknown_ids=True)
    assert (result.skipped_ids, result.queries) == (1, 1)
    assert result.table.to_dict() == answer(query=[1]).table.to_dict() != answer().table.to_dict()
    with pytest.raises(InputError, match="no id that is a vertex"):
        answer(query=[9], skip_unknown_ids=True)
