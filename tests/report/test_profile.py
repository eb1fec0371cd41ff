from collections import Counter

import numpy as np
import pytest

from tests.report.pages import report
from tests.support import random_edges, rank
from walkrank_spark.report import profile as profiling


@pytest.fixture
def profiles(monkeypatch):
    """Each profile that a run makes."""
    made, make = [], profiling.profile_ranking
    monkeypatch.setattr(profiling, "profile_ranking", lambda *given: made.append(make(*given)) or made[-1])
    return made


@pytest.mark.parametrize(
    "engine",
    [
        "local",
        pytest.param("spark", marks=[pytest.mark.spark, pytest.mark.slow]),
        pytest.param("spark-sql", marks=[pytest.mark.spark, pytest.mark.slow]),
    ],
    indirect=True,
)
def test_the_profile_is_what_plain_python_counts(engine, profiles, tmp_path):
    edges = [(f"v{src}", f"v{dst}", weight) for src, dst, weight in random_edges(1, 60, 500, weights=(-2, 4))]
    weights = Counter()
    for src, dst, weight in edges:
        weights[src, dst] += weight
    earlier = {f"v{number}": 1 + number**2 for number in range(5, 70)}
    options = {"beta": 3, "scale": "n", "warm_start": earlier, "solver": "power", "tol": 0.2}
    scores, _ = rank("powerwalk", edges, **options)
    spread = {} if engine == "local" else {"partitions": 2}

    page, _ = report(tmp_path, "powerwalk", edges, engine=engine, top=3, **options, **spread)
    (profile,) = profiles
    best = list(scores)[:20]
    assert [row[0] for row in page.tables["Top vertices"][1:]] == best[:3]

    counted = np.bincount([cell.score_bin for cell in profile.bins], [cell.vertices for cell in profile.bins])
    assert counted.tolist() == np.histogram(list(scores.values()), profile.bin_edges)[0].tolist()
    assert counted.sum() == len(scores) and profile.too_low == 0
    in_degree = Counter(dst for _, dst in weights)
    assert sum(cell.vertices * cell.in_degree for cell in profile.bins) == pytest.approx(len(weights))
    alone = [cell for cell in profile.bins if cell.vertices == 1]
    assert len(alone) > 20
    for cell in alone:
        assert cell.in_degree == in_degree[min(scores, key=lambda id_: abs(scores[id_] - cell.score))]

    assert [leader.id for leader in profile.leaders] == best
    among = {pair: weight for pair, weight in weights.items() if set(pair) <= set(best)}
    assert {(each.id, best[at]) for each in profile.leaders for at in each.targets} == set(among)
    negative = {(each.id, best[at]) for each in profile.leaders for at in each.negative}
    assert negative == {pair for pair, weight in among.items() if weight < 0} != set()

    total = sum(earlier.get(id_, 0) for id_ in scores)
    before = {id_: earlier[id_] / total * len(scores) for id_ in scores if id_ in earlier}
    moved = sorted(scores, key=lambda id_: -abs(scores[id_] - before.get(id_, 0)))[:20]
    ranks_before = {id_: place for place, id_ in enumerate(sorted(before, key=before.get, reverse=True), 1)}
    assert profile.movers == [
        pytest.approx((id_, before.get(id_), scores[id_], ranks_before.get(id_), list(scores).index(id_) + 1))
        for id_ in moved
    ]
    assert set(moved) - set(before)


@pytest.mark.parametrize("options", [{"personalize": 0}, {"personalize": 30, "damping": 0.01, "tol": 1e-40}])
def test_scores_too_low_for_the_axis_are_counted(options, profiles, tmp_path):
    edges = [(number + 1, number) for number in range(30)]
    options = options | {"allow_unconverged": True, "max_iterations": 40}
    scores, _ = rank("pagerank", edges, **options)
    report(tmp_path, "pagerank", edges, **options)
    assert profiles[0].too_low == sum(score < profiles[0].bin_edges[0] for score in scores.values()) > 20
