"""What the Power Walk says of its edges: what they take back, what the heavy ones give, and the unrated score."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import walkrank_spark
from tests import reference
from tests.support import random_edges, rank, table

RATINGS = random_edges(0, 60, 300, weights=(-10, 10))
HARDLY = "distrust hardly counts"


def check_measures(edges, beta, **options):
    _, weights = reference.weights(edges, vertices=[-1])
    transition = reference.powerwalk_matrix(weights, beta)
    scores = reference.stationary(transition)
    # No edge leads to the first vertex, so its row is what a missing edge carries.
    flow, gain = (transition - transition[0]) * scores, beta**weights - 1
    is_heavy = gain > 10 * gain[gain > 0].mean() if (gain > 0).any() else gain > 0
    given = flow[gain > 0].sum()

    ranked, summary = rank("powerwalk", edges, beta=beta, vertices=[-1], **options)
    assert summary["unrated_score"] == pytest.approx(scores[0], rel=1e-5)
    assert summary["unrated_score"] == ranked[-1] if (gain < 0).any() else summary["unrated_score"] <= ranked[-1]
    assert summary["taken_back"] == (pytest.approx(-flow[gain < 0].sum() / given, rel=1e-5) if given else None)
    assert summary["heavy_edges"] == is_heavy.sum()
    assert summary["heavy_share"] == pytest.approx(flow[is_heavy].sum() / (given or 1), rel=1e-5)
    return summary


def test_the_measures_on_every_engine(everywhere):
    edges = [*random_edges(1, 30, 40, weights=(-2, 1)), (0, 29, 7.0)]
    assert check_measures(edges, 1.5, **everywhere)["heavy_edges"] == 1


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([0.5, 1.1, 2]), st.sampled_from([(-6, 6), (0.5, 6), (-6, -1)]))
def test_the_measures_are_the_dense_ones(seed, beta, weights):
    check_measures(random_edges(seed, 20, 50, weights), beta, tol=1e-13)


def test_the_unrated_score_needs_no_such_vertex():
    edges = [(0, 1, 2.0), (1, 2, -1.0), (2, 0, 1.0)]
    scores, summary = rank("powerwalk", edges, beta=2, tol=1e-13)
    assert summary["unrated_score"] == pytest.approx(scores[0] / 6 + scores[1] / 2.5 + scores[2] / 4)
    assert scores[2] < summary["unrated_score"] < scores[0]


def test_a_notice_names_the_ways_out_and_they_work():
    (notice,) = rank("powerwalk", RATINGS, repeats="once")[1]["notices"]
    assert all(words in notice for words in (HARDLY, "trust", "beta=1.1", "signs"))
    _, summary = rank("powerwalk", RATINGS, repeats="once", beta=1.1)
    assert summary["taken_back"] > 0.4
    assert not any(HARDLY in notice or "follow" in notice.split(".")[-2] for notice in summary["notices"])


def test_signs_are_not_offered_to_those_who_have_them():
    (notice,) = rank("powerwalk", RATINGS, repeats="once", signs=True)[1]["notices"]
    assert HARDLY in notice and "signs" not in notice


def test_a_few_negative_edges_that_count_in_full_get_no_notice():
    edges = [(*edge[:2], 1.0) for edge in RATINGS] + [(70, 0, -1.0)]
    _, summary = rank("powerwalk", edges, repeats="once", beta=1.5)
    assert summary["taken_back"] < 0.01
    assert not any(HARDLY in notice for notice in summary["notices"])


def test_the_beta_is_shown(caplog):
    with caplog.at_level(logging.INFO, "walkrank"):
        result = walkrank_spark.powerwalk(table(RATINGS))
    assert f"{result.parameters['beta']:.6g}" in caplog.text
    assert f"{result.unrated_score:.6g}" in caplog.text


def test_powers_beyond_a_float_are_measured():
    _, summary = rank("powerwalk", [(0, 1, 900.0), (1, 0, -900.0), (2, 0, 900.0), (1, 2, 1.0)], beta=10)
    assert np.isfinite([summary[name] for name in ("taken_back", "heavy_share", "unrated_score")]).all()
    assert 0 < summary["taken_back"] < 0.1
