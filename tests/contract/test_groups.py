"""Each group's ranking is that of a run on the group alone."""

import datetime as dt
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.optimize import brentq

from tests import reference
from tests.contract.grouped import AWKWARD, check, each, graphs, rankings, run, stacked, stepped
from walkrank_spark import InputError, NotConverged
from walkrank_spark.cli.main import main

TEAMS = graphs(["a", "b", "c"])


def by_team(groups=TEAMS, command="pagerank", **options):
    return run(command, stacked(groups), group_by="team", **options)


def test_one_huge_group_among_small_ones_with_awkward_names(everywhere):
    groups = graphs(AWKWARD, huge="a/")
    seeds = {0: 1, 1: 3}
    options = {"dangling": "others", "personalization": seeds}
    outcome = by_team(groups, iterations=2, **options, **everywhere)
    check(outcome, each(stepped, groups, steps=2, **options), 1e-13)
    assert outcome[0].column_names == ["team", "id", "score", "rank"]
    assert outcome[1]["groups"] == len(groups)
    changes = [
        sum(abs(score - stepped(edges, 1, **options)[id_]) for id_, score in stepped(edges, 2, **options).items())
        for edges in groups.values()
    ]
    assert outcome[1]["change"] == pytest.approx(max(changes))


@pytest.mark.parametrize("seeds", [None, {0: 1, 1: 3}])
@pytest.mark.parametrize("dangling", ["teleport", "uniform", "others", "prune"])
def test_every_rule_for_dead_ends(anywhere, dangling, seeds):
    groups = TEAMS | {"loop": [(0, 0, 1.0), (1, 0, 1.0)], "tail": [(0, 1, 1.0), (1, 0, 1.0), (1, 2, 1.0), (2, 3, 1.0)]}
    options = {"dangling": dangling, "personalization": seeds, "damping": 0.3}
    check(by_team(groups, **options, **anywhere), each(reference.pagerank, groups, **options))


@pytest.mark.parametrize("weights", [None, (0, 3)])
@pytest.mark.parametrize("options", [{"undirected": True}, {"reverse": True, "repeats": "once"}])
def test_ways_to_read_the_edges(anywhere, options, weights):
    groups = graphs("abc", weights)
    check(by_team(groups, iterations=2, **options, **anywhere), each(stepped, groups, steps=2, **options), 1e-13)


def test_a_group_of_one_self_loop_keeps_its_vertex(anywhere):
    groups = {"a": [(0, 1), (1, 1), (2, 0)], "b": [(5, 5)]}
    expected = {"a": stepped([(0, 1), (2, 0)], 2, "others"), "b": {5: 1}}
    check(by_team(groups, no_self_loops=True, dangling="others", iterations=2, **anywhere), expected, 1e-13)


@pytest.mark.parametrize(
    ("command", "options"),
    [("pagerank", {}), ("pagerank", {"dangling": "others", "personalization": {1: 1}}), ("powerwalk", {"beta": 3})],
)
@pytest.mark.parametrize("weights", [None, (0, 3)])
def test_one_machine_solves_small_groups_before_the_first_pass(command, options, weights):
    groups = graphs(range(12), weights)
    outcome = by_team(groups, command, **options)
    check(outcome, each(getattr(reference, command), groups, **options))
    assert outcome[1]["iterations"] == 1


@pytest.mark.slow
def test_groups_that_span_the_stripes_of_one_machine():
    random, size = np.random.default_rng(0), 400_000
    team = np.where(random.random(size) < 0.8, 7, random.integers(0, 15, size))
    edges = pa.table({"src": random.integers(0, 90_000, size), "dst": random.integers(0, 99_000, size), "team": team})
    table, summary = run("pagerank", edges, group_by="team", threads=2)
    for name in (6, 7, 8):
        alone, own = run("pagerank", edges.filter(team == name).drop_columns("team"))
        ours, theirs = (rows.sort_by("id") for rows in (table.filter(table["team"].to_numpy() == name), alone))
        assert ours["id"] == theirs["id"]
        gap = np.abs(ours["score"].to_numpy() - theirs["score"].to_numpy()).sum()
        assert gap <= summary["error_bound"] + own["error_bound"]


@pytest.mark.parametrize("undirected", [False, True])
def test_the_power_walk(anywhere, undirected):
    groups = graphs("abc", (-2, 2)) | {"full": [(0, 0, 1.0), (0, 1, -1.0), (1, 0, 2.0), (1, 1, 0.5)]}
    options = {"beta": 1.5, "undirected": undirected}
    check(by_team(groups, "powerwalk", **options, **anywhere), each(reference.powerwalk, groups, **options))


@pytest.mark.parametrize("weights", [None, (-1, 2)])
def test_each_group_has_its_own_fitted_beta(anywhere, weights):
    def fitted(edges):
        ids, matrix = reference.weights(edges)
        beta = brentq(lambda beta: (beta**matrix - 1).sum() - len(ids) ** 2 * 0.3 / 0.7, 1, 1e3, xtol=1e-14)
        return reference.powerwalk(edges, beta)

    groups = graphs("abc", weights)
    outcome = by_team(groups, "powerwalk", follow=0.3, **anywhere)
    check(outcome, each(fitted, groups))
    assert outcome[1]["parameters"]["beta"] is None


@pytest.mark.parametrize(("end", "count"), [("top", 2), ("bottom", 2), ("bottom", 5), ("top", 10**20)])
def test_the_scale_and_the_limits_count_within_a_group(anywhere, end, count):
    groups = graphs([None, 9, 10])
    whole = rankings(by_team(groups, iterations=2, **anywhere)[0])
    found = rankings(by_team(groups, iterations=2, scale="n", **{end: count}, **anywhere)[0])
    assert list(found) == [None, 9, 10]
    for name, rows in whole.items():
        wanted = list(rows.values())[:: 1 if end == "top" else -1][:count]
        assert list(found[name].values()) == [
            row | {"score": pytest.approx(row["score"] * len(rows))} for row in wanted
        ]


def test_vertices_without_a_group_are_in_every_group(anywhere):
    vertices = pa.table({"id": [0, 77], "label": ["zero", "lonely"]})
    outcome = by_team(vertices=vertices, iterations=2, **anywhere)
    check(outcome, each(stepped, TEAMS, steps=2, vertices=[0, 77]), 1e-13)
    for rows in rankings(outcome[0]).values():
        assert {id_: row["label"] for id_, row in rows.items() if row["label"]} == {0: "zero", 77: "lonely"}


def test_vertices_with_a_group_are_in_that_alone(anywhere, save):
    vertices = save("label,team,id\nx,a,77\ny,b,0\nz,new,5\n", "vertices.csv")
    outcome = by_team(vertices=vertices, iterations=2, **anywhere)
    expected = each(stepped, TEAMS, steps=2) | {"a": stepped(TEAMS["a"], 2, vertices=[77]), "new": {5: 1}}
    check(outcome, expected, 1e-13)
    labelled = {(row["team"], row["id"], row["label"]) for row in outcome[0].to_pylist() if row["label"]}
    assert labelled == {("a", 77, "x"), ("b", 0, "y"), ("new", 5, "z")}


TYPED = {
    "integers": pa.array([None, -1, 9, 10], pa.int16()),
    "booleans": pa.array([None, False, True]),
    "dates": pa.array([None, dt.date(999, 1, 2), dt.date(2026, 12, 21)]),
    "times": pa.array([dt.datetime(2026, 1, 2), dt.datetime(2026, 1, 2, 3, 4, 5, 600)]),
    "instants": pa.array([0, 1_500_000], pa.timestamp("us", "UTC")),
    "floats": pa.array([-0.5, 1e-7, 2.0, 10.0, 1e21]),
    "decimals": pa.array([Decimal("9.50"), Decimal("10.00")]),
    "digits": pa.array(["007", "10", "9"]),
    "bytes": pa.array([b"\xff/", b"a"]),
    "categories": pa.array(["x", "y"]).dictionary_encode(),
}


@pytest.mark.parametrize("kind", TYPED)
def test_typed_groups_come_back_in_their_type_and_order(anywhere, kind):
    names = TYPED[kind]
    groups = graphs(range(len(names)))
    edges = stacked(groups)
    edges = edges.set_column(0, "team", names.take(edges["team"].combine_chunks()))
    seeds = pa.table({"team": names, "id": [at % 2 for at in range(len(names))]})
    expected = {name: stepped(groups[at], 1, personalization={at % 2: 1}) for at, name in enumerate(names.to_pylist())}
    check(run("pagerank", edges, group_by="team", personalization=seeds, iterations=1, **anywhere), expected, 1e-13)


def test_the_two_zeros_are_one_group(anywhere):
    edges = pa.table({"team": [0.0, -0.0], "src": [0, 1], "dst": [1, 0]})
    check(run("pagerank", edges, group_by="team", iterations=1, **anywhere), {0: {0: 0.5, 1: 0.5}}, 1e-13)


@pytest.mark.parametrize("form", ["csv", "pandas", "folder"])
def test_several_columns_of_groups(anywhere, form, tmp_path):
    groups = graphs([(9, "x"), (9, "y/z"), (10, None), (10, "x")])
    edges = stacked(groups, ("year", "shop"))
    if form == "folder":
        pq.write_to_dataset(edges, source := tmp_path / "edges", ["year", "shop"])
    elif form == "csv":
        edges.to_pandas().to_csv(source := tmp_path / "edges.csv", index=False)
    else:
        source = edges.to_pandas()
    outcome = run("pagerank", source, group_by=["year", "shop"], iterations=2, **anywhere)
    check(outcome, each(stepped, groups, steps=2), 1e-13)


def test_a_group_column_may_have_the_name_of_a_result_column(anywhere):
    table, summary = run("pagerank", stacked(TEAMS, ["Rank"]), group_by="Rank", iterations=1, top=1, **anywhere)
    assert table["group_Rank"].to_pylist() == list(TEAMS)
    assert "written as 'group_Rank'" in " ".join(summary["notices"])


def test_a_warm_start_from_a_grouped_result(anywhere, tmp_path):
    groups = graphs([None, "a/b", "c"])
    cold = by_team(groups, damping=0.3, solver="power", scale="n", output=tmp_path / "old.csv", **anywhere)
    warm = by_team(groups, damping=0.3, solver="power", warm_start=tmp_path / "old.csv", **anywhere)
    assert warm[1]["iterations"] == 1 < cold[1]["iterations"]
    groups["new"] = TEAMS["a"]
    outcome = by_team(groups, damping=0.3, warm_start=tmp_path / "old.csv", **anywhere)
    check(outcome, each(reference.pagerank, groups, damping=0.3))


def test_a_grouped_run_resumes_on_any_engine(anywhere, tmp_path):
    groups, options = graphs(AWKWARD), {"checkpoint": tmp_path, "checkpoint_every": 3, "damping": 0.3}
    options["solver"] = "power"
    with pytest.raises(NotConverged):
        by_team(groups, max_iterations=3, **options, **anywhere)
    with pytest.raises(InputError, match="holds an unfinished run"):
        by_team(dict(zip(groups, reversed(groups.values()), strict=True)), **options)
    with pytest.raises(NotConverged):
        by_team(groups, max_iterations=6, **options)
    outcome = by_team(groups, **options, **anywhere)
    assert outcome[1]["resumed_from"] == 6
    check(outcome, each(reference.pagerank, groups, damping=0.3))


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("pagerank", {"dangling": "prune"}, "no cycle.* the group where team is 'b/c'"),
        ("powerwalk", {"where": "weight<=1"}, "No weight is above 0.* the group where team is 'b/c'"),
        ("pagerank", {"personalize": [0], "skip_unknown_ids": True}, "nowhere to restart.* where team is 'b/c'"),
        ("pagerank", {"personalize": [0]}, "'0' is not a vertex of the group where team is 'b/c'"),
        ("pagerank", {"personalize": [99]}, "'99' is not a vertex of the group where .*, and there are 2 such cases"),
    ],
)
def test_an_error_names_its_group(anywhere, command, options, message):
    with pytest.raises(InputError, match=message):
        by_team({"a": TEAMS["a"], "b/c": [(7, 8, 0.0)]}, command, **options, **anywhere)


@pytest.mark.slow
def test_bitcoin_otc_by_year(data, tmp_path):
    ratings = pd.read_csv(data / "bitcoin/soc-sign-bitcoinotc.csv", names=["rater", "ratee", "rating", "time"])
    ratings["year"] = pd.to_datetime(ratings["time"], unit="s").dt.year
    ratings.to_csv(source := tmp_path / "ratings.csv", index=False)

    flags = ["--weight", "rating", "--where", "rating>0", "--group-by", "year", "--tol", "1e-12"]
    assert main(["pagerank", str(source), *flags, "-o", str(tmp_path / "ranks.parquet")]) == 0

    expected = {
        year: nx.pagerank(
            nx.from_pandas_edgelist(rows, "rater", "ratee", "rating", nx.DiGraph),
            0.85,
            None,
            999,
            1e-15,
            None,
            "rating",
        )
        for year, rows in ratings[ratings["rating"] > 0].groupby("year")
    }
    assert list(expected) == list(range(2010, 2017))
    check((pq.read_table(tmp_path / "ranks.parquet"), None), expected, 1e-9)
