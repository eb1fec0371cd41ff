from collections import Counter

import numpy as np
import pytest

from walkrank_spark.kernels import factors
from walkrank_spark.kernels.fallback import factors as numpy_factors


@pytest.mark.parametrize("with_biases", [True, False])
@pytest.mark.parametrize("count", [1, 8, 21])
def test_a_pass_follows_the_update_rule_from_the_old_values(count, with_biases):
    random, rate, penalty = np.random.default_rng(count), 0.05, 0.2
    ratings = np.array([(*random.integers(4, size=2), random.normal()) for _ in range(30)], factors.RATING)
    arrays = [random.normal(0, 0.3, shape).astype(np.float32) for shape in [(4, count), 4, (4, count), 4]]
    p, b, q, c = expected = [array.astype(float) for array in arrays]
    for u, i, value in ratings:
        error = value - b[u] - c[i] - p[u] @ q[i]
        p[u], q[i] = p[u] + rate * (error * q[i] - penalty * p[u]), q[i] + rate * (error * p[u] - penalty * q[i])
        if with_biases:
            b[u], c[i] = b[u] + rate * (error - penalty * b[u]), c[i] + rate * (error - penalty * c[i])

    factors.descend(ratings, *arrays, rate, penalty, with_biases)
    for found, wanted in zip(arrays, expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5)
    squares = sum((value - b[u] - c[i] - p[u] @ q[i]) ** 2 for u, i, value in ratings)
    assert factors.squared_error(ratings, *arrays) == pytest.approx(squares, rel=1e-5)


def test_every_order_is_as_likely():
    orders = Counter()
    for seed in range(6000):
        ratings = np.array([(each, each, each) for each in range(3)], factors.RATING)
        factors.shuffle(ratings, seed)
        orders[tuple(ratings.tolist())] += 1
    assert len(orders) == 6
    assert all(880 < count < 1120 for count in orders.values())


@pytest.mark.parametrize("count", [1, 2, 7, 40])
def test_best_columns_and_its_fallback_break_ties_alike(count):
    scores = np.random.default_rng(count).choice([-np.inf, -1, 0.5, 2, 3, 4], (50, 40)).astype(np.float32)
    np.testing.assert_array_equal(
        np.sort(factors.best_columns(scores, count)), np.sort(numpy_factors.best_columns(scores, count))
    )
