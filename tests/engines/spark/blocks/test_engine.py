"""The block engine on Spark: its sweeps, its ranking and its inputs."""

import numpy as np
import pyarrow.parquet as pq
import pytest

import walkrank_spark
from tests import reference
from tests.cluster.support import interrupt
from tests.support import distance, random_edges, rank, table
from walkrank_spark import InputError


def sites(weights=None):
    """Three sparse clusters of neighbouring ids, with a few edges between them."""
    within = [
        (src + 60 * site, dst + 60 * site, *rest)
        for site in range(3)
        for src, dst, *rest in random_edges(site, 60, 110, weights)
    ]
    return within + random_edges(9, 180, 8, weights)


@pytest.mark.parametrize(
    ("command", "edges", "options"),
    [
        ("pagerank", sites(), {"dangling": "others"}),
        pytest.param("powerwalk", sites((-2, 3)), {"beta": 20}, marks=pytest.mark.slow),
    ],
)
def test_sweeps_within_blocks_save_exchanges_and_keep_the_bound(spark, command, edges, options):
    scores, summary = rank(command, edges, engine="spark", partitions=3, tol=1e-5, **options)
    assert summary["iterations"] < rank(command, edges, tol=1e-5, **options)[1]["iterations"]
    assert distance(scores, getattr(reference, command)(edges, **options)) <= summary["error_bound"]


@pytest.mark.slow
def test_a_snapshot_among_sweeps_ends_with_a_plain_step(spark, tmp_path):
    options = {"engine": "spark", "partitions": 3, "tol": 1e-9}
    expected, whole = rank("pagerank", sites(), **options)
    interrupt(6, sites(), checkpoint=tmp_path, **options)
    saved = pq.read_table(tmp_path / "walkrank-pass-000006/vectors.parquet").sort_by("id").to_pydict()
    one_step = walkrank_spark.verify(table(sites()), scores={"id": saved["id"], "score": saved["v0"]}, quiet=True)
    assert one_step.residual == pytest.approx(np.abs(np.subtract(saved["v1"], saved["v0"])).sum(), rel=1e-6)
    scores, summary = rank("pagerank", sites(), checkpoint=tmp_path, **options)
    assert (summary["resumed_from"], summary["history"]) == (6, pytest.approx(whole["history"], rel=1e-6))
    assert distance(scores, expected) < 1e-12


@pytest.mark.slow
def test_a_web_crawl_in_eight_blocks_takes_half_the_exchanges(spark, data):
    path = data / "cnr-2000/edges.tsv.gz"
    scores, summary = rank("pagerank", path, engine="spark", partitions=8)
    assert summary["iterations"] <= 28
    assert distance(scores, rank("pagerank", path, tol=1e-14)[0]) <= summary["error_bound"] < 1e-7


@pytest.mark.parametrize("spell", ["v{}".format, pytest.param(int, marks=pytest.mark.slow)])
def test_blocks_rank_ties_by_id_and_write_them_in_order(spark, spell, tmp_path):
    edges = [(spell(leaf), spell(leaf % 3)) for leaf in range(3, 400)]
    options = {"iterations": 1, "quiet": True}
    expected = walkrank_spark.pagerank(table(edges), **options).table[["id", "rank"]].values.tolist()
    with walkrank_spark.pagerank(
        table(edges), engine="spark", partitions=3, output=tmp_path / "o.parquet", **options
    ) as result:
        assert [[row.id, row["rank"]] for row in result.table.collect()] == expected
        assert result.top(150)[["id", "rank"]].values.tolist() == expected[:150]
        assert list(result.top(0).columns) == ["id", "score", "rank"]
    assert pq.read_table(tmp_path / "o.parquet").to_pandas()[["id", "rank"]].values.tolist() == expected
    assert spark.read.parquet(str(tmp_path / "o.parquet")).count() == 400


def test_integers_and_names_in_different_records_are_one_graph(spark):
    edges = spark.sql("SELECT * FROM VALUES (1, 2), (2, 10) AS t(src, dst)")
    listed = spark.sql("SELECT * FROM VALUES ('2'), ('a') AS t(id)")
    expected, _ = rank("pagerank", [("1", "2"), ("2", "10")], vertices=["2", "a"], iterations=2)
    assert distance(rank("pagerank", edges, vertices=listed, partitions=2, iterations=2)[0], expected) < 1e-15


def test_bad_rows_of_a_dataframe_are_found_while_it_is_packed(spark):
    edges = spark.sql(
        "SELECT * FROM VALUES ('a', 'b', 1D), ('', 'b', 1D), ('a', NULL, 1D), ('b', 'a', -1D) AS t(src, dst, weight)"
    )
    with pytest.raises(InputError, match=r"the row \('', 'b', '1.0'\), column 1 \(src\): the source is empty"):
        rank("pagerank", edges)
    summary = rank("pagerank", edges, skip_bad_rows=True, iterations=1)[1]
    assert (summary["edges"], summary["skipped_rows"]) == (1, 3)


@pytest.mark.parametrize("weight", [0.5, None])
def test_parquet_that_executors_open_themselves_is_checked_too(spark, tmp_path, weight):
    edges = [*random_edges(0, 30, 100, weights=(0, 2)), (1, 2, weight)]
    pq.write_table(table(edges), tmp_path / "e.parquet", row_group_size=7)
    options = {"iterations": 2, "skip_bad_rows": True, "reverse": True}
    scores, summary = rank("pagerank", tmp_path / "e.parquet", format="spark:parquet", **options)
    assert distance(scores, rank("pagerank", edges, **options)[0]) < 1e-15
    assert summary["skipped_rows"] == (weight is None)
