"""One iteration of SimRank over all pairs."""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

cdef enum:
    # Rows at a time: their sums fit the processor's registers, and they share each pass over the edges.
    PANEL = 16


def average_pairs(
    const int64_t[::1] offsets, const int32_t[::1] neighbours, const double[::1] shares, double decay,
    const double[:, ::1] before, const double[:, ::1] previous, double[:, ::1] after, Py_ssize_t first, Py_ssize_t stop,
):
    """Set `after` to decay · W · before · Wᵀ with a diagonal of 1, for the pairs whose greater vertex is in a range.

    W is the compressed rows, and `before` is symmetric. Return the largest difference from `previous`.
    """
    cdef Py_ssize_t width = before.shape[0], start = first, count, lane, column, row
    cdef double[::1] mean = np.empty(width)
    cdef double[:, ::1] means = np.zeros((width, PANEL))
    cdef double[PANEL] sums
    cdef const double* term
    cdef double change = 0, share, value
    cdef int64_t edge
    with nogil:
        while start < stop:
            count = min(PANEL, stop - start)
            for lane in range(count):
                edge = offsets[start + lane]
                with cython.boundscheck(False):  # An empty row may start at the end.
                    _mix_rows(&neighbours[edge], &shares[edge], offsets[start + lane + 1] - edge, before, &mean[0])
                for column in range(width):
                    means[column, lane] = mean[column]
            for row in range(start + count):
                for lane in range(PANEL):
                    sums[lane] = 0
                for edge in range(offsets[row], offsets[row + 1]):
                    term, share = &means[neighbours[edge], 0], shares[edge]
                    for lane in range(PANEL):
                        sums[lane] += share * term[lane]
                for lane in range(max(0, row - start), count):
                    value = 1 if row == start + lane else decay * sums[lane]
                    change = max(change, fabs(value - previous[row, start + lane]))
                    after[row, start + lane] = after[start + lane, row] = value
            start += count
    return change


cdef void _mix_rows(
    const int32_t* rows, const double* shares, int64_t count, const double[:, ::1] matrix, double* out
) noexcept nogil:
    """Set out to a weighted sum of a matrix's rows. Four at a time spare most of the loads and stores of out."""
    cdef Py_ssize_t column, width = matrix.shape[1]
    cdef const double *a
    cdef const double *b
    cdef const double *c
    cdef const double *d
    cdef double p, q, r, s
    for column in range(width):
        out[column] = 0
    while count >= 4:
        a, b, c, d = &matrix[rows[0], 0], &matrix[rows[1], 0], &matrix[rows[2], 0], &matrix[rows[3], 0]
        p, q, r, s = shares[0], shares[1], shares[2], shares[3]
        for column in range(width):
            out[column] += (p * a[column] + q * b[column]) + (r * c[column] + s * d[column])
        rows, shares, count = rows + 4, shares + 4, count - 4
    while count:
        count -= 1
        a, p = &matrix[rows[count], 0], shares[count]
        for column in range(width):
            out[column] += p * a[column]
