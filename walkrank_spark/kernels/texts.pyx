"""Sorts, hashes and picks from an Arrow column of text, given as its two buffers.

Arrow's sort compares whole values, each of them a miss in the cache. And importing its functions takes longer than
ranking a small graph.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from walkrank_spark.kernels.prefetch cimport prefetch

cdef enum:
    KEY_BYTES = 7
    AHEAD = 16

cdef struct Keyed:
    uint64_t key
    int64_t row


cdef inline uint64_t _key(const uint8_t* text, int64_t length) noexcept nogil:
    """The first bytes, then how many there are, so that a text comes before any that it is the start of."""
    cdef uint64_t key = 0
    cdef int at
    for at in range(KEY_BYTES):
        key = key << 8 | (text[at] if at < length else 0)
    return key << 8 | min(length, KEY_BYTES)


cdef int _compare(const void* left, const void* right) noexcept nogil:
    cdef uint64_t ours = (<const Keyed*> left).key, theirs = (<const Keyed*> right).key
    return (ours > theirs) - (ours < theirs)


def sort_order(const int64_t[::1] offsets, const uint8_t[::1] data):
    """The rows in the order of their bytes. They are sorted by a few bytes, and each run of ties by the next few."""
    cdef Py_ssize_t size = offsets.shape[0] - 1
    table = np.column_stack([np.zeros(size, np.int64), np.arange(size, dtype=np.int64)])
    cdef int64_t[:, ::1] cells = table
    cdef Keyed* rows = <Keyed*> &cells[0, 0] if size else NULL
    # The runs still to sort: their first row, their end and their common bytes. Each has two rows or more.
    cdef int64_t[:, ::1] runs = np.empty((size // 2 + 1, 3), np.int64)
    cdef int64_t pending = size > 1, first, stop, depth, at, start
    cdef uint64_t differences
    with nogil:
        runs[0, 0], runs[0, 1], runs[0, 2] = 0, size, 0
        while pending:
            pending -= 1
            first, stop, depth = runs[pending, 0], runs[pending, 1], runs[pending, 2]
            differences = 0
            for at in range(first, stop):
                start = offsets[rows[at].row] + depth
                with cython.boundscheck(False):  # Empty text may start at the end.
                    rows[at].key = _key(&data[start], offsets[rows[at].row + 1] - start)
                differences |= rows[at].key ^ rows[first].key
            if differences:
                qsort(rows + first, stop - first, sizeof(Keyed), _compare)
            for at in range(first + 1, stop + 1):
                if at == stop or rows[at].key != rows[first].key:
                    if at - first > 1 and rows[first].key & 0xFF == KEY_BYTES:
                        runs[pending, 0], runs[pending, 1], runs[pending, 2] = first, at, depth + KEY_BYTES
                        pending += 1
                    first = at
    return table[:, 1].copy()


def pick(const int64_t[::1] offsets, const uint8_t[::1] data, const int64_t[::1] rows):
    """The offsets and the bytes of some rows."""
    bounds = np.asarray(offsets)
    cdef const int64_t[::1] starts = bounds[:len(bounds) - 1].take(rows)
    new_offsets = np.append(0, np.cumsum(bounds[1:].take(rows) - starts))
    new_data = np.empty(new_offsets[len(rows)], np.uint8)
    cdef const int64_t[::1] places = new_offsets
    cdef uint8_t[::1] picked = new_data
    cdef Py_ssize_t at
    with nogil:
        for at in range(rows.shape[0]):
            with cython.boundscheck(False):  # Empty text may start at the end.
                if at + AHEAD < rows.shape[0]:
                    prefetch(&data[starts[at + AHEAD]])
                memcpy(&picked[places[at]], &data[starts[at]], places[at + 1] - places[at])
    return new_offsets, new_data


def crc32(const int64_t[::1] offsets, const uint8_t[::1] data):
    """The CRC-32 of each row, as zlib has it."""
    result = np.empty(offsets.shape[0] - 1, np.uint32)
    cdef uint32_t[::1] checksums = result
    cdef uint32_t[256] of_byte
    cdef uint32_t remainder
    cdef Py_ssize_t row, byte, bit
    cdef int64_t at
    with nogil:
        for byte in range(256):
            remainder = byte
            for bit in range(8):
                remainder = remainder >> 1 ^ (0xEDB88320U if remainder & 1 else 0U)
            of_byte[byte] = remainder
        for row in range(checksums.shape[0]):
            remainder = 0xFFFFFFFFU
            for at in range(offsets[row], offsets[row + 1]):
                remainder = remainder >> 8 ^ of_byte[<uint8_t>(remainder ^ data[at])]
            checksums[row] = ~remainder
    return result
