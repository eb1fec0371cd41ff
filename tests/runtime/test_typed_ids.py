"""A result joins back to what went in."""

import datetime as dt
import json
import sys
import uuid

import duckdb
import igraph
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import walkrank_spark as wr
from tests.runtime.typed_ids import ALL, OBJECTS, PAIRS, TYPED, columns_of, edges_of, expected, scores_in
from tests.support import read_csv

UUIDS = TYPED["uuid"]
LETTERS = list("abcd")


@pytest.mark.slow
def test_a_notebook_goes_from_polars_to_duckdb(data):
    trades = pl.read_csv(data / "bitcoin/soc-sign-bitcoinotc.csv", has_header=False)
    trades = trades.filter(pl.nth(2) > 0).select(src=pl.nth(0), dst=pl.nth(1), weight=pl.nth(2))
    trades = trades.with_columns(pl.col("src", "dst").cast(str).cast(pl.Categorical))

    ranks = wr.pagerank(trades, quiet=True)
    joined = trades.join(pl.DataFrame(ranks), left_on="dst", right_on="id")
    best = duckdb.sql("SELECT id, score, count(*) FROM ranks JOIN trades ON id = dst GROUP BY ALL ORDER BY 2 DESC")

    graph = nx.DiGraph()
    graph.add_weighted_edges_from(trades.rows())
    scores = nx.pagerank(graph, tol=1e-14, max_iter=1000)
    assert len(joined) == len(trades) > 30_000
    assert joined["score"].to_list() == pytest.approx([scores[each] for each in joined["dst"]], abs=1e-7)
    leaders = sorted(scores, key=scores.get, reverse=True)[:10]
    assert best.limit(10).fetchall() == [(each, pytest.approx(scores[each]), graph.in_degree(each)) for each in leaders]


@pytest.mark.parametrize("name", ALL)
def test_pythons_values_come_back(name):
    ids = ALL[name]
    frame = pd.DataFrame(columns_of(ids), dtype=object if name == "date and time" else None)
    result = wr.pagerank(frame)
    assert len(frame.merge(result.table, left_on="dst", right_on="id")) == len(PAIRS)
    assert scores_in(result.table) == expected(ids)
    assert result.top(2).equals(result.to_pandas().head(2))
    named = igraph.Graph(PAIRS, directed=True, vertex_attrs={"name": ids})
    for source in (edges_of(ids), nx.DiGraph(edges_of(ids)), named):
        assert scores_in(wr.pagerank(source).table) == expected(ids)


@pytest.mark.parametrize(
    ("ids", "kind"),
    [
        *((ids, None) for ids in TYPED.values()),
        (OBJECTS["huge"], pa.uint64()),
        ([1, 2, 3, 4], pa.uint64()),
        (TYPED["timestamp"], pa.timestamp("ns", "Asia/Kolkata")),
        ([b"\xff", b"a", b"b", b"\x00"], pa.binary(1)),
        (LETTERS, pa.string()),
        (LETTERS, pa.large_string()),
    ],
)
def test_arrows_types_come_back(ids, kind, tmp_path):
    values = pa.array(ids, kind)
    edges = pa.table([values.take(list(ends)) for ends in zip(*PAIRS, strict=True)], ["src", "dst"])
    pq.write_table(edges, tmp_path / "edges.parquet")
    result = wr.pagerank(tmp_path / "edges.parquet", output=tmp_path / "ranks.parquet")
    for rows in (pa.table(result), pa.table(result), wr.pagerank(edges).to_arrow()):
        assert rows["id"].type == values.type
        assert scores_in(rows.to_pydict()) == expected(values.to_pylist())
    assert scores_in(pq.read_table(tmp_path / "ranks.parquet").to_pydict()) == expected(values.to_pylist())
    for rows in (result.to_polars(), pl.DataFrame(result)):
        assert len(pl.DataFrame(edges).join(rows, left_on="dst", right_on="id")) == len(PAIRS)


@pytest.mark.parametrize(
    ("ids", "dtype"),
    [
        (LETTERS, pl.String),
        (LETTERS, pl.Categorical),
        (LETTERS, pl.Enum(list("zdcba"))),
        (TYPED["date"], pl.Date),
        ([2**100, 1, 2, 3], pl.Int128),
        (UUIDS, pl.Object),
    ],
)
def test_polars_types_come_back(ids, dtype):
    edges = pl.DataFrame(columns_of(ids), schema={"src": dtype, "dst": dtype})
    result = wr.pagerank(edges)
    assert result.to_polars().schema["id"] == dtype
    assert scores_in(result.to_polars()) == expected(ids)
    if dtype not in (pl.Object, pl.Int128):
        assert len(edges.join(pl.DataFrame(result), left_on="dst", right_on="id")) == len(PAIRS)


def test_duckdbs_uuids_come_back():
    with duckdb.connect() as database:
        database.execute("CREATE TABLE edges (src UUID, dst UUID)")
        database.executemany("INSERT INTO edges VALUES (?, ?)", edges_of(UUIDS))
        ranks = wr.pagerank(database.table("edges"))
        found = database.sql("SELECT id, score FROM edges JOIN ranks ON id = src").fetchall()
    assert len(found) == len(PAIRS) and dict(found) == scores_in(ranks.table) == expected(UUIDS)


def test_booleans_periods_and_the_labels_of_a_matrix_come_back():
    assert wr.pagerank([(False, True)]).table["id"].tolist() == [True, False]
    assert wr.pagerank([(False, True)]).to_arrow()["id"].type == pa.bool_()
    months = list(pd.period_range("2026-01", periods=4, freq="M"))
    assert scores_in(wr.pagerank(pd.DataFrame(columns_of(months))).table) == expected(months)
    assert scores_in(wr.pagerank(nx.to_pandas_adjacency(nx.DiGraph(edges_of(UUIDS)))).table) == expected(UUIDS)


def test_queries_and_the_worst_id_come_back_and_the_summary_is_json(tmp_path):
    edges = edges_of(UUIDS)
    related = wr.related(edges, query=UUIDS[3])
    assert {*related.table["query"]} == {UUIDS[3]} and {*related.table["id"]} == {*UUIDS[:3]}
    assert {*wr.pagerank(related, src="query", dst="id").table["id"]} == {*UUIDS}
    parts = wr.explain(edges, query=UUIDS[0])
    assert {*parts.table["id"]} == {*parts.to_arrow()["id"].to_pylist()} == {UUIDS[2], UUIDS[3], None}
    checked = wr.verify(edges, scores=wr.pagerank(edges), summary=tmp_path / "summary.json")
    assert uuid.UUID(json.loads((tmp_path / "summary.json").read_text())["worst_id"]) == checked.table["worst_id"][0]


@pytest.mark.parametrize("name", ["uuid", "bytes", "date", "tuple"])
def test_the_same_ids_match_in_a_second_input(name):
    ids = ALL[name]
    result = wr.pagerank(edges_of(ids), personalization={ids[1]: 2}, vertices=pd.DataFrame({"id": ids}))
    assert scores_in(result.table) == expected(ids, restart=1)
    for earlier in (result, result.table, result.to_arrow(), scores_in(result.table)):
        assert wr.verify(edges_of(ids), scores=earlier, personalization={ids[1]: 1}).converged


@pytest.mark.parametrize("name", ["uuid", "bytes", "timestamp", "decimal", "tuple", "set"])
def test_an_option_takes_one_id_or_several(name):
    ids = ALL[name]
    for one in (ids[1], [ids[1]], (ids[1],)):
        assert scores_in(wr.pagerank(edges_of(ids), personalize=one).table) == expected(ids, restart=1)
    for command in (wr.related, wr.explain):
        assert {*command(edges_of(ids), query=ids[1]).table["query"]} == {ids[1]}
        assert {*command(edges_of(ids), query=tuple(ids[:2])).table["query"]} == {*ids[:2]}


def test_a_tuple_that_is_no_vertex_is_named_whole():
    with pytest.raises(wr.InputError, match=r"'\(7, 7\)' is not a vertex"):
        wr.related(nx.grid_2d_graph(2, 2), query=(7, 7))


def test_a_loaded_graph_keeps_the_type_of_its_ids():
    ids = ALL["tuple"]
    with wr.load(edges_of(ids)) as graph:
        assert scores_in(wr.pagerank(graph, personalize=ids[1]).table) == expected(ids, restart=1)


@pytest.mark.parametrize(
    ("name", "other_form"),
    [
        ("timestamp", lambda id: pa.array([id], pa.timestamp("ns"))),
        ("zoned", lambda id: pa.array([id], pa.timestamp("s", "Asia/Tokyo"))),
        ("date", lambda id: pd.Series(pd.to_datetime([id]))),
        ("decimal", lambda id: pa.array([id], pa.decimal128(9, 3))),
        ("uuid", lambda id: pl.Series([id.bytes])),
    ],
)
def test_an_id_matches_in_another_unit_zone_or_scale(name, other_form):
    ids = ALL[name]
    assert scores_in(wr.pagerank(edges_of(ids), personalization=other_form(ids[1])).table) == expected(ids, restart=1)


def test_a_model_in_memory_keeps_the_types_of_users_and_items():
    users, items = UUIDS, [("film", each) for each in range(4)]
    model = wr.factorize([(users[src], items[dst], 1.0 + src) for src, dst in PAIRS], factors=2, epochs=2)
    rows = wr.recommend(model, query=users[3]).table
    assert {*rows["query"]} == {users[3]} and {*rows["id"]} == {items[1], items[2]}
    pairs = pd.DataFrame({"user": [users[0], uuid.UUID(int=1)], "item": [("book", object), items[0]]})
    assert len(pairs.merge(model.predict(pairs), left_on=["user", "item"], right_on=["query", "id"])) == 2
    assert model.table["epoch"].tolist() == [1, 2]


def test_text_files_and_prepared_graphs_keep_the_spelling_of_earlier_versions(tmp_path):
    for source, texts in [
        ([(UUIDS[0], UUIDS[0])], {"00000000-0000-0000-0000-000000000abc"}),
        ([(b"a", b"\xff")], {"a", "\\xff"}),
        ([(True, False)], {"true", "false"}),
        ([(TYPED["timestamp"][0],) * 2], {"2026-01-01 10:00:00.000000"}),
        (nx.Graph([((0, "a"), True), (b"a", 1.5)]), {"(0, 'a')", "True", "b'a'", "1.5"}),
    ]:
        wr.pagerank(source, output=tmp_path / "ranks.csv")
        assert {row["id"] for row in read_csv((tmp_path / "ranks.csv").read_text())} == texts
        assert wr.verify(source, scores=tmp_path / "ranks.csv").converged
        wr.prepare(source, output=tmp_path / "graph.parquet")
        assert {*wr.pagerank(tmp_path / "graph.parquet").table["id"]} == texts


def test_a_listed_vertex_of_another_type_makes_all_ids_text():
    for ids in (UUIDS, TYPED["date"]):
        result = wr.pagerank(edges_of(ids), vertices=["other"], quiet=True)
        assert {*result.table["id"]} == {*result.to_arrow()["id"].to_pylist()} == {"other", *map(str, ids)}
        assert "so all are text" in result.notices[-1]


class Namesake:
    def __str__(self):
        return "Ann"


def test_different_ids_never_become_one_in_silence():
    instants = [pd.Timestamp(2026, 1, 1) + pd.Timedelta(each, "ns") for each in range(4)]
    clocks = [dt.datetime(2026, 1, 1, hour, tzinfo=zone) for hour in (1, 2) for zone in (None, dt.timezone.utc)]
    namesakes = [Namesake() for _ in range(4)]
    for ids in (instants, clocks, namesakes):
        for source in (edges_of(ids), nx.DiGraph(edges_of(ids))):
            assert scores_in(wr.pagerank(source, quiet=True).table) == expected(ids)
    for edges, notice in [
        ([(1, 2), ("1", 2)], "taken for one id"),
        ([(b"a", 2), ("a", 2)], "taken for one id"),
        (pa.table({"src": [b"a"], "dst": ["a"]}), "compared as text"),
    ]:
        assert notice in wr.pagerank(edges, quiet=True).notices[0]


def test_an_igraph_graph_is_an_input():
    graph = igraph.Graph(6, PAIRS, directed=True, edge_attrs={"weight": [1, 2, 3, 4, 5, 0.5], "km": [3, 1] * 3})
    for ours, theirs in [({}, "weight"), ({"weight": "km"}, "km"), ({"where": "km > 0", "unweighted": True}, None)]:
        scores = dict(enumerate(graph.pagerank(weights=theirs)))
        assert scores_in(wr.pagerank(graph, quiet=True, **ours).table) == pytest.approx(scores, abs=1e-7)
    club = igraph.Graph.Famous("Zachary")
    assert scores_in(wr.pagerank(club).table) == pytest.approx(dict(enumerate(club.pagerank())), abs=1e-7)
    assert wr.pagerank(igraph.Graph(2)).table["score"].tolist() == [0.5, 0.5]
    for names, message in [(["a", "a"], "vertex 1 has the name 'a', as vertex 0"), (["a", None], "vertex 1 has no")]:
        with pytest.raises(wr.InputError, match=message):
            wr.pagerank(igraph.Graph([(0, 1)], vertex_attrs={"name": names}))


def test_what_stands_in_the_way_of_a_conversion_is_said(monkeypatch):
    with wr.pagerank(PAIRS) as result:
        assert result.to_arrow().column_names == ["id", "score", "rank"]
        monkeypatch.setitem(sys.modules, "polars", None)
        with pytest.raises(wr.WalkrankError, match="pip install polars"):
            result.to_polars()
    with pytest.raises(wr.WalkrankError, match="released"):
        pa.table(result)
