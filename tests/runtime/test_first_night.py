"""`warm_start_if_exists`, before there are earlier scores and after."""

import json

import pytest

import walkrank_spark
from tests.contract.test_uris import store  # noqa: F401
from tests.support import distance, rank, table
from walkrank_spark import InputError

EDGES = [(1, 2), (1, 3), (2, 3), (3, 1), (3, 4)]


@pytest.mark.parametrize("command", ["pagerank", "powerwalk"])
@pytest.mark.parametrize("earlier", ["ranks/day=1/", "ranks/*/*.csv"])
def test_the_same_job_starts_cold_and_then_warm(command, earlier, tmp_path):
    job = {"warm_start_if_exists": f"{tmp_path}/{earlier}"}
    first, cold = rank(command, EDGES, **job, output=tmp_path / "new/day=1", output_format="csv")
    assert cold["notices"] == [f"{tmp_path}/{earlier} does not exist, so this is a cold start."]
    (tmp_path / "new").rename(tmp_path / "ranks")
    second, warm = rank(command, EDGES, **job)
    assert (warm["notices"], warm["iterations"]) == ([], 1) and cold["iterations"] > 1
    assert distance(second, first) < 1e-7


def test_explain_starts_cold_and_then_warm(tmp_path):
    def explain():
        return walkrank_spark.explain(table(EDGES), query=3, warm_start_if_exists=tmp_path / "ranks.csv", quiet=True)

    cold = explain()
    rank("pagerank", EDGES, output=tmp_path / "ranks.csv")
    warm = explain()
    assert "cold start" in cold.notices[0] and warm.notices == []
    assert warm.iterations == 1 < cold.iterations


def test_a_folder_without_data_is_no_scores_but_a_wrong_file_is_an_error(save, tmp_path):
    save("", "ranks/_temporary/part-0.csv")
    assert "cold start" in rank("pagerank", EDGES, warm_start_if_exists=tmp_path / "ranks")[1]["notices"][0]
    with pytest.raises(InputError, match="no column of scores"):
        rank("pagerank", EDGES, warm_start_if_exists=save("id\n1\n", "ids.csv"))


@pytest.mark.slow
def test_two_nights_at_a_uri_with_their_summaries_and_a_report(store):  # noqa: F811
    def night(day, engine, **options):
        options |= {"output": f"{store.uri}/ranks/day={day}/", "summary": f"{store.uri}/{day}.json"}
        earlier = f"{store.uri}/ranks/day={day - 1}/"
        scores, _ = rank(
            "pagerank", EDGES, engine=engine, warm_start_if_exists=earlier, output_format="parquet", **options
        )
        return scores, json.loads(store.get()[f"{day}.json"])

    first, cold = night(1, "spark")
    assert cold["notices"] == [f"{store.uri}/ranks/day=0/ does not exist, so this is a cold start."]
    second, warm = night(2, "spark-sql", report=f"{store.uri}/2.html")
    assert (warm["notices"], warm["iterations"]) == ([], 1) and cold["iterations"] > 1
    assert distance(second, first) < 1e-7
    assert store.get()["2.html"].rstrip().endswith(b"</html>")


@pytest.mark.slow
def test_a_table_that_is_yet_to_be_made_means_a_cold_start(spark):
    with walkrank_spark.explain(table(EDGES), query=3, warm_start_if_exists="table:no_ranks_yet", quiet=True) as result:
        assert result.notices == ["table:no_ranks_yet does not exist, so this is a cold start."]
