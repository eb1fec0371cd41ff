import networkx as nx
import numpy as np
import pytest

from tests import reference
from tests.support import distance, random_edges, rank
from walkrank_spark.algorithms.stationary.stopping import Stop, StopRule
from walkrank_spark.engines.graph import Change
from walkrank_spark.extrapolation import anderson_coefficients
from walkrank_spark.options.iteration import IterationOptions


def passes(command, edges, **options):
    auto, power = (rank(command, edges, solver=s, max_iterations=2000, **options) for s in ("auto", "power"))
    assert distance(auto[0], power[0]) <= auto[1]["error_bound"] + power[1]["error_bound"]
    return auto[1]["iterations"], power[1]["iterations"]


@pytest.mark.parametrize(
    ("command", "file", "options", "share"),
    [
        ("powerwalk", "bitcoin/soc-sign-bitcoinotc.csv", {"weight": 3}, 0.25),
        pytest.param("powerwalk", "cnr-2000/edges.tsv.gz", {}, 0.4, marks=pytest.mark.slow),
        pytest.param("pagerank", "cnr-2000/edges.tsv.gz", {}, 0.75, marks=pytest.mark.slow),
    ],
)
def test_extrapolation_saves_passes(command, file, options, share, data, monkeypatch):
    # Sweeps would do the work on the crawl, and they count as no pass.
    monkeypatch.setattr("walkrank_spark.engines.sparse.step.sweeps_suit", lambda *_: False)
    auto, power = passes(command, data / file, **options)
    assert auto <= share * power


def chain(length):
    """Plain steps end abruptly here, once the last of the starting mass has reached the loop."""
    return [*((k, k + 1) for k in range(length)), (length, length)]


HARD_TO_EXTRAPOLATE = {
    **{f"chain of {length}": chain(length) for length in (7, 13, 18, 30, 55)},
    "ring with a tail": [*((k, (k + 1) % 30) for k in range(30)), (30, 0)],
    "tree": [(k, k // 2) for k in range(2, 256)],
    "acyclic": [(max(edge), min(edge)) for edge in nx.barabasi_albert_graph(300, 2, seed=0).edges],
    "random": random_edges(0, 300, 3000),
}


@pytest.mark.parametrize("edges", HARD_TO_EXTRAPOLATE.values(), ids=HARD_TO_EXTRAPOLATE)
def test_auto_costs_at_most_a_tenth_more(edges):
    for options in ({}, {"damping": 0.5}, {"damping": 0.98}, {"personalize": edges[0][0]}, {"undirected": True}):
        auto, power = passes("pagerank", edges, **options)
        assert auto <= 1.1 * power, options


@pytest.mark.parametrize("products", [np.zeros((2, 2)), np.full((2, 2), np.nan), np.ones((3, 3))])
def test_no_jump_from_changes_that_tell_nothing(products):
    assert anderson_coefficients(products) is None


def test_closed_forms_need_only_the_step_that_proves_them():
    signed = random_edges(1, 30, 60, weights=(-3, 3))
    scores, summary = rank("powerwalk", signed, beta=5, undirected=True)
    assert summary["iterations"] == 1
    assert distance(scores, reference.powerwalk(signed, 5, undirected=True)) < 1e-12

    scores, summary = rank("pagerank", [(k, k + 1) for k in range(5000)], damping=1, undirected=True)
    assert (summary["iterations"], summary["error_bound"]) == (1, None)
    assert (scores[0], scores[2500]) == pytest.approx((1e-4, 2e-4), rel=1e-12)


@pytest.mark.parametrize("solver", ["auto", "power"])
def test_a_periodic_graph_settles_without_restarts(solver):
    scores, _ = rank("pagerank", [(0, 1), (1, 2), (2, 0), (3, 0)], damping=1, solver=solver, tol=1e-12)
    assert distance(scores, {0: 1 / 3, 1: 1 / 3, 2: 1 / 3, 3: 0}) < 1e-10


@pytest.mark.parametrize(("norm", "order"), [("l1", 1), ("l2", 2), ("max", np.inf)])
def test_history_is_the_norm_of_each_plain_step(norm, order):
    edges = random_edges(2, 20, 50)
    transition = reference.pagerank_matrix(reference.weights(edges)[1])
    vectors = [np.linalg.matrix_power(transition, k).mean(axis=1) for k in range(8)]
    _, summary = rank("pagerank", edges, iterations=7, norm=norm)
    assert summary["history"] == pytest.approx(np.linalg.norm(np.diff(vectors, axis=0), order, axis=1), rel=1e-9)
    assert summary["change"] == summary["history"][-1]


@pytest.mark.parametrize("solver", ["auto", "power"])
def test_a_tolerance_below_rounding_ends_promptly_with_a_message(solver):
    for seed in range(6):
        edges = random_edges(seed, 300, 400 + 200 * seed)
        _, summary = rank("pagerank", edges, tol=1e-30, solver=solver, max_iterations=10**5, allow_unconverged=True)
        assert summary["iterations"] < 400
        assert "rounding" in summary["notices"][0]


@pytest.mark.parametrize(("level", "verdict"), [(1e-16, Stop.ROUNDING), (1e-9, None)])
def test_a_change_that_stalls_is_given_up_on_only_at_the_level_of_rounding(level, verdict):
    rule = StopRule(IterationOptions(tol=1e-30), rounding=1e-14)
    rule.changes = [Change(size, size, size) for size in [1e-3, *[level, 2 * level] * 10]]
    assert rule.verdict() is None
    rule.changes.append(Change(level, level, level))
    assert rule.verdict() is verdict


def test_unreachable_vertices_score_exactly_zero():
    scores, _ = rank("pagerank", [(1, 2), (2, 1), (3, 4), (4, 3), (4, 1)], personalize=1)
    assert (scores[3], scores[4]) == (0, 0)


def test_warm_start_saves_passes_after_a_small_change(tmp_path):
    yesterday = random_edges(4, 3000, 5000)
    rank("pagerank", yesterday, output=tmp_path / "yesterday.csv", scale="n")
    today = [*yesterday[1:], (1, 3001)]
    cold, warm = (rank("pagerank", today, warm_start=start) for start in (None, tmp_path / "yesterday.csv"))
    assert warm[1]["iterations"] < cold[1]["iterations"]
    assert distance(warm[0], cold[0]) <= warm[1]["error_bound"] + cold[1]["error_bound"]


def test_warm_start_from_another_graph_is_a_cold_start():
    _, summary = rank("pagerank", [(1, 2)], warm_start={"x": 1.0})
    assert "cold start" in summary["notices"][0]


def test_proven_ranks_stop_at_the_first_tie():
    assert rank("pagerank", [("a", "hub"), ("b", "hub"), ("hub", "top"), ("top", "top")])[1]["proven_ranks"] == 2
    assert rank("pagerank", chain(99), damping=0.99, tol=1e-13)[1]["proven_ranks"] == 100
