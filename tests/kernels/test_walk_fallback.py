"""The compiled kernels of `montecarlo`, `related` and `simrank` beside their fallbacks."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.kernels import push, similarity, walkers
from walkrank_spark.kernels.fallback import push as push_numpy
from walkrank_spark.kernels.fallback import similarity as similarity_numpy
from walkrank_spark.kernels.fallback import walkers as walkers_numpy

SIZE = 50
STARTS = np.arange(SIZE)
KEYS = walkers_numpy.mix(walkers_numpy.key_of(0), STARTS)


@pytest.fixture(params=["weighted", "unweighted"])
def links(request):
    random = np.random.default_rng(0)
    filled = random.random((SIZE, SIZE)) < random.choice([0, 0.03, 0.3], (SIZE, 1))
    matrix = sparse.csr_matrix(random.random((SIZE, SIZE)) * filled)
    return OutLinks(
        matrix.indptr.astype(np.int64), matrix.indices, matrix.data if request.param == "weighted" else None, SIZE
    )


def test_the_generator_is_splitmix64():
    assert list(walkers_numpy.mix(1234567, np.arange(2))) == [6457827717110365317, 3203168211198807973]


@pytest.mark.parametrize("damping", [0.0, 0.85, 1.0])
def test_walkers_move_alike(links, damping):
    given = (links.offsets, links.indices, links.cumulative, STARTS, KEYS, STARTS * 7, damping, SIZE)
    assert_array_equal(walkers.move(*given), walkers_numpy.move(*given))


def test_pairs_meet_alike(links, monkeypatch):
    monkeypatch.setattr(walkers_numpy, "PAIRS_AT_ONCE", 50_000)
    given = (links.offsets, links.indices, links.cumulative, np.linspace(0.5, 0.9, SIZE), STARTS, KEYS, STARTS * 300, 6)
    meetings = walkers.count_meetings(*given)
    assert_array_equal(meetings, walkers_numpy.count_meetings(*given))
    assert meetings[:, 1:].any(axis=0).all()


@pytest.mark.parametrize("kernels", [push, push_numpy])
def test_pushes_find_the_visits(links, kernels):
    expected = np.linalg.inv(np.eye(SIZE) - 0.85 * links.steps().toarray())
    pusher = kernels.Pusher(links.offsets, links.indices, links.shares, lambda slack: None)
    for query in range(0, SIZE, 5):
        vertices, visits, slack = pusher.visits(query, 0.85, 1e-9)
        missing = expected[query] - np.bincount(vertices, visits, SIZE)
        assert slack <= 1e-9
        assert missing.min() > -1e-13
        assert missing.sum() <= slack * visits.sum() * 0.85 / 0.15 + 1e-13


def test_a_push_touches_only_the_neighbourhood():
    size = 100_000
    ring = push.Pusher(np.arange(size + 1), np.roll(np.arange(size, dtype=np.int32), -1), None, lambda slack: None)
    assert len(ring.visits(5, 0.85, 1e-5)[0]) < 100


def test_pairs_average_alike(links):
    before = np.random.default_rng(1).random((SIZE, SIZE))
    before += before.T
    given = (links.offsets, links.indices, links.steps().data, 0.8, before, before)
    ours, twins = np.full((2, SIZE, SIZE), np.nan)
    for span in [(0, 3), (3, 40), (40, SIZE)]:
        change = similarity.average_pairs(*given, ours, *span)
        assert change == pytest.approx(similarity_numpy.average_pairs(*given, twins, *span))
    assert_allclose(ours, twins, equal_nan=False)


WITHOUT_COMPILED_CODE = """
import pathlib, sys
import walkrank_spark.kernels as kernels
sys.modules.update({f"{kernels.__name__}.{path.stem}": None for path in pathlib.Path(*kernels.__path__).glob("*.pyx")})

import numpy as np
from walkrank_spark import montecarlo, related, simrank
import walkrank_spark.algorithms.montecarlo.tasks, walkrank_spark.algorithms.related.tasks
from walkrank_spark.algorithms.related import accuracy, forward_push
from walkrank_spark.algorithms.simrank import answering
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.selector import KIND
from walkrank_spark.policies import SimRankMethod

links = OutLinks(np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), None, 2)
given = (links, np.array([0]), ThreadPool(1), Journal(quiet=True))
print(KIND, *forward_push.answer(accuracy.Accuracy(0.8, 1e-4, 1, 2), *given).answers.score)
for method in (SimRankMethod.EXACT, SimRankMethod.LINEARISED):
    settings = answering.SimRankSettings((0.8,), False, None, 0.02, 1, 0, method)
    print(*answering.answer(settings, *given).answers.score)
"""


def test_tasks_run_without_compiled_code():
    output = subprocess.run(
        [sys.executable, "-c", WITHOUT_COMPILED_CODE], stdout=subprocess.PIPE, text=True, check=True
    )
    kind, *scores = output.stdout.split()
    assert kind == "numpy"
    assert list(map(float, scores)) == pytest.approx([0.4, 2 / 3, 2 / 3], abs=0.02)
