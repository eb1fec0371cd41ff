import json
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import spearmanr

import walkrank_spark
from tests.support import random_edges, read_csv, table
from walkrank_spark import InputError, NotConverged
from walkrank_spark.cli.main import main

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIGURES = ("vertices", "l1_change", "added", "removed", "top_overlap", "rank_correlation")


def compare(new, old, **options):
    return walkrank_spark.compare(new, against=old, quiet=True, **options)


def rows_of(result):
    rows = result.top(result.vertices)
    return rows.astype(object).where(rows.notna(), None).to_numpy().tolist()


def random_scores(seed, count=300, lowest=0):
    """With many ties. They add up to a power of 2, so that scaling rounds nothing and the changes tie too."""
    random = np.random.default_rng(seed)
    scores = random.integers(lowest, 40, count).astype(float)
    scores[0] += 2**14 - np.abs(scores).sum()
    return pd.DataFrame({"id": random.permutation(count + 50)[:count], "score": scores})


def by_pandas(new, old):
    keys = [name for name in ("id", "side") if name in new]

    def ranked(frame):
        frame = frame.sort_values(["score", *keys], ascending=[False] + [True] * len(keys))
        return frame.assign(score=frame.score / frame.score.abs().sum(), rank=range(1, len(frame) + 1))

    both = ranked(new).merge(ranked(old).rename(columns={"score": "old_score", "rank": "old_rank"}), "outer", keys)
    common, first = both.dropna(), min(100, len(new), len(old))
    both = both.fillna({"score": 0, "old_score": 0}).eval("change = score - old_score")
    both = both.assign(size=-both.change.abs()).sort_values(["size", *keys])
    figures = (
        len(both),
        both.change.abs().sum(),
        len(new) - len(common),
        len(old) - len(common),
        len(common.query(f"rank <= {first} and old_rank <= {first}")) / first,
        spearmanr(common.score, common.old_score)[0],
    )
    both = both[["id", "score", "rank", "old_score", "old_rank", "change", *keys[1:]]]
    return both.astype(object).where(both.notna(), None).to_numpy().tolist(), figures


def assert_as_pandas(result, new, old):
    rows, figures = by_pandas(new, old)
    assert rows_of(result) == rows
    assert [result.summary[name] for name in FIGURES] == pytest.approx(figures, abs=1e-12)


def with_sides(frame):
    return frame.assign(id=frame.id // 2, side=np.where(frame.id % 2, "src", "dst"))


@pytest.mark.parametrize("form", [lambda frame: frame, lambda frame: frame.astype({"id": str}), with_sides])
@pytest.mark.parametrize(("count", "lowest"), [(300, 0), (40, -20)])
def test_it_agrees_with_pandas_and_scipy(form, count, lowest):
    new, old = form(random_scores(1, count, lowest)), form(random_scores(2, count + 9, lowest))
    result = compare(new, old)
    assert_as_pandas(result, new, old)
    assert any("absolute values" in notice for notice in result.notices) == (lowest < 0)


def test_a_worked_example_from_files_of_other_tools(save):
    result = compare(save("7\t30\n8\t10\n9\t40\n"), save("node,pagerank\n7,0.5\n007,0.25\n8,0.25\n", "old.csv"))
    assert list(result.table.columns) == ["id", "score", "rank", "old_score", "old_rank", "change"]
    assert rows_of(result) == [
        ["9", 0.5, 1, 0, None, 0.5],
        ["007", 0, None, 0.25, 2, -0.25],
        ["7", 0.375, 2, 0.5, 1, -0.125],
        ["8", 0.125, 3, 0.25, 3, -0.125],
    ]
    assert [result.summary[name] for name in FIGURES] == [4, 1, 1, 1, 2 / 3, 1]


def test_a_ranking_has_not_moved_from_its_own_file(tmp_path):
    ranking = walkrank_spark.pagerank(table(random_edges(3, 200, 400)), output=tmp_path / "ranks.csv", quiet=True)
    result = compare(ranking, tmp_path / "ranks.csv", max_change=0)
    assert (result.l1_change, result.top_overlap, result.rank_correlation, result.notices) == (0, 1, 1, [])
    ranks = dict(zip(ranking.table.id, ranking.table["rank"], strict=True))
    assert [(id_, rank, old) for id_, _, rank, _, old, _ in rows_of(result)] == [
        (id_, ranks[id_], ranks[id_]) for id_ in sorted(ranks)
    ]


@pytest.mark.parametrize("scale", [1.5e308, 1e-310])
def test_any_scale_will_do(scale):
    assert compare({"a": scale, "b": scale, "c": 0.0}, {"a": 1, "b": 1, "c": -0.0}).l1_change == 0


@pytest.mark.parametrize("old", [{"c": 1}, {"a": 1, "c": 2}, {"a": 1, "b": 1}])
def test_a_correlation_needs_two_ranks_on_each_side(old, tmp_path):
    result = compare({"a": 1, "b": 2}, old, summary=tmp_path / "summary.json")
    assert json.loads((tmp_path / "summary.json").read_text())["rank_correlation"] is None
    assert any("no id in common" in notice for notice in result.notices) == (result.l1_change == 2)


def test_ids_come_back_in_their_type():
    narrow = pa.table({"id": pa.array([1, 2], pa.int16()), "score": [1.0, 2.0]})
    assert compare(narrow, narrow).table.id.dtype == np.int16
    assert list(compare(narrow, {2**40: 1.0}).table.id) == [2**40, 2, 1]
    first, second = uuid.UUID(int=1), uuid.UUID(int=2)
    assert list(compare({first: 1.0}, {str(first): 1.0, str(second): 1.0}).table.id) == [first, second]
    assert list(compare({(1, 2): 1.0}, {(1, 2): 1.0, (3, 4): 3.0}).table.id) == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no scores"),
        ("id,score\n", "holds no scores"),
        ("id,score\na,0\nb,0\n", "every score is 0"),
        ("id,score\na,1\nb,nan\n", "line 3"),
        ("id\na\nb\n", "no column of scores"),
        ("id,score\nb,1\na,1\nb,2\n", "more than one score for 'b'. Keep one row"),
        ("year,id,score,rank\n2010,a,1,1\n2011,a,1,1\n", r"each value of column 1 \(year\). Compare one at a time"),
        ("id,score,rank,side\na,0.5,1,src\na,0.5,2,dst\n", "the other table has none"),
    ],
)
def test_a_table_that_cannot_be_compared(save, content, message):
    for tables in ([save(content, "bad.csv"), {"a": 1}], [{"a": 1}, save(content, "bad.csv")]):
        with pytest.raises(InputError, match=f"bad.csv.*{message}"):
            compare(*tables)


def test_groups_are_compared_one_at_a_time():
    edges = pd.DataFrame({"src": [1, 1, 2, 7], "dst": [2, 3, 3, 8], "tenant": ["x", "x", "x", None]})
    grouped = walkrank_spark.pagerank(edges, group_by="tenant", bipartite=True, quiet=True)
    alone = walkrank_spark.pagerank(edges[:3], bipartite=True, quiet=True)
    with pytest.raises(InputError, match=r"each value of column 1 \(tenant\)"):
        compare(grouped, alone)  # No id is in both groups.
    result = compare(grouped.table.query("tenant == 'x'"), alone, max_change=1e-6)
    assert (result.vertices, result.added, result.notices) == (4, 0, [])


def test_bad_rows_may_be_skipped(save):
    result = compare(save("id,score\na,1\nb,x\nc,1\n", "new.csv"), {"a": 1, "c": 1}, skip_bad_rows=True)
    assert (result.skipped_rows, result.l1_change) == (1, 0)


def test_the_gate_leaves_its_evidence(save, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save("a,3\nb,1\n", "new.csv"), save("a,1\nb,1\n", "old.csv")
    line = "compare new.csv --against old.csv -q --top 1 -o moved.csv --summary moved.json --max-change"
    for limit, code in (("0.4", 3), ("0.5", 0)):
        assert main([*line.split(), limit]) == code
        assert [(row["id"], row["change"]) for row in read_csv((tmp_path / "moved.csv").read_text())] == [("a", "0.25")]
        summary = json.loads((tmp_path / "moved.json").read_text())
        assert (summary["converged"], summary["l1_change"], summary["vertices"]) == (code == 0, 0.5, 2)
    assert "the L1 change is 0.5, and --max-change is 0.4" in capsys.readouterr().err
    with pytest.raises(NotConverged, match=r"'a' moved most, from 0\.5 to 0\.75") as failure:
        compare("new.csv", "old.csv", max_change=0.1)
    assert list(failure.value.result.table.change) == [0.25, -0.25]


@pytest.mark.parametrize("old", [None, "ranks/day=2026-12-20/", "ranks/*.csv"])
def test_a_first_night(old, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="On a first run"):
        compare({"a": 1}, old)


def test_the_output_may_not_replace_the_old_scores(save):
    old = save("a,1\n", "old.csv")
    with pytest.raises(InputError, match="would replace"):
        compare({"a": 1}, old, output=old)


@pytest.mark.slow
def test_spark_agrees_with_pandas_and_with_one_machine(spark, tmp_path, monkeypatch):
    """Several partitions, ties that are joined in pieces, sides, one group, and text against integers."""
    monkeypatch.setattr("walkrank_spark.algorithms.comparison.spark.TIE_ROWS", 4)
    drawn = []
    monkeypatch.setattr("walkrank_spark.report.page.render_page", lambda *given: drawn.append(given[-1]) or "")
    new, old = with_sides(random_scores(1, lowest=-3)), with_sides(random_scores(2, 280))
    new.to_parquet(tmp_path / "new.parquet")
    old.assign(year=2011, rank=1)[["year", *old, "rank"]].to_csv(tmp_path / "old.csv", index=False)
    frame, report = spark.read.parquet(str(tmp_path / "new.parquet")), tmp_path / "page.html"
    with pytest.raises(NotConverged, match="moved most") as failure:
        compare(frame, tmp_path / "old.csv", engine="spark-sql", partitions=3, max_change=0.01, report=report)
    with failure.value.result as result:
        assert_as_pandas(result, new, old)
        compare(new, old, report=report)
        there, here = drawn
        assert there.gains.to_pylist() == here.gains.to_pylist() and there.losses.to_pylist() == here.losses.to_pylist()
        assert sorted(map(str, there.leaders.to_pylist())) == sorted(map(str, here.leaders.to_pylist()))
        assert set(there.cells) ^ set(here.cells) == set()

        # A result on Spark stays there, and a table is exactly equal to itself in whatever order it is added up.
        with compare(result, new.assign(id=new.id.astype(str)).sample(frac=1, random_state=0)) as again:
            assert (again.engine, again.l1_change, again.removed, again.added) == ("spark", 0, 0, result.removed)
            assert again.table.dtypes[0] == ("id", "string")


@pytest.mark.slow
def test_spark_refuses_what_one_machine_does(spark, tmp_path):
    for new, old, message in [
        ([("b", 1), ("a", 1), ("b", 2), ("a", 1)], {"a": 1}, "more than one score for 'a'"),
        (spark.sql("SELECT 1 AS year, id AS site, id, 1D AS score, 1 AS rank FROM range(2)"), {1: 1}, "each value of"),
        (spark.range(0).selectExpr("id", "1D AS score"), {"a": 1}, "holds no scores"),
        ({"a": 1}, (tmp_path / "missing").as_uri(), "On a first run"),
        ({"a": 1}, "table:no_ranks_yet", "On a first run"),
    ]:
        with pytest.raises(InputError, match=message):
            compare(new, old, engine="spark-sql")
