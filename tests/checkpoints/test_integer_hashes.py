import zlib

import numpy as np

from walkrank_spark.checkpoints.integer_hashes import PIECE, integer_hashes


def test_they_are_the_checksums_of_the_text():
    random = np.random.default_rng(0)
    around_powers = [sign * 10**power + step for power in range(19) for sign in (1, -1) for step in (-1, 0, 1)]
    of_any_length = random.integers(-(2**63), 2**63, PIECE) >> random.integers(0, 64, PIECE)
    integers = [-(2**63), 2**63 - 1, *around_powers, *of_any_length.tolist()]
    assert integer_hashes(np.array(integers)).tolist() == [zlib.crc32(str(each).encode()) for each in integers]
