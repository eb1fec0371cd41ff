import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from tests import reference
from tests.commands.walks import DEAD_END, SIGNED, Walk, walks
from tests.support import table
from walkrank_spark import InputError, NotConverged, explain, pagerank
from walkrank_spark.cli.main import main


def by_part(rows):
    return dict(zip(rows["id"].fillna(rows["part"]), rows["contribution"], strict=True))


@settings(max_examples=100)
@given(walks())
def test_the_parts_are_one_dense_step_and_add_up_to_the_score(walk):
    scores = np.random.default_rng(0).random(len(walk.ids))
    result = walk.run(explain, scores=walk.scores(scores), query=walk.ids[:2], top=2)
    for place, vertex in enumerate(walk.ids[:2]):
        rows = result.table[result.table["query"] == vertex]
        assert rows["contribution"].sum() == pytest.approx(scores[place], abs=1e-13)
        assert rows["share"].sum() == pytest.approx(1)
        stepped = rows["contribution"][rows["part"] != "residual"].sum()
        assert stepped == pytest.approx((walk.matrix() @ scores)[place], abs=1e-13)

        links, sources = rows[rows["part"] == "link"], {src for src, dst, _ in walk.edges if dst == vertex}
        assert len(links) == min(2, len(sources))
        assert set(links["id"]) <= sources
        assert links["contribution"].abs().is_monotonic_decreasing
        assert ("other links" in rows["part"].tolist()) == (len(sources) > 2)


def test_pagerank_by_hand():
    rows = explain(table(DEAD_END), query="y", damping=0.8, tol=1e-14).table
    parts = {"y": 0.4 * 35 / 81, "a": 0.4 * 25 / 81, "restart": 0.2 / 3, "dead ends": 0.8 * 21 / 81 / 3, "residual": 0}
    assert {"residual": 0} | by_part(rows) == pytest.approx(parts, abs=1e-13)
    assert list(rows) == ["query", "part", "id", "weight", "source_score", "contribution", "share"]


def test_negative_links(engine):
    walk = Walk(SIGNED, {"model": "powerwalk", "beta": 3})
    scores = walk.scores(walk.stationary())
    with walk.run(explain, query="c", top=2, scores=scores, engine=engine) as result:
        rows = result.top()
    expected = {
        "b": (3**-2 - 1) / (3 + 3 + 3**-2) * scores["b"],
        "e": (3**-3 - 1) / (4 + 3**-3) * scores["e"],
        "other links": (3**0.5 - 1) / (4 + 3**0.5) * scores["d"],
    }
    expected |= {"background": scores["c"] - sum(expected.values()), "residual": 0}
    assert {"residual": 0} | by_part(rows) == pytest.approx(expected, abs=1e-14)
    assert rows[["id", "weight", "source_score"]][:2].to_numpy().tolist() == [
        ["b", -2, scores["b"]],
        ["e", -3, scores["e"]],
    ]


@pytest.mark.parametrize("given", [None, "all columns", "only the scores"])
def test_the_parts_of_a_trust_score(given):
    check_trust(given)


def test_the_parts_of_a_trust_score_on_spark(spark_engine):
    check_trust("all columns", engine=spark_engine)


def check_trust(given, **options):
    true = reference.trust(SIGNED)
    earlier = {"all columns": pd.DataFrame(true).reset_index(names="id"), "only the scores": true["score"]}.get(given)
    options |= {"scores": earlier} if given else {"tol": 1e-13}
    with explain(table(SIGNED), model="trust", query="c", **options) as result:
        rows = result.top()
    trust = true["trust"]
    # No link into e, so it has only its share of the restarts.
    expected = {"b": -0.85 * 2 / 3 * trust["b"], "d": 0.85 * trust["d"], "e": -0.85 * trust["e"], "restart": trust["e"]}
    assert {"residual": 0} | by_part(rows) == pytest.approx(expected | {"residual": 0}, abs=1e-12)
    assert rows["contribution"].sum() == pytest.approx(true["score"]["c"])
    assert rows["source_score"][:3].tolist() == pytest.approx([trust[id_] for id_ in rows["id"][:3]])


@pytest.mark.slow
def test_solving_first_on_spark(spark_engine):
    options = {"query": "m", "dangling": "others", "personalize": "a", "damping": 0.5}
    with explain(table(DEAD_END), engine=spark_engine, partitions=2, **options) as result:
        here = by_part(explain(table(DEAD_END), **options).table)
        assert {"residual": 0} | by_part(result.top()) == pytest.approx({"residual": 0} | here, abs=1e-8)


def test_the_score_is_the_one_that_the_ranking_gives():
    options = {"personalize": "a", "dangling": "uniform", "scale": "n"}
    ranked = pagerank(table(DEAD_END), **options).table.set_index("id")["score"]
    assert explain(table(DEAD_END), query="m", **options).explained == [
        {"query": "m", "score": ranked["m"], "in_links": 1}
    ]


def test_a_vertex_with_no_score_has_no_shares():
    rows = explain(table([(1, 2)]), query="1", personalize=2).table
    assert rows[["query", "part", "contribution"]].to_numpy().tolist() == [[1, "restart", 0]]
    assert rows["share"].isna().all()


def test_carried_columns_do_not_get_in_the_way():
    vertices = pd.DataFrame({"id": ["y", "a", "m"], "weight": [7, 8, 9]})
    assert explain(table(DEAD_END), query="m", vertices=vertices).table["weight"][0] == 1


def test_scores_of_another_model_are_pointed_out():
    scores = pagerank(table(DEAD_END), damping=0.5).table
    assert "its parts come to" in explain(table(DEAD_END), query="y", scores=scores).notices[0]
    assert explain(table(DEAD_END), query="y", scores=scores, damping=0.5).notices == []


def test_an_unconverged_ranking_is_not_explained_in_silence():
    with pytest.raises(NotConverged):
        explain(table(DEAD_END), query="y", max_iterations=2)
    assert not explain(table(DEAD_END), query="y", max_iterations=2, allow_unconverged=True).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give query="),
        ({"query": "q"}, "'q' is not a vertex"),
        ({"query": "y", "scores": {"y": 1}, "tol": 1e-3}, "^tol does not apply with `scores`"),
        ({"query": "y", "model": "powerwalk", "damping": 0.5}, "^damping does not apply"),
        ({"query": "y", "dangling": "prune"}, 'dangling="prune" does not apply'),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        explain(table(DEAD_END), **options)


def test_ids_come_back_exactly(tmp_path, capsys):
    big, edges = 2**53 + 1, tmp_path / "edges.csv"
    edges.write_text(f"src,dst\n{big},1\n1,{big}\n")
    assert main(["explain", str(edges), "--query", "1", "-q"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith(f"1,link,{big},")
    assert int(explain(edges, query=1).table["id"][0]) == big


def test_unknown_queries_may_be_skipped():
    edges = table([(1, 2), (2, 1)])
    result = explain(edges, query=[8, 1, 9], skip_unknown_ids=True)
    assert (result.skipped_ids, set(result.table["query"])) == (2, {1})
    with pytest.raises(InputError, match="nothing to explain"):
        explain(edges, query=[9], skip_unknown_ids=True)
