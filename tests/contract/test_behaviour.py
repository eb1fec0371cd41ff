"""Ids, ties, errors and outcomes, alike on every engine."""

import pyarrow as pa
import pytest

import walkrank_spark
from tests import reference
from tests.support import distance, rank, table
from walkrank_spark import InputError, NotConverged

CHAIN = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]


@pytest.mark.parametrize("ids", [[-(2**63), 9, 10, 2**53 + 1], ["007", "10", "7", "NA", "Z", "a", "null", "é"]])
def test_ties_go_by_id_and_ids_come_back_as_they_were(ids, engine):
    ring = list(zip(ids, ids[1:] + ids[:1], strict=True))[::-1]
    with walkrank_spark.pagerank(table(ring), engine=engine, partitions=3, iterations=0) as result:
        rows = result.top()
    assert (rows["id"].tolist(), rows["rank"].tolist()) == (ids, list(range(1, len(ids) + 1)))


def test_listed_vertices_carry_their_columns(engine):
    vertices = pa.table({"id": ["z", "b"], "full.name `x`": ["Zed", "Bee"]})
    with walkrank_spark.pagerank(table([("a", "b")]), vertices=vertices, engine=engine, iterations=1) as result:
        rows = result.top().fillna("none")
    assert rows.columns.tolist() == ["id", "score", "rank", "full.name `x`"]
    assert rows[["id", "full.name `x`"]].to_numpy().tolist() == [["b", "Bee"], ["a", "none"], ["z", "Zed"]]


def test_vertices_without_any_edge(engine):
    no_edges = table([("a", "b")]).slice(0, 0)
    scores, summary = rank("powerwalk", no_edges, vertices=pa.table({"id": ["x", "y"]}), beta=2, engine=engine)
    assert (scores, summary["edges"]) == ({"x": 0.5, "y": 0.5}, 0)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (table([("a", "b"), ("a", None)]), {}, "empty|null|missing"),
        (table([("a", "b"), ("", "b")]), {}, "empty"),
        (table([("a", "b", 1.0), ("b", "a", None)]), {}, "weight"),
        (table([("a", "b", float("nan"))]), {}, "weight"),
        (table([("a", "b", float("inf"))]), {}, "weight"),
        (table([("a", "b", "heavy")]), {}, "heavy"),
        (table([("a", "b", -1.0)]), {}, "powerwalk"),
        (table([("a", "b", 1e308), ("a", "b", 1e308)]), {}, "add up"),
        (table(CHAIN).slice(0, 0), {}, "no vertex"),
        (table([(1, 7)]), {"personalize": ["007", "x", "1"]}, "'007' is not a vertex of the graph, nor are 1 more"),
        (table(CHAIN), {"personalization": {"a": -1}}, "negative"),
        (table(CHAIN), {"personalization": {"a": 0}}, "above 0"),
        (table([("a", "b")]), {"dangling": "prune"}, "removes every vertex"),
    ],
)
def test_bad_input(edges, options, message, engine):
    with pytest.raises(InputError, match=message):
        rank("pagerank", edges, engine=engine, **options)


def test_follow_needs_a_positive_weight(engine):
    with pytest.raises(InputError, match="Give `beta`"):
        rank("powerwalk", [("a", "b", -1.0), ("b", "a", 0.0)], engine=engine)


def test_not_converged_holds_the_scores_and_writes_nothing(engine, tmp_path):
    with pytest.raises(NotConverged, match="after 2 passes") as caught:
        rank("pagerank", CHAIN, engine=engine, max_iterations=2, output=tmp_path / "out.csv")
    with caught.value.result as result:
        assert (result.converged, result.iterations, len(result.top())) == (False, 2, 4)
    assert not list(tmp_path.iterdir())


def test_weights_at_the_ends_of_the_range(engine):
    edges = [("a", "b", 1.5e308), ("a", "c", 0.5e308), ("b", "a", 5e-324), ("c", "a", 1.0)]
    expected = reference.pagerank([("a", "b", 3), ("a", "c", 1), ("b", "a", 1), ("c", "a", 1)])
    assert distance(rank("pagerank", edges, engine=engine)[0], expected) < 1e-7


def test_warm_start_from_scores_whose_vertices_came_and_went(engine):
    expected = reference.pagerank(CHAIN)
    earlier = pa.table({"id": [*expected, "gone"], "score": [4 * score for score in expected.values()] + [9.0]})
    scores, summary = rank("pagerank", CHAIN, engine=engine, warm_start=earlier)
    assert summary["iterations"] == 1
    assert distance(scores, expected) < 1e-12


def test_without_restarts_each_component_keeps_its_share(engine):
    edges = [("h", "a"), ("h", "b"), ("x", "y")]
    scores, _ = rank("pagerank", edges, engine=engine, damping=1, undirected=True)
    assert distance(scores, {"h": 0.3, "a": 0.15, "b": 0.15, "x": 0.2, "y": 0.2}) < 1e-7
