"""The loops that turn pairs of vertex numbers into compressed rows. `engines/arrays/bucket_sort.py` has the plan."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from walkrank_spark.kernels.prefetch cimport prefetch

# An entry's row within its bucket, above its column.
ctypedef fused key_t:
    uint32_t
    uint64_t

cdef enum:
    # Entries. Numbers come in any order, so what each one looks up is asked for this long before it is needed.
    AHEAD = 96
    BATCH = 1024
    DIGIT_BITS = 11
    DIGITS = 2048

cdef struct Bucket:
    Py_ssize_t size
    const int32_t* rows
    int32_t* columns
    double* weights
    double* spare_weights
    int32_t first
    int column_bits
    int key_bits
    int64_t* lengths
    int64_t* distinct

cdef double TINY = 5e-324
cdef double EXACT_INTEGERS = 2.0 ** 53


def mark(const int32_t[::1] numbers, uint32_t[::1] seen):
    """Set each number's bit."""
    cdef Py_ssize_t at
    cdef uint32_t number
    with nogil:
        for at in range(numbers.shape[0]):
            number = numbers[at]
            # Without a look first, each of a run of close numbers would wait for the write before it.
            if not seen[number >> 5] >> (number & 31) & 1:
                seen[number >> 5] |= 1U << (number & 31)


def close_gaps(int32_t[::1] numbers, const uint32_t[:, ::1] seen):
    """Replace each number by how many lesser ones were seen.

    For every 32 integers, `seen` has the count before them, and their word from `mark`. That stays in the cache long
    after a table of the new numbers has outgrown it.
    """
    cdef Py_ssize_t start = 0, size, at
    cdef uint32_t[BATCH] lesser
    cdef uint32_t number
    with nogil:
        while start < numbers.shape[0]:
            size = min(BATCH, numbers.shape[0] - start)
            for at in range(size):
                number = numbers[start + at]
                numbers[start + at] = seen[number >> 5, 0]
                lesser[at] = seen[number >> 5, 1] & ((1U << (number & 31)) - 1)
            # In a loop of its own, this is compiled to vector instructions.
            for at in range(size):
                numbers[start + at] += _count_bits(lesser[at])
            start += size


def renumber(int32_t[::1] numbers, const int32_t[::1] new_numbers):
    cdef Py_ssize_t at
    with nogil:
        for at in range(numbers.shape[0]):
            if at + AHEAD < numbers.shape[0]:
                prefetch(&new_numbers[numbers[at + AHEAD]])
            numbers[at] = new_numbers[numbers[at]]


def count(const int32_t[::1] numbers, uint8_t[::1] low, int32_t[::1] high):
    """Add to each number's count, which is low + 256 × high. Eight times as many bytes as words fit in the cache."""
    cdef Py_ssize_t at
    cdef int32_t number
    cdef uint8_t counted
    with nogil:
        for at in range(numbers.shape[0]):
            if at + AHEAD < numbers.shape[0]:
                prefetch(&low[numbers[at + AHEAD]])
            number = numbers[at]
            low[number] = counted = low[number] + 1
            if not counted:
                high[number] += 1


def partition(
    int32_t[::1] rows, int32_t[::1] columns, double[::1] weights, int32_t first, int shift, int32_t[::1] bounds
):
    """Order some entries by bucket, which is (row − first) >> shift, and fill `bounds` with where each starts.

    Entries of one bucket keep their order.
    """
    cdef Py_ssize_t size = rows.shape[0], at
    cdef bint weighted = weights is not None
    cdef int32_t[::1] cursors = np.zeros(bounds.shape[0], np.int32)
    cdef uint64_t[::1] pairs = np.empty(size, np.uint64)
    cdef double[::1] moved_weights = np.empty(size if weighted else 0)
    cdef int32_t row, to, total = 0
    with nogil:
        for at in range(size):
            cursors[(rows[at] - first) >> shift] += 1
        for at in range(bounds.shape[0]):
            bounds[at] = total
            total += cursors[at]
            cursors[at] = bounds[at]
        # As one word, a pair dirties one line of cache and not two.
        for at in range(size):
            row = rows[at]
            to = cursors[(row - first) >> shift]
            cursors[(row - first) >> shift] = to + 1
            pairs[to] = <uint64_t> row << 32 | <uint32_t> columns[at]
            if weighted:
                moved_weights[to] = weights[at]
        for at in range(size):
            rows[at], columns[at] = <int32_t> (pairs[at] >> 32), <int32_t> pairs[at]
        if weighted and size:
            memcpy(&weights[0], &moved_weights[0], size * sizeof(double))


def copy_runs(
    const int32_t[::1] rows, const int32_t[::1] columns, const double[::1] weights, const int32_t[::1] bounds,
    const int64_t[::1] places, int32_t[::1] out_rows, int32_t[::1] out_columns, double[::1] out_weights,
):
    """Copy the entries between each two `bounds` to their place."""
    cdef bint weighted = weights is not None
    cdef Py_ssize_t run, start, length
    with nogil:
        for run in range(places.shape[0]):
            start, length = bounds[run], bounds[run + 1] - bounds[run]
            if length:
                memcpy(&out_rows[places[run]], &rows[start], length * sizeof(int32_t))
                memcpy(&out_columns[places[run]], &columns[start], length * sizeof(int32_t))
                if weighted:
                    memcpy(&out_weights[places[run]], &weights[start], length * sizeof(double))


def sort_bucket(
    const int32_t[::1] rows, int32_t[::1] columns, double[::1] weights, int32_t first,
    int64_t[::1] lengths, int64_t[::1] distinct,
):
    """Order the columns and weights by row, then by column, then as they came.

    For each row from `first` on, count its entries in `lengths` and its columns in `distinct`. Both come as zeros.
    """
    cdef Py_ssize_t size = rows.shape[0], at
    if not size:
        return
    cdef uint32_t used_bits = 0
    with nogil:
        for at in range(size):
            used_bits |= columns[at]
    cdef int column_bits = _bit_length(used_bits), key_bits = column_bits + _bit_length(lengths.shape[0] - 1)
    cdef uint64_t[::1] keys = np.empty(size if key_bits <= 32 else 2 * size, np.uint64)
    cdef double[::1] spare = np.empty(1 if weights is None else size)
    cdef Bucket bucket = Bucket(
        size, &rows[0], &columns[0], NULL, &spare[0], first, column_bits, key_bits, &lengths[0], &distinct[0]
    )
    if weights is not None:
        bucket.weights = &weights[0]
    with nogil:
        if key_bits <= 32:
            _sort_by_keys(bucket, <uint32_t*> &keys[0])
        else:
            _sort_by_keys(bucket, &keys[0])


def sort_keys(uint64_t[::1] keys, int sorted_bits):
    """Sort keys that are in order by so many of their lowest bits."""
    cdef Py_ssize_t size = keys.shape[0]
    cdef uint64_t[::1] spare = np.empty(size, np.uint64)
    if size:
        with nogil:
            if _radix_sort(&keys[0], NULL, size, sorted_bits, 64, &spare[0], NULL) != &keys[0]:
                memcpy(&keys[0], &spare[0], size * sizeof(uint64_t))


def merge_repeats(
    const int64_t[::1] offsets, const int32_t[::1] columns, const double[::1] weights, bint mean,
    const int64_t[::1] out_offsets, int32_t[::1] out_columns, double[::1] out_weights,
    Py_ssize_t first, Py_ssize_t stop,
):
    """Copy sorted rows with each column once, at the sum or the mean of its weights. No weights means ones.

    Return the most that rounding can have moved a merged weight: relative to that weight, and absolutely.
    """
    cdef bint weighted = weights is not None, keep_weights = out_weights is not None
    cdef Py_ssize_t row
    cdef int64_t at, run, out = out_offsets[first]
    cdef double total, error, relative = 0, absolute = 0
    with nogil:
        for row in range(first, stop):
            at = offsets[row]
            while at < offsets[row + 1]:
                run, total = at, 0
                while at < offsets[row + 1] and columns[at] == columns[run]:
                    total += weights[at] if weighted else 1
                    at += 1
                out_columns[out] = columns[run]
                if keep_weights:
                    out_weights[out] = total / (at - run) if mean else total
                if weighted and at - run > 1:
                    error = _merging_error(&weights[run], at - run, mean)
                    relative, absolute = max(relative, error / max(fabs(out_weights[out]), TINY)), max(absolute, error)
                out += 1
    return relative, absolute


cdef inline double _merging_error(const double* weights, int64_t count, bint mean) noexcept nogil:
    cdef int64_t at
    cdef double size = 0
    cdef bint are_integers = True
    for at in range(count):
        size += fabs(weights[at])
        are_integers = are_integers and weights[at] == floor(weights[at])
    return 0 if are_integers and size < EXACT_INTEGERS else DBL_EPSILON * size * (1 if mean else count) + TINY


cdef inline uint32_t _count_bits(uint32_t bits) noexcept nogil:
    bits -= bits >> 1 & 0x55555555U
    bits = (bits & 0x33333333U) + (bits >> 2 & 0x33333333U)
    bits = (bits + (bits >> 4)) & 0x0F0F0F0FU
    bits += bits >> 8
    return (bits + (bits >> 16)) & 63


cdef inline int _bit_length(uint64_t value) noexcept nogil:
    cdef int bits = 0
    while value >> bits:
        bits += 1
    return bits


cdef inline bint _is_sorted(const key_t* keys, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(1, size):
        if keys[at] < keys[at - 1]:
            return False
    return True


cdef void _sort_by_keys(Bucket bucket, key_t* keys) noexcept nogil:
    """`keys` has room for two of each entry."""
    cdef Py_ssize_t size = bucket.size, at
    cdef int column_bits = bucket.column_bits, sorted_bits = 0
    for at in range(size):
        keys[at] = <key_t> (bucket.rows[at] - bucket.first) << column_bits | <key_t> bucket.columns[at]
    # Many inputs are sorted by one end or the other.
    if _is_sorted(keys, size):
        sorted_bits = bucket.key_bits
    elif _is_sorted(<uint32_t*> bucket.columns, size):
        sorted_bits = column_bits
    keys = _radix_sort(keys, bucket.weights, size, sorted_bits, bucket.key_bits, keys + size, bucket.spare_weights)
    _unpack(bucket, keys)


cdef key_t* _radix_sort(
    key_t* keys, double* weights, Py_ssize_t size, int sorted_bits, int key_bits, key_t* spare_keys,
    double* spare_weights,
) noexcept nogil:
    """From the lowest digit up. The weights end where they began, and the keys in the array that is returned."""
    cdef double* home = weights
    cdef int left, bits
    if not weights:
        spare_weights = NULL
    while sorted_bits < key_bits:
        left = key_bits - sorted_bits
        bits = left // ((left + DIGIT_BITS - 1) // DIGIT_BITS)
        _sort_by_digit(keys, weights, size, sorted_bits, bits, spare_keys, spare_weights)
        keys, spare_keys, weights, spare_weights = spare_keys, keys, spare_weights, weights
        sorted_bits += bits
    if weights != home:
        memcpy(home, weights, size * sizeof(double))
    return keys


cdef inline void _sort_by_digit(
    const key_t* keys, const double* weights, Py_ssize_t size, int shift, int bits, key_t* out_keys, double* out_weights
) noexcept nogil:
    cdef int64_t[DIGITS] cursors
    cdef Py_ssize_t at, to, total = 0
    cdef key_t key, mask = (1 << bits) - 1
    memset(cursors, 0, sizeof(int64_t) << bits)
    for at in range(size):
        cursors[keys[at] >> shift & mask] += 1
    for at in range(1 << bits):
        cursors[at], total = total, total + cursors[at]
    for at in range(size):
        key = keys[at]
        to = cursors[key >> shift & mask]
        cursors[key >> shift & mask] = to + 1
        out_keys[to] = key
        if weights:
            out_weights[to] = weights[at]


cdef inline void _unpack(Bucket bucket, const key_t* keys) noexcept nogil:
    cdef Py_ssize_t at, row, repeats = 0, start = 0
    cdef key_t mask = (<key_t> 1 << bucket.column_bits) - 1
    for at in range(bucket.size):
        bucket.columns[at] = <int32_t> (keys[at] & mask)
    # A row's last entry leaves its end there. That needs no branch, and no entry waits for the one before.
    for at in range(bucket.size):
        bucket.lengths[keys[at] >> bucket.column_bits] = at + 1
    for row in range(<Py_ssize_t> (keys[bucket.size - 1] >> bucket.column_bits) + 1):
        at = max(start, bucket.lengths[row])
        bucket.lengths[row] = bucket.distinct[row] = at - start
        start = at
    for at in range(1, bucket.size):
        repeats += keys[at] == keys[at - 1]
    if repeats:
        for at in range(1, bucket.size):
            bucket.distinct[keys[at] >> bucket.column_bits] -= keys[at] == keys[at - 1]
