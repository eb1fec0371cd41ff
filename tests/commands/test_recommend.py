import numpy as np
import pandas as pd
import pytest

from tests.commands.ratings import Stored, planted
from walkrank_spark import InputError, WalkrankError, factorize, recommend
from walkrank_spark.algorithms.factors import scoring

RATINGS = planted(30, 40)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("recommend") / "films.model"
    factorize(RATINGS, factors=4, learning_rate=0.03, output=path, quiet=True)
    return path


def expected_rows(model, users, top):
    scores, rows = Stored(model).scores, []
    for user in users:
        own = scores.loc[str(user)] if str(user) in scores.index else scores.mean()
        unseen = own.drop(RATINGS["item"][RATINGS["user"].astype(str) == str(user)].astype(str))
        best = unseen.nlargest(top).items()
        rows += [(user, int(item), score, rank) for rank, (item, score) in enumerate(best, 1)]
    return pd.DataFrame(rows, columns=["query", "id", "score", "rank"])


@pytest.mark.parametrize("top", [None, 1, 10**12])
def test_every_user_gets_the_best_unseen_items(model, top, monkeypatch):
    monkeypatch.setattr(scoring, "SCORES_AT_ONCE", 300)
    pd.testing.assert_frame_equal(
        recommend(model, top=top, quiet=True).table, expected_rows(model, range(30), top or 20)
    )


def test_queries_match_as_text_and_count_once(model):
    result = recommend(model, query=["12", 3, 12, 99], top=3, quiet=True)
    pd.testing.assert_frame_equal(result.table, expected_rows(model, [3, 12, 99], 3))


def test_an_unknown_user_is_the_average_user(model, local_or_spark):
    with recommend(model, queries=["new", "12", "03", "3"], top=3, engine=local_or_spark, quiet=True) as result:
        pd.testing.assert_frame_equal(result.top(), expected_rows(model, ["3", "12", "03", "new"], 3))
        assert result.notices == [
            "The model does not know the user in 2 of the queries, such as '03'. The average user stands in."
        ]


@pytest.mark.parametrize(
    "engine", ["local", pytest.param("spark", marks=[pytest.mark.spark, pytest.mark.slow])], indirect=True
)
def test_or_is_skipped_and_counted(model, engine):
    with recommend(model, queries=["new", "12", "03"], top=3, skip_unknown_ids=True, engine=engine) as result:
        pd.testing.assert_frame_equal(result.top(), expected_rows(model, [12], 3))
        assert (result.skipped_ids, result.notices) == (2, ["queries: left out 2 unknown ids, such as '03'."])


def test_pairs_are_predicted_in_their_order(model, local_or_spark):
    scores = Stored(model).scores
    pairs = [(7, "2"), (99, "2"), (7, "new"), (0, "1"), (7, "2")]
    wanted = [scores.at["7", "2"], scores["2"].mean(), scores.loc["7"].mean(), scores.at["0", "1"], scores.at["7", "2"]]
    with recommend(model, pairs=pairs, engine=local_or_spark, quiet=True) as result:
        pd.testing.assert_frame_equal(result.top(), pd.DataFrame(pairs, columns=["query", "id"]).assign(score=wanted))
        assert [notice.split()[6] for notice in result.notices] == ["user", "item"]


def test_a_result_serves_as_the_model_until_it_is_released(model):
    with factorize(RATINGS, factors=4, learning_rate=0.03, quiet=True) as result:
        table = recommend(result, quiet=True).table
        pd.testing.assert_frame_equal(table, recommend(model, quiet=True).table, check_exact=True)
        pd.testing.assert_frame_equal(result.predict(table[["query", "id"]]), table.drop(columns="rank"))
    with pytest.raises(WalkrankError, match="released"):
        result.predict([(1, 1)])


def test_ids_come_back_as_they_went_in(tmp_path):
    big = 2**53 + 1
    factorize([("007", big, 1), ("7", -4, 2), ("NA", big, 5), ("NA", -4, 3)], output=tmp_path / "model", quiet=True)
    table = recommend(tmp_path / "model", quiet=True).table
    assert list(zip(table["query"], table["id"], strict=True)) == [("007", -4), ("7", big)]


def test_ties_go_by_id_and_zero_scores_are_left_out():
    catalogue = scoring.Catalogue(0, np.array([1, 2, 0, 2, -1, 2], np.float32), np.zeros((6, 1), np.float32), first=10)
    picks = catalogue.best(np.zeros(1), np.zeros((1, 1)), np.array([3]), np.array([3, 11, 16]), top=6)
    assert (list(picks.items), list(picks.ranks)) == ([3, 5, 0, 4], [1, 2, 3, 4])


def test_no_queries_give_no_rows(model):
    table = recommend(model, queries=[], quiet=True).table
    assert (list(table), len(table)) == (["query", "id", "score", "rank"], 0)


def test_bad_input(model):
    with pytest.raises(InputError, match=r"^top does not apply with `pairs`"):
        recommend(model, pairs=[(1, 1)], top=3)
    with pytest.raises(InputError, match="not a DataFrame"):
        recommend(RATINGS)
    with pytest.raises(InputError, match='engine="local" or "spark"'):
        recommend(model, engine="spark-sql")


def test_spark_merges_the_picks_of_several_cells(spark, monkeypatch):
    monkeypatch.setattr("walkrank_spark.algorithms.factors.spark.recommender.TILE_FACTORS", 6 * 25)
    trained = factorize(RATINGS, factors=4, quiet=True)
    with recommend(trained, engine="spark", partitions=3, top=12, quiet=True) as result:
        pd.testing.assert_frame_equal(result.table.toPandas(), recommend(trained, top=12, quiet=True).table)
        assert result.kernels == "compiled"
