import json

import numpy as np
import pandas as pd
import pytest

from tests.commands.ratings import NOISE, Stored, planted
from walkrank_spark import InputError, WalkrankError, factorize, recommend
from walkrank_spark.cli.main import main

RATINGS = planted()
TRAIN, TEST = RATINGS[300:], RATINGS[:300]


def check_against_stored(result, path):
    stored, last = Stored(path), result.history[-1]
    assert result.train_rmse == last["train_rmse"] == pytest.approx(stored.rmse(TRAIN), rel=1e-5)
    assert result.test_rmse == last["test_rmse"] == pytest.approx(stored.rmse(TEST), rel=1e-5)
    objective = (stored.errors(TRAIN) ** 2).sum() + result.parameters["regularization"] * stored.squares
    assert last["objective"] == pytest.approx(objective, rel=1e-5)


@pytest.mark.parametrize("no_biases", [False, True])
def test_descent_finds_planted_factors_and_reports_the_stored_model(tmp_path, no_biases):
    options = {"factors": 5, "regularization": 0.01, "learning_rate": 0.02, "epochs": 150, "no_biases": no_biases}
    result = factorize(TRAIN, test=TEST, output=tmp_path / "model", quiet=True, **options)
    check_against_stored(result, tmp_path / "model")
    assert result.test_rmse < 1.5 * NOISE
    assert (result.method, result.users, result.items, result.test_ratings) == ("sgd", 80, 50, 300)
    assert list(result.table["epoch"]) == [each["epoch"] for each in result.history] == list(range(1, 151))
    stored = Stored(tmp_path / "model")
    assert (
        not stored.header["mean"] and not stored.users["bias"].any() and not stored.items["bias"].any()
    ) == no_biases


def test_a_seed_fixes_the_model_whatever_the_threads_and_the_order_of_rows(tmp_path):
    ratings = planted(700, 500, 0.95)  # Enough for several bands.

    def model(rows, **options):
        factorize(rows, factors=3, epochs=2, holdout=0.01, output=tmp_path / "model", quiet=True, **options)
        return (tmp_path / "model").read_bytes()

    assert model(ratings, threads=1) == model(ratings[::-1], threads=4) != model(ratings, random_seed=1)


def test_an_epoch_visits_each_rating_once_in_every_band():
    count = 400_000
    ratings = pd.DataFrame({"user": range(count), "item": range(count), "rating": np.resize([-1, 1], count)})
    result = factorize(ratings, factors=1, epochs=1, learning_rate=0.1, quiet=True)
    # Each rating has a user and an item of its own, whose biases take one step towards it.
    np.testing.assert_allclose(result.predict(ratings[["user", "item"]])["score"], 0.2 * ratings["rating"], atol=0.02)


def test_columns_by_header_or_position_with_separate_id_sets(tmp_path):
    (tmp_path / "named.csv").write_text("timestamp,rating,movieId,userId\n9,5,1,1\n9,1,2,1\n9,4,1,2\n9,2,3,2\n")
    (tmp_path / "bare.txt").write_text("1 1 5\n1 2 1\n2 1 4\n2 3 2\n")
    named, bare = (factorize(tmp_path / name, quiet=True) for name in ("named.csv", "bare.txt"))
    assert named.history == bare.history
    assert (named.users, named.items, named.test_rmse) == (2, 3, None)


def test_a_repeated_pair_counts_once_at_its_mean():
    repeated = factorize([(1, 1, 2), (1, 2, 5), (1, 1, 4)], quiet=True)
    assert repeated.history == factorize([(1, 1, 3), (1, 2, 5)], quiet=True).history
    assert "counts once, at its mean rating" in repeated.notices[-1]


def test_held_out_ratings_are_not_learned_and_not_recommended():
    noise = RATINGS.assign(rating=np.random.default_rng(0).normal(size=len(RATINGS)))
    result = factorize(noise, holdout=0.25, regularization=0, learning_rate=0.05, epochs=100, quiet=True)
    assert (result.train_ratings + result.test_ratings, result.test_ratings) == (len(noise), round(len(noise) / 4))
    assert result.train_rmse < 0.05 < 0.9 < result.test_rmse
    assert len(recommend(result, top=50, quiet=True).table) == 80 * 50 - len(noise)


def test_unknown_test_users_and_items_get_the_average(tmp_path):
    test = [("new", "3", 4), ("5", "new", 1), ("new", "new", 2)]
    result = factorize(TRAIN, test=test, output=tmp_path / "model", quiet=True)
    scores = Stored(tmp_path / "model").scores
    errors = np.array([4 - scores["3"].mean(), 1 - scores.loc["5"].mean(), 2 - scores.to_numpy().mean()])
    assert result.test_rmse == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-5)
    assert sum("in 2 of the test ratings" in notice for notice in result.notices) == 2


def test_a_sweep_keeps_the_model_of_least_test_error(tmp_path):
    options = {"test": TEST, "learning_rate": 0.03, "quiet": True}
    result = factorize(TRAIN, factors=[1, 4], regularization="0.02,1", output=tmp_path / "model", **options)
    assert [(each["factors"], each["regularization"]) for each in result.sweep] == [
        (1, 0.02),
        (1, 1),
        (4, 0.02),
        (4, 1),
    ]
    assert (result.parameters["factors"], result.parameters["regularization"]) == (4, 0.02)
    assert result.test_rmse == result.table["test_rmse"].min()
    assert result.history == factorize(TRAIN, factors=4, regularization=0.02, **options).history
    check_against_stored(result, tmp_path / "model")


def test_a_sweep_holds_ratings_out_by_itself():
    result = factorize(RATINGS, factors=[1, 2], epochs=1, quiet=True)
    assert (result.test_ratings, result.parameters["holdout"]) == (round(len(RATINGS) / 10), 0.1)
    assert "10% are held out" in result.notices[0]


def test_more_factors_overfit_unless_regularized(data):
    options = {"factors": [1, 10], "regularization": [0, 0.2], "no_biases": True, "holdout": 0.2, "quiet": True}
    table = factorize(data / "ratings/ml-latest-small/ratings.csv", **options).table
    train, test = (table.set_index(["factors", "regularization"])[name] for name in ("train_rmse", "test_rmse"))
    assert train[10, 0] < train[1, 0]
    assert test[10, 0] > test[1, 0]
    assert train[10, 0.2] > train[10, 0]
    assert test[10, 0.2] < test[10, 0]


@pytest.mark.parametrize(("scale", "rate"), [(1, 5), (1000, 0.01), (1e12, 0.01)])
def test_divergence_stops_at_once_and_its_advice_works(tmp_path, scale, rate):
    ratings, model = RATINGS.assign(rating=RATINGS["rating"] * scale), tmp_path / "model"
    model.write_text("earlier")
    with pytest.raises(InputError, match=r"diverged in epoch [12]:.*Try learning_rate=") as raised:
        factorize(ratings, learning_rate=rate, output=model, quiet=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    advised = str(raised.value).rpartition("=")[2].rstrip(".")
    assert factorize(ratings, learning_rate=advised, quiet=True).train_rmse <= 1.01 * ratings["rating"].std()


@pytest.mark.parametrize(
    ("ratings", "options", "message"),
    [
        ([(1, 2)], {}, "rating"),
        ([(1, 2, "good")], {}, "good"),
        ([(1, 2, 1e300)], {}, "32-bit"),
        (RATINGS[:0], {}, "no row"),
        (RATINGS, {"test": RATINGS[:0]}, "no row"),
        (RATINGS[:2], {"holdout": 0.1}, "none to test on"),
        (RATINGS[:2], {"holdout": 0.9}, "none to train on"),
        (RATINGS, {"holdout": 0.1, "test": TEST}, "^holdout does not apply"),
        (RATINGS, {"top": 5}, "^top does not apply"),
        (RATINGS, {"factors": "2,0"}, "^factors takes"),
        (RATINGS, {"output": "model.csv"}, "this output is a model"),
        (RATINGS, {"output": "no/such/model"}, "does not exist"),
        (RATINGS, {"engine": "spark-sql"}, 'engine="local" or "spark"'),
        (RATINGS, {"engine": "spark", "learning_rate": 0.01}, "^learning_rate does not apply on Spark"),
        (RATINGS, {"engine": "spark", "regularization": [0, 1]}, "^regularization=0 does not apply on Spark"),
    ],
)
def test_bad_input(ratings, options, message):
    with pytest.raises(InputError, match=message):
        factorize(ratings, quiet=True, **options)


def test_factors_beyond_the_budget():
    with pytest.raises(WalkrankError, match="lower `factors`"):
        factorize(RATINGS, factors=10**9, memory="1G", quiet=True)


def test_command_line(tmp_path, capsys):
    model, summary = str(tmp_path / "films.model"), tmp_path / "summary.json"
    assert main(["factorize", "examples/ratings.csv", "--holdout", "0.1", "-o", model, "--summary", str(summary)]) == 0
    assert 0 < json.loads(summary.read_text())["train_rmse"] < json.loads(summary.read_text())["test_rmse"]
    assert main(["recommend", model, "--query", "7", "--top", "2"]) == 0
    header, *rows = capsys.readouterr().out.split()
    assert (header, [row.split(",")[::3] for row in rows]) == ("query,id,score,rank", [["7", "1"], ["7", "2"]])


def test_als_finds_planted_factors_and_leaves_nothing_cached(spark, tmp_path):
    cached = set(spark.sparkContext._jsc.getPersistentRDDs())
    frame = spark.createDataFrame(TRAIN)
    options = {"factors": 3, "regularization": 0.02, "epochs": 5, "partitions": 2, "quiet": True}
    with factorize(frame, test=TEST, output=tmp_path / "model", **options) as result:
        check_against_stored(result, tmp_path / "model")
        assert result.method == "als"
        assert result.test_rmse < 2 * NOISE
        assert result.table.count() == 1
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= cached

    unseen = recommend(tmp_path / "model", top=50, quiet=True).table
    assert len(unseen) == 80 * 50 - len(TRAIN)
    assert unseen.merge(TRAIN, left_on=["query", "id"], right_on=["user", "item"]).empty
    assert spark.sparkContext.getCheckpointDir() is None


def test_spark_refuses_what_als_cannot_do(spark, monkeypatch):
    frame = spark.createDataFrame(TEST)
    with pytest.raises(InputError, match=r"^learning_rate does not apply"):
        factorize(frame, learning_rate=0.01, quiet=True)
    monkeypatch.setattr("walkrank_spark.engines.spark.session.cluster.Cluster.is_one_machine", False)
    with pytest.raises(InputError, match="checkpoint folder"):
        factorize(frame, epochs=11, quiet=True)


@pytest.mark.slow
def test_als_sweeps_for_many_epochs_without_biases_on_held_out_ratings(spark, tmp_path):
    lonely = pd.DataFrame({"user": range(100, 140), "item": 0, "rating": 3.0})
    ratings = pd.concat([RATINGS, lonely, RATINGS[:1]]).astype({"user": str})
    options = {"factors": [4, 1], "regularization": 0.02, "epochs": 20, "no_biases": True, "holdout": 0.2}
    with factorize(ratings, engine="spark", output=tmp_path / "model", quiet=True, **options) as result:
        assert result.parameters["factors"] == 4
        assert result.test_ratings == pytest.approx(len(ratings) / 5, rel=0.15)
        assert any("does not know the user" in notice for notice in result.notices)
        assert any("counts once" in notice for notice in result.notices)
        stored, distinct = Stored(tmp_path / "model"), ratings[:-1]
        squares = result.train_ratings * result.train_rmse**2 + result.test_ratings * result.test_rmse**2
        assert squares == pytest.approx((stored.errors(distinct) ** 2).sum(), rel=1e-5)
        predicted = result.predict(distinct[["user", "item"]]).toPandas()
        np.testing.assert_allclose(predicted["score"], distinct["rating"] - stored.errors(distinct), atol=1e-5)
        assert (stored.header["mean"], stored.users["bias"].any(), predicted["id"].dtype) == (0, False, np.int64)
