import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from walkrank_spark.engines.arrays.numeric import best_first

NEIGHBOURS = st.sampled_from([0.0, -0.0, 5e-324, 1.0, 1 + 2**-52, 1 + 2**-51, -1.0, -1 - 2**-52])


@given(st.lists(NEIGHBOURS | st.floats(allow_nan=False), max_size=40), st.none() | st.integers(1, 45))
def test_the_order_is_that_of_a_stable_sort(scores, count):
    expected = sorted(range(len(scores)), key=lambda position: -scores[position])
    assert best_first(np.array(scores), count).tolist() == expected[:count]


def test_so_it_is_with_more_scores_than_twenty_bits_can_number():
    scores = np.random.default_rng(0).normal(size=(1 << 20) + 1).round(4)
    assert np.array_equal(best_first(scores), np.argsort(-scores, kind="stable"))
