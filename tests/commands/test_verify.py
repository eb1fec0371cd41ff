import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import reference
from tests.commands.walks import DEAD_END, SIGNED, Walk, random_walk, walks
from tests.support import table
from walkrank_spark import InputError, NotConverged, pagerank, powerwalk, verify
from walkrank_spark.cli.main import main
from walkrank_spark.engines.local.graph import LocalGraph

RIGHT = {"y": 35, "a": 25, "m": 21}
"""DEAD_END's PageRank at damping 0.8, times 81."""


def check_against_dense(walk, **run):
    # Near enough to the true scores for the bound to say something.
    values = np.linalg.matrix_power(walk.matrix(), 50).mean(axis=1) + 0.01 * np.random.default_rng(0).random(
        len(walk.ids)
    )
    scores, matrix = values / values.sum(), walk.matrix()
    with walk.run(verify, scores=walk.scores(values), allow_unconverged=True, **run) as result:
        change = abs(matrix @ scores - scores)
        assert result.residual == pytest.approx(change.sum(), abs=1e-13)
        assert change[walk.ids.index(result.worst_id)] == pytest.approx(change.max(), abs=1e-13)
        assert result.top(1)["residual"].tolist() == [result.residual]
        if result.error_bound is not None:
            assert abs(scores - walk.stationary()).sum() <= result.error_bound
        return result


@settings(max_examples=150)
@given(walks())
def test_the_residual_is_the_dense_one_and_the_bound_holds(walk):
    check_against_dense(walk)


ALL_EDGES = [(0, 0, -4), (0, 1, -5), (0, 2, 1), (1, 0, 1), (1, 2, -1)]
ZERO_WEIGHT = [(1, 2, 3), (1, 3, 1), (2, 1, 0), (3, 1, 2), (3, 4, 1)]


@pytest.mark.parametrize(
    ("engine", "walk"),
    [
        ("spark", Walk(ALL_EDGES, {"model": "powerwalk", "beta": 3})),
        ("spark-sql", Walk(ZERO_WEIGHT, {"dangling": "others", "personalize": [3]})),
        pytest.param("spark", Walk(DEAD_END, {"personalize": ["a"]}), marks=pytest.mark.slow),
        pytest.param("spark", Walk(DEAD_END, {"personalize": ["a"], "dangling": "uniform"}), marks=pytest.mark.slow),
        pytest.param("spark-sql", Walk(SIGNED, {"model": "powerwalk", "beta": 0.5}), marks=pytest.mark.slow),
    ],
)
def test_the_step_on_spark(spark, engine, walk):
    result = check_against_dense(walk, engine=engine)
    assert result.engine == "spark-sql"
    assert result.error_bound == pytest.approx(check_against_dense(walk).error_bound, rel=1e-9)


@settings(max_examples=40)
@given(walks(dampings=[0.3, 0.85]))
def test_the_true_scores_pass(walk):
    assert walk.run(verify, scores=walk.scores(walk.stationary()), tol=1e-9).converged


def check_trust(edges, noise, has_trust, personalization=None, **run):
    true = pd.DataFrame(reference.trust(edges, 0.7, personalization)).drop(columns=["distrust", "approval"])
    given = true + noise * np.random.default_rng(0).random(true.shape)
    scores = given.reset_index(names="id") if has_trust else given["score"].to_dict()
    options = {"model": "trust", "damping": 0.7, "personalization": personalization, "allow_unconverged": True}
    with verify(table(edges), scores=scores, **options, **run) as result:
        assert abs(given["score"] / result.score_sum - true["score"]).sum() <= result.error_bound + 1e-14
        assert result.converged or noise > 0
        assert result.error_bound < 1e-12 + 1000 * noise
        return result.residual


@settings(max_examples=60)
@given(walks(models=["powerwalk"]), st.sampled_from([0, 1e-3]), st.booleans(), st.booleans())
def test_the_bound_on_trust_holds(walk, noise, has_trust, is_personalized):
    check_trust(walk.edges, noise, has_trust, {walk.ids[0]: 1} if is_personalized else None)


def test_the_step_of_trust_on_spark(spark):
    residual = check_trust(SIGNED, 1e-3, True, {"a": 1}, engine="spark")
    assert residual == pytest.approx(check_trust(SIGNED, 1e-3, True, {"a": 1}), rel=1e-9)


def test_the_right_trust_does_not_vouch_for_wrong_scores():
    rows = pd.DataFrame(reference.trust(SIGNED)).reset_index(names="id")
    assert verify(table(SIGNED), scores=rows, model="trust").converged
    with pytest.raises(NotConverged):
        verify(table(SIGNED), scores=rows.assign(score=rows["trust"]), model="trust")


@pytest.mark.parametrize("model", ["pagerank", "powerwalk"])
def test_a_fault_in_the_rankings_step_is_caught(monkeypatch, model):
    edges, rank = table(random_walk(30, 100).edges), {"pagerank": pagerank, "powerwalk": powerwalk}[model]
    assert verify(edges, model=model, scores=rank(edges, scale="n").table).residual < 1e-8

    walk = LocalGraph.walk
    monkeypatch.setattr(LocalGraph, "walk", lambda graph, step: walk(graph, replace(step, scale=step.scale * 0.99)))
    with pytest.raises(NotConverged):
        verify(edges, model=model, scores=rank(edges, iterations=200).table)


def test_another_tools_file(tmp_path):
    graph = nx.gnm_random_graph(200, 900, seed=1, directed=True)
    scores = tmp_path / "scores.txt"
    scores.write_text("".join(f"{vertex} {100 * score}\n" for vertex, score in nx.pagerank(graph, tol=1e-13).items()))
    result = verify(nx.to_pandas_edgelist(graph), scores=scores)
    assert result.error_bound < 1e-8
    assert result.score_sum == pytest.approx(100)
    with pytest.raises(NotConverged, match="model's options"):
        verify(nx.to_pandas_edgelist(graph), scores=scores, damping=0.8)


def test_extreme_weights():
    edges = table([("a", "b", 400), ("a", "c", 399), ("b", "a", 1), ("c", "d", -400), ("d", "a", 2)])
    scores = {"a": 0.4120976639325, "b": 0.4452439199885, "c": 0.1080731040437, "d": 0.0345853120353}
    assert verify(edges, scores=scores, model="powerwalk", beta=10).residual < 1e-12
    huge = table([(*edge, 1e308 if edge[0] == "y" else 1e-320) for edge in DEAD_END])
    assert verify(huge, scores=RIGHT, damping=0.8).residual < 1e-15
    with pytest.raises(InputError, match="repeated pair"):
        verify(pa.concat_tables([huge, huge]), scores=RIGHT)


def test_no_bound_is_claimed_without_restarts():
    result = verify(table([(1, 1), (2, 2)]), scores={1: 0.9, 2: 0.1}, damping=1)
    assert (result.residual, result.error_bound) == (0, None)


def test_missing_vertices_count_as_zero():
    unreached = verify(table([(1, 2)]), scores={2: 1}, personalize=2)
    assert unreached.missing == 1
    assert "no score for 1 of the vertices, such as '1'" in unreached.notices[0]
    with pytest.raises(NotConverged, match="without a score: 1"):
        verify(table(DEAD_END), scores={"y": 35, "a": 25}, damping=0.8)


def test_unknown_ids_fail_even_with_a_small_residual():
    with pytest.raises(NotConverged, match="no vertex for 1 of its ids") as caught:
        verify(table(DEAD_END), scores=RIGHT | {"z": 5}, damping=0.8)
    assert caught.value.result.residual < 1e-15
    assert "'z'" in caught.value.result.notices[0]


@pytest.mark.slow
def test_ids_that_do_not_match_on_spark(spark_engine, spark):
    scores = spark.createDataFrame([("y", 35.0), ("a", 25.0), ("z", 1.0)], "id string, score double")
    with verify(table(DEAD_END), scores=scores, engine=spark_engine, partitions=2, allow_unconverged=True) as result:
        assert (result.missing, result.unknown, result.score_sum, result.converged) == (1, 1, 60, False)
        assert "such as 'm'" in result.notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give scores="),
        ({"scores": {"q": 1}}, "none of its ids, such as 'q', is a vertex"),
        ({"scores": {"y": 0, "a": 0}}, "add up to 0"),
        ({"scores": {"y": 1e308, "a": 1e308}}, "add up to inf"),
        ({"scores": RIGHT, "follow": 0.5}, "^follow does not apply"),
        ({"scores": RIGHT, "dangling": "prune"}, 'dangling="prune" does not apply'),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        verify(table(DEAD_END), **options)


def test_exit_codes(tmp_path, capsys):
    edges, scores, summary = (str(tmp_path / name) for name in ("edges.csv", "scores.csv", "summary.json"))
    table(DEAD_END).to_pandas().to_csv(edges, index=False)
    assert main(["pagerank", edges, "-o", scores, "-q"]) == 0
    assert main(["verify", edges, "--scores", scores, "-q"]) == 0
    assert capsys.readouterr().out.startswith("residual,error_bound,score_sum,missing,unknown,worst_id\n")

    wrong = ["verify", edges, "--scores", scores, "--damping", "0.5", "--summary", summary]
    assert main(wrong) == 3
    ranked = Walk(DEAD_END, {}).stationary()
    residual = abs(Walk(DEAD_END, {"damping": 0.5}).matrix() @ ranked - ranked).sum()
    assert (
        f"fails: the residual is {residual:.3g}, and the L1 error bound is {np.ceil(2000 * residual) / 1000}"
        in capsys.readouterr().err
    )
    assert main([*wrong, "--allow-unconverged"]) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["converged"] is False
    assert main(["verify", edges, "--scores", str(tmp_path / "absent.csv")]) == 2
