"""The CRC-32 of integers as text, without spelling them.

The checksum is affine in the bits of texts of one length. So it is that of as many zeros, changed by each digit in a
way that depends only on the digit and its place from the end. Tables give those changes for several digits at once.
"""

from functools import cache, reduce
from zlib import crc32

import numpy as np

PLACES = 4
PIECE = 1 << 15
"""Integers whose arrays fit in the cache."""
_POWERS = 10 ** np.arange(1, 19, dtype=np.uint64)
_OF_ZEROS = np.array([crc32(sign + b"0" * length) for length in range(1, 20) for sign in (b"", b"-")], np.uint32)


def integer_hashes(integers: np.ndarray) -> np.ndarray:
    """As `Graph.id_hashes` has them."""
    return np.concatenate([_hashes(piece) for piece in np.split(integers, range(PIECE, len(integers), PIECE))])


def _hashes(integers: np.ndarray) -> np.ndarray:
    rest = np.abs(integers, dtype=np.int64).view(np.uint64)
    hashes = _OF_ZEROS.take(2 * _POWERS.searchsorted(rest, "right") + (integers < 0))
    place = 0
    while rest.any():
        higher = rest // np.uint64(10**PLACES)
        hashes ^= _changes(place).take((rest - higher * np.uint64(10**PLACES)).view(np.int64))
        rest, place = higher, place + PLACES
    return hashes


@cache
def _changes(lowest: int) -> np.ndarray:
    """For each value of the digits from this place up."""
    tails = [b"0" * place for place in reversed(range(lowest, lowest + PLACES))]
    by_digit = [[crc32(b"%d" % digit + tail) ^ crc32(b"0" + tail) for digit in range(10)] for tail in tails]
    return reduce(np.bitwise_xor.outer, np.array(by_digit, np.uint32)).ravel()
