"""The loops that turn pairs of vertex numbers into compressed rows: a counting sort, then a sort within each row."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from walkrank_spark.kernels.prefetch cimport prefetch

cdef enum:
    # Entries. Rows come in any order, so each entry's counter is asked for this long before it is needed.
    AHEAD = 96
    SHORT_ROW = 32
    DIGIT_BITS = 8
    DIGITS = 256

cdef double TINY = 5e-324
cdef double EXACT_INTEGERS = 2.0 ** 53


def mark(const int32_t[::1] numbers, uint8_t[::1] seen):
    cdef Py_ssize_t at
    with nogil:
        for at in range(numbers.shape[0]):
            # Looking first keeps threads from fighting over lines of cache that are already marked.
            if not seen[numbers[at]]:
                seen[numbers[at]] = 1


def renumber(int32_t[::1] numbers, const int32_t[::1] new_numbers):
    cdef Py_ssize_t at
    with nogil:
        for at in range(numbers.shape[0]):
            numbers[at] = new_numbers[numbers[at]]


def count(const int32_t[::1] rows, int64_t[::1] counts):
    cdef Py_ssize_t at
    with nogil:
        for at in range(rows.shape[0]):
            if at + AHEAD < rows.shape[0]:
                prefetch(&counts[rows[at + AHEAD]])
            counts[rows[at]] += 1


def place(
    const int32_t[::1] rows, const int32_t[::1] columns, const double[::1] weights,
    int64_t[::1] cursors, int32_t[::1] out_columns, double[::1] out_weights, int32_t first, int32_t stop,
):
    """Write each entry of the rows from `first` to before `stop` at its row's cursor, and move the cursor on."""
    cdef bint weighted = weights is not None
    cdef Py_ssize_t at
    cdef int64_t cursor
    cdef int32_t row
    with nogil:
        for at in range(rows.shape[0]):
            if at + AHEAD < rows.shape[0]:
                prefetch(&cursors[rows[at + AHEAD]])
                # Halfway, the cursor has arrived and tells where the entry will go.
                row = rows[at + AHEAD // 2]
                if first <= row < stop:
                    prefetch(&out_columns[cursors[row]])
                    if weighted:
                        prefetch(&out_weights[cursors[row]])
            row = rows[at]
            if first <= row < stop:
                cursor = cursors[row]
                cursors[row] = cursor + 1
                out_columns[cursor] = columns[at]
                if weighted:
                    out_weights[cursor] = weights[at]


def sort_rows(
    const int64_t[::1] offsets, int32_t[::1] columns, double[::1] weights, int64_t[::1] distinct,
    Py_ssize_t first, Py_ssize_t stop,
):
    """Sort each row by column, and count its distinct columns."""
    longest = np.diff(offsets[first:stop + 1]).max(initial=1)
    cdef bint weighted = weights is not None
    cdef int32_t[::1] spare_columns = np.empty(longest, np.int32)
    cdef double[::1] spare_weights = np.empty(longest if weighted else 1)
    cdef Py_ssize_t row
    cdef int64_t length
    cdef int32_t* keys
    cdef double* values
    with nogil:
        for row in range(first, stop):
            length = offsets[row + 1] - offsets[row]
            with cython.boundscheck(False):  # An empty row may start at the end.
                keys = &columns[offsets[row]]
                values = &weights[offsets[row]] if weighted else NULL
            if length <= SHORT_ROW:
                _insertion_sort(keys, values, length)
            elif not _is_sorted(keys, length):
                _radix_sort(keys, values, length, &spare_columns[0], &spare_weights[0])
            distinct[row] = _count_distinct(keys, length)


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


cdef inline bint _is_sorted(const int32_t* keys, int64_t length) noexcept nogil:
    cdef int64_t at
    for at in range(1, length):
        if keys[at] < keys[at - 1]:
            return False
    return True


cdef inline int64_t _count_distinct(const int32_t* keys, int64_t length) noexcept nogil:
    cdef int64_t at, distinct = length > 0
    for at in range(1, length):
        distinct += keys[at] != keys[at - 1]
    return distinct


cdef inline void _insertion_sort(int32_t* keys, double* values, int64_t length) noexcept nogil:
    cdef int64_t at, gap
    cdef int32_t key
    cdef double value
    for at in range(1, length):
        key, value, gap = keys[at], values[at] if values else 0, at
        while gap and keys[gap - 1] > key:
            keys[gap] = keys[gap - 1]
            if values:
                values[gap] = values[gap - 1]
            gap -= 1
        keys[gap] = key
        if values:
            values[gap] = value


cdef void _radix_sort(
    int32_t* keys, double* values, int64_t length, int32_t* spare_keys, double* spare_values
) noexcept nogil:
    # Most edges lie in long rows, where a comparison sort would guess every other branch wrong.
    cdef int64_t[DIGITS] cursors
    cdef int64_t at, to, total
    cdef int shift = 0, digit
    cdef int64_t used_bits = 0
    for at in range(length):
        used_bits |= keys[at]
    while used_bits >> shift:
        memset(cursors, 0, sizeof(cursors))
        for at in range(length):
            cursors[(keys[at] >> shift) & (DIGITS - 1)] += 1
        total = 0
        for digit in range(DIGITS):
            cursors[digit], total = total, total + cursors[digit]
        for at in range(length):
            digit = (keys[at] >> shift) & (DIGITS - 1)
            to = cursors[digit]
            cursors[digit] = to + 1
            spare_keys[to] = keys[at]
            if values:
                spare_values[to] = values[at]
        memcpy(keys, spare_keys, length * sizeof(int32_t))
        if values:
            memcpy(values, spare_values, length * sizeof(double))
        shift += DIGIT_BITS
