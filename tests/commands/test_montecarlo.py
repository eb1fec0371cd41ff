from functools import cache

import numpy as np
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from tests import reference
from tests.commands.nearest import ask
from tests.support import random_edges, table
from walkrank_spark import InputError, montecarlo
from walkrank_spark.algorithms.montecarlo import tasks
from walkrank_spark.algorithms.montecarlo.estimators import COHORTS, PAIRS, WalkDesign

ESTIMATORS = ["full-path", "every-start", "random-start"]
# With dead ends, a vertex whose only edge weighs 0, a trap, and a chain, where visits are far from a Poisson count.
EDGES = [*random_edges(1, 30, 70, weights=(0.1, 9)), (30, 0, 0.0), (3, 31, 2.0), (31, 31, 1.0)]
EDGES += [(vertex, vertex + 1, 1.0) for vertex in range(32, 39)]
TRUTH = np.array(list(reference.pagerank(EDGES).values()))
SEEDS = 100


@cache
def runs(estimator, walks):
    """The scores and the standard errors, with a row for each seed and a column for each vertex."""
    options = {"estimator": estimator, "walks": walks, "threads": 1}
    tables = [ask("montecarlo", EDGES, random_seed=seed, **options)[0].sort_values("id") for seed in range(SEEDS)]
    return np.array([rows["score"] for rows in tables]), np.array([rows["stderr"] for rows in tables])


@pytest.mark.parametrize("estimator", ESTIMATORS)
class TestEachEstimator:
    def test_is_unbiased(self, estimator):
        scores, _ = runs(estimator, 101)
        deviations = (scores.mean(axis=0) - TRUTH) / (scores.std(axis=0, ddof=1) / np.sqrt(SEEDS) + 1e-15)
        assert np.abs(deviations).max() < 4
        assert np.mean(deviations**2) < 1.7

    def test_two_standard_errors_cover_the_truth_19_times_in_20(self, estimator):
        scores, errors = runs(estimator, 101)
        assert 0.925 < np.mean(np.abs(scores - TRUTH) <= 2 * errors) < 0.97
        assert 0.62 < np.mean(np.abs(scores - TRUTH) <= errors) < 0.73

    def test_converges(self, estimator):
        rows, summary = ask("montecarlo", EDGES, estimator=estimator, walks=20_000)
        assert np.abs(rows.sort_values("id")["score"] - TRUTH).sum() < 0.01
        assert summary["total_walks"] == 20_000 * len(TRUTH)

    def test_the_seed_alone_decides(self, estimator):
        one, three, other = (
            ask("montecarlo", EDGES, estimator=estimator, threads=threads, random_seed=seed)[0]
            for threads, seed in [(1, 2**70), (3, 2**70), (1, 2**70 + 1)]
        )
        assert_frame_equal(one, three, check_exact=True)
        assert not one.equals(other)


def test_random_start_has_the_variance_of_a_binomial():
    scores, errors = runs("random-start", 101)
    binomial = TRUTH * (1 - TRUTH) / (101 * len(TRUTH))
    assert np.mean(scores.var(axis=0, ddof=1) / binomial) == pytest.approx(1, abs=0.08)
    assert np.mean(errors**2, axis=0) == pytest.approx(binomial, rel=0.1)


def test_full_path_states_the_variance_of_the_visits():
    """From the fundamental matrix G, one walk from i visits j with the second moment G_ji · (2·G_jj − 1)."""
    moves = reference.pagerank_matrix(reference.weights(EDGES)[1], damping=1)
    visits = np.linalg.inv(np.eye(len(moves)) - 0.85 * moves)
    variance = (visits * (2 * np.diag(visits)[:, None] - 1) - visits**2).sum(axis=1) * 101
    variance += np.sqrt(variance + 1)  # The allowance for small counts.
    _, errors = runs("full-path", 101)
    assert np.mean(errors**2, axis=0) == pytest.approx(variance * (0.15 / 101 / len(moves)) ** 2, rel=0.15)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("walks", [1, 2, 3, 5])
def test_few_walks_are_not_trusted_too_far(estimator, walks):
    """A graph of many separate copies stands for many seeds."""
    edges = [(src, dst) for src, dst, _ in EDGES] + [(vertex, 0) for vertex in range(40)]
    truth = np.tile(list(reference.pagerank(edges).values()), 200) / 200
    copies = [(src + 40 * copy, dst + 40 * copy) for copy in range(200) for src, dst in edges]
    rows = ask("montecarlo", copies, estimator=estimator, walks=walks)[0].sort_values("id")
    assert np.mean(np.abs(rows["score"] - truth) <= 2 * rows["stderr"] + 1e-15) > 0.92


@pytest.mark.parametrize("walks", [1, 2, 3, 31, 32, 33, 100])
def test_every_vertex_starts_its_walks_and_a_pair_of_cohorts_starts_alike(walks):
    plan = WalkDesign("every-start", 0.85, walks, 50, seed=0)
    starters = np.array([plan.starters(cohort, np.arange(50)) for cohort in range(COHORTS)])
    assert (starters.sum(axis=0) == walks).all()
    assert walks == 1 or (starters[0 : 2 * PAIRS : 2] == starters[1 : 2 * PAIRS : 2]).all()


def test_walks_that_stop_sum_to_one_and_the_rows_are_ranked():
    rows, _ = ask("montecarlo", EDGES, estimator="every-start", walks=3)
    assert list(rows.columns) == ["id", "score", "rank", "stderr"]
    assert rows["score"].sum() == pytest.approx(1, abs=1e-12)
    assert rows.equals(rows.sort_values(["score", "id"], ascending=[False, True]))
    assert list(ask("montecarlo", EDGES, top=3)[0]["rank"]) == [1, 2, 3]


def test_without_damping_nobody_moves():
    assert list(ask("montecarlo", [(1, 2), (2, 3), (3, 4)], damping=0)[0]["score"]) == pytest.approx([0.25] * 4)


def test_extreme_weights_count_by_their_ratio():
    scaled = [(src, dst, weight * 2.0 ** (1018 if src % 2 else -1000)) for src, dst, weight in EDGES]
    assert_frame_equal(ask("montecarlo", scaled)[0], ask("montecarlo", EDGES)[0])


def test_edges_on_disk_give_the_same_scores():
    edges = random_edges(2, 100, 5000, weights=(0, 3))
    assert_frame_equal(ask("montecarlo", edges, memory="30K")[0], ask("montecarlo", edges)[0], check_exact=True)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (EDGES, {"damping": 1}, "a walk never ends"),
        (EDGES, {"walks": 0}, "^walks takes a whole number from 1"),
        (EDGES, {"walks": 10**30}, "more steps than can be counted"),
        (EDGES, {"engine": "spark-sql"}, "does not run on spark-sql"),
        ([(1, 2, -1.0)], {}, "powerwalk"),
        ([(1, 2, 1e308), (1, 2, 1e308)], {}, "repeated pair"),
    ],
)
def test_bad_input_is_refused(edges, options, message):
    with pytest.raises(InputError, match=message):
        montecarlo(table(edges), **options)


@pytest.mark.parametrize(
    ("estimator", "expected"), [("random-start", 0.008), ("every-start", 0.008), ("full-path", 0.003)]
)
def test_one_walk_each_has_about_the_published_error(data, estimator, expected):
    path, options = data / "cs246-pagerank/graph-small.txt", {"damping": 0.8, "repeats": "once"}
    truth = ask("pagerank", path, **options)[0].set_index("id")["score"]
    rows = ask("montecarlo", path, estimator=estimator, walks=1, **options)[0].set_index("id")
    assert (rows["score"] - truth).abs().mean() == pytest.approx(expected, rel=0.25)


class TestOnSpark:
    def test_a_data_frame_gets_the_local_scores_and_its_carried_columns(self, spark):
        edges = [(f"v{src}", f"v{dst}", weight) for src, dst, weight in EDGES]
        vertices = pa.table({"id": ["alone", "v3"], "a `name`": ["x", "y"]})
        frame = spark.createDataFrame(edges, "src string, dst string, weight double")
        with montecarlo(frame, vertices=vertices, estimator="random-start", quiet=True) as result:
            assert result.table.sparkSession is spark
            assert (result.engine, result.kernels) == ("spark", "compiled")
            local, _ = ask("montecarlo", edges, vertices=vertices, estimator="random-start")
            assert_frame_equal(result.top(100), local, check_exact=True)

    def test_blocks_get_the_local_scores(self, spark):
        options = {"damping": 0.3, "walks": 7, "undirected": True, "repeats": "once"}
        rows, _ = ask("montecarlo", EDGES, engine="spark", partitions=2, **options)
        assert_frame_equal(rows, ask("montecarlo", EDGES, **options)[0], check_exact=True)

    def test_walkers_to_one_place_travel_as_one_count(self):
        crowds = tasks.Frontier(np.array([7, 3, 7, 7]), np.array([1, 2, 10**9, 5])).merged()
        assert (list(crowds.places), list(crowds.counts)) == ([3, 7], [2, 10**9 + 6])
