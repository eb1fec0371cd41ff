"""The loops of one step, and of the vector algebra between steps. Each takes the vertices `first:stop`."""

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from walkrank_spark.kernels.lanes cimport add, add_distance, assign, multiply
from walkrank_spark.kernels.prefetch cimport prefetch, prefetch_far, prefetch_once

cdef extern from *:
    """
    /* A kernel is called once for each of its cases, and is only fast if each call gets a copy of its own. */
    #if defined(__GNUC__)
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))
    #endif
    """

cdef enum:
    # Vertices at a time: few enough for a dozen vectors to share the L1 cache, and for sums to keep their digits.
    TILE = 256
    # Edges. The processor's own prefetching loses track of them among the scattered reads of the scores.
    AHEAD = 1024
    # Those reads are asked for this many edges early, if there are too many scores for the cache.
    SCORES_AHEAD = 400
    SUMS_AHEAD = 48
    CACHED_SCORES = 1 << 19
    STEPS_BETWEEN_CHECKS = 4

cdef double[6] ONES_THEN_ZEROS = [1, 1, 1, 0, 0, 0]


cdef inline double _term(const int32_t* source, const double* entry, int at, const double* x) noexcept nogil:
    return entry[at] * x[source[at]] if entry else x[source[at]]


cdef inline void _fetch_scores(const int32_t* source, int count, const double* x) noexcept nogil:
    cdef int at
    for at in range(SCORES_AHEAD, SCORES_AHEAD + count):
        prefetch_far(x + source[at])


cdef inline double _row_sum(
    const int32_t* source, const double* entry, int64_t count, const double* x, const int32_t* end, bint fetch
) noexcept nogil:
    # Four sums, so that an addition need not wait for the one before.
    cdef double a = 0, b = 0, c = 0, d = 0
    while count >= 4:
        prefetch_once(source + AHEAD)
        if fetch:
            _fetch_scores(source, 4, x)
        a += _term(source, entry, 0, x)
        b += _term(source, entry, 1, x)
        c += _term(source, entry, 2, x)
        d += _term(source, entry, 3, x)
        source += 4
        count -= 4
        if entry:
            prefetch_once(entry + AHEAD)
            entry += 4
    if fetch:
        _fetch_scores(source, 3, x)
    # No processor can guess how many edges are left. So three are read, and those of later rows count for nothing.
    cdef const double* counts = &ONES_THEN_ZEROS[3 - count]
    if end - source >= 3:
        a += counts[0] * _term(source, entry, 0, x)
        b += counts[1] * _term(source, entry, 1, x)
        c += counts[2] * _term(source, entry, 2, x)
    else:
        a += _term(source, entry, 0, x) if count > 0 else 0
        b += _term(source, entry, 1, x) if count > 1 else 0
    return (a + b) + (c + d)


cdef inline double _dot(const double* x, const double* y, Py_ssize_t count) noexcept nogil:
    # The compiler may not reorder a sum, but it can run these eight side by side.
    cdef double[8] lanes = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef double rest = 0
    cdef Py_ssize_t group, lane, at
    for group in range(count >> 3):
        for lane in range(8):
            lanes[lane] += x[8 * group + lane] * y[8 * group + lane]
    for at in range(count & ~7, count):
        rest += x[at] * y[at]
    for lane in range(8):
        rest += lanes[lane]
    return rest


cdef inline void _fetch_next_tile(const double* tile) noexcept nogil:
    # The processor follows only so many vectors at once by itself.
    cdef int line
    for line in range(TILE // 8):
        prefetch(tile + TILE + 8 * line)


@cython.boundscheck(False)  # An empty row may start at the end.
def row_sums(
    const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] entries,
    const double[::1] x, double[::1] out, Py_ssize_t first, Py_ssize_t stop,
):
    """Multiply compressed rows by x, all finite. Pulling, not pushing, lets each thread write only its own rows."""
    cdef const int32_t* end = &sources[offsets[stop]]
    cdef const double* entry = NULL if entries is None else &entries[0]
    cdef Py_ssize_t row, unfetched = stop if x.shape[0] > CACHED_SCORES else first
    cdef int64_t at, count
    with nogil:
        # The last rows have no edges far enough after them to fetch for.
        while unfetched > first and offsets[unfetched] + SCORES_AHEAD + 3 > offsets[stop]:
            unfetched -= 1
        # A call for each case, so that the compiler decides the cases outside the loop over the edges.
        for row in range(first, stop):
            at, count = offsets[row], offsets[row + 1] - offsets[row]
            if entry:
                out[row] = _row_sum(&sources[at], entry + at, count, &x[0], end, row < unfetched)
            elif row < unfetched:
                out[row] = _row_sum(&sources[at], NULL, count, &x[0], end, True)
            else:
                out[row] = _row_sum(&sources[at], NULL, count, &x[0], end, False)


@cython.boundscheck(False)  # An empty row may start at the end.
def add_to_columns(
    const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] entries,
    const double[::1] x, double[::1] out, Py_ssize_t first, Py_ssize_t stop,
):
    """Add to out the product of these rows' transpose with x."""
    cdef const int32_t* source = &sources[0]
    cdef const double* entry = NULL if entries is None else &entries[0]
    cdef double* sums = &out[0]
    cdef int64_t at, last = offsets[stop] - 1
    cdef Py_ssize_t row
    cdef double value
    with nogil:
        for row in range(first, stop):
            value = x[row]
            for at in range(offsets[row], offsets[row + 1]):
                prefetch(sums + source[min(at + SUMS_AHEAD, last)])
                sums[source[at]] += value * entry[at] if entry else value


@cython.boundscheck(False)  # An empty row may start at the end.
def spread(
    const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] entries,
    uint8_t[::1] marked_rows, uint8_t[::1] marked_sources, Py_ssize_t first, Py_ssize_t stop,
):
    """Mark each row that has an entry above 0 from a marked source, and return how many are new.

    The two arrays may be one. If they are not, the other sources of such a row are marked too.
    """
    cdef const int32_t* source = &sources[0]
    cdef const double* entry = NULL if entries is None else &entries[0]
    cdef uint8_t* marks = &marked_sources[0]
    cdef bint marks_sources = marks != &marked_rows[0]
    cdef Py_ssize_t row, count = 0
    cdef int64_t at, end
    with nogil:
        for row in range(first, stop):
            at, end = offsets[row + 1 if marked_rows[row] else row], offsets[row + 1]
            while at < end and not (marks[source[at]] and (not entry or entry[at] > 0)):
                at += 1
            if at == end:
                continue
            marked_rows[row] = 1
            count += 1
            for at in range(offsets[row] if marks_sources else end, end):
                if not marks[source[at]] and (not entry or entry[at] > 0):
                    marks[source[at]] = 1
    return count


def scale_and_collect(
    const double[::1] x, const double[::1] scale, const double[:, ::1] shares, double[::1] out,
    Py_ssize_t first, Py_ssize_t stop,
):
    """Set out to x·scale, and return the inner product of x with each row of shares."""
    result = np.zeros(shares.shape[0])
    cdef double[::1] collected = result
    cdef Py_ssize_t start = first, count, vertex, share
    with nogil:
        while start < stop:
            count = min(TILE, stop - start)
            for vertex in range(start, start + count):
                out[vertex] = x[vertex] * scale[vertex]
            for share in range(shares.shape[0]):
                collected[share] += _dot(&x[start], &shares[share, start], count)
            start += count
    return result


def add_and_compare(double[::1] after, double constant, const double[::1] before, Py_ssize_t first, Py_ssize_t stop):
    """Add a constant to after. Return the sum, the sum of squares and the largest of |after − before|."""
    # One of each for every place in a tile, which lets the compiler work on several vertices at once.
    cdef double[TILE] totals, squares, largest
    cdef double change
    cdef Py_ssize_t start = first, at
    with nogil:
        for at in range(TILE):
            totals[at] = squares[at] = largest[at] = 0
        while start < stop:
            for at in range(min(TILE, stop - start)):
                after[start + at] += constant
                change = fabs(after[start + at] - before[start + at])
                totals[at] += change
                squares[at] += change * change
                largest[at] = max(largest[at], change)
            start += TILE
        for at in range(1, TILE):
            totals[0] += totals[at]
            squares[0] += squares[at]
            largest[0] = max(largest[0], largest[at])
    return totals[0], squares[0], largest[0]


def iterate_segments(
    const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] entries, const double[::1] scale,
    const double[:, ::1] shares, const double[:, ::1] targets, const double[::1] diagonal,
    const int64_t[::1] firsts, const int64_t[::1] stops, double[::1] scores, double tolerance, int64_t most_steps,
):
    """Step each range of the scores by itself, until a step changes it by at most the tolerance in L1.

    No edge may join two ranges, and each has its own rank-one terms.
    """
    cdef Py_ssize_t segment, first, size, edges, row, at, term, most_rows = 1, most_edges = 1
    cdef int64_t step, start
    for segment in range(firsts.shape[0]):
        most_rows = max(most_rows, stops[segment] - firsts[segment])
        most_edges = max(most_edges, offsets[stops[segment]] - offsets[firsts[segment]])
    # As a list of edges, since rows this short would cost more to enter than to add up.
    cdef int32_t[::1] rows = np.empty(most_edges, np.int32), columns = np.empty(most_edges, np.int32)
    cdef double[::1] values = np.empty(most_edges), spare = np.empty(most_rows)
    cdef double* x
    cdef double* y
    cdef const double* factors
    cdef double mass, change
    with nogil:
        for segment in range(firsts.shape[0]):
            first, size = firsts[segment], stops[segment] - firsts[segment]
            start, edges = offsets[first], offsets[first + size] - offsets[first]
            for row in range(size):
                for at in range(offsets[first + row], offsets[first + row + 1]):
                    rows[at - start], columns[at - start] = row, sources[at] - first
                    values[at - start] = scale[sources[at]] * (1 if entries is None else entries[at])
            x, y = &scores[first], &spare[0]
            for step in range(1, most_steps + 1):
                if diagonal is None:
                    memset(y, 0, size * sizeof(double))
                else:
                    for row in range(size):
                        y[row] = diagonal[first + row] * x[row]
                for term in range(shares.shape[0]):
                    mass, factors = _dot(x, &shares[term, first], size), &targets[term, first]
                    for row in range(size):
                        y[row] += mass * factors[row]
                for at in range(edges):
                    y[rows[at]] += values[at] * x[columns[at]]
                x, y = y, x
                if step % STEPS_BETWEEN_CHECKS == 0:
                    change = 0
                    for row in range(size):
                        change += fabs(x[row] - y[row])
                    if change <= tolerance:
                        break
            if x != &scores[first]:
                memcpy(&scores[first], x, size * sizeof(double))


def combine(const double[::1] weights, list vectors, double[::1] out, Py_ssize_t first, Py_ssize_t stop):
    """Set out to the weighted sum of the vectors."""
    cdef const uintptr_t[::1] addresses = _addresses(vectors)
    cdef Py_ssize_t start = first, count, term, at
    cdef const double* vector
    cdef double* tile
    cdef double weight
    with nogil:
        while start < stop:
            count = min(TILE, stop - start)
            tile = &out[start]
            for at in range(count):
                tile[at] = 0
            for term in range(weights.shape[0]):
                vector, weight = <const double*> addresses[term] + start, weights[term]
                _fetch_next_tile(vector)
                for at in range(count):
                    tile[at] += weight * vector[at]
            start += count


def inner_products(
    list vectors, list subtracted, const int64_t[:, ::1] pairs, Py_ssize_t first, Py_ssize_t stop
):
    """Term k is vectors[k] − subtracted[k], which may be None. Return the inner product of each pair of terms.

    Subtracting first keeps the digits of two vectors that are nearly equal.
    """
    result = np.zeros(pairs.shape[0])
    cdef double[::1] products = result
    cdef double[:, ::1] tiles = np.empty((len(vectors), TILE))
    cdef const uintptr_t[::1] plus = _addresses(vectors), minus = _addresses(subtracted)
    cdef Py_ssize_t start = first, count, term, pair
    with nogil:
        while start < stop:
            count = min(TILE, stop - start)
            for term in range(tiles.shape[0]):
                _subtract(<const double*> plus[term], <const double*> minus[term], start, count, &tiles[term, 0])
            for pair in range(pairs.shape[0]):
                products[pair] += _dot(&tiles[pairs[pair, 0], 0], &tiles[pairs[pair, 1], 0], count)
            start += count
    return result


cdef inline void _subtract(
    const double* x, const double* y, Py_ssize_t start, Py_ssize_t count, double* out
) noexcept nogil:
    cdef Py_ssize_t at
    _fetch_next_tile(x + start)
    if not y:
        memcpy(out, x + start, count * sizeof(double))
        return
    _fetch_next_tile(y + start)
    for at in range(count):
        out[at] = x[start + at] - y[start + at]


cdef _addresses(list vectors):
    cdef const double[::1] vector
    addresses = np.zeros(len(vectors), np.uintp)
    for position, vector in enumerate(vectors):
        if vector is not None:
            addresses[position] = <uintptr_t> &vector[0]
    return addresses


include "triangular.pxi"
include "sweeps.pxi"
