"""The loops of one step, and of the vector algebra between steps. Each takes the vertices `first:stop`."""

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t, uintptr_t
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


cdef inline uint32_t _source(const uint8_t* sources, int width, int at) noexcept nogil:
    cdef uint32_t source
    memcpy(&source, sources + width * at, 4)
    return source & 0xFFFFFF if width == 3 else source


cdef inline double _term(const uint8_t* sources, int width, const double* entry, int at, const double* x) noexcept nogil:
    return entry[at] * x[_source(sources, width, at)] if entry else x[_source(sources, width, at)]


cdef inline void _fetch_scores(const uint8_t* sources, int width, int count, const double* x) noexcept nogil:
    cdef int at
    for at in range(SCORES_AHEAD, SCORES_AHEAD + count):
        prefetch_far(x + _source(sources, width, at))


cdef inline double _row_sum(
    const uint8_t* sources, int width, const double* entry, int64_t count, const double* x, bint is_last, bint fetch
) noexcept nogil:
    """A source takes `width` bytes. Three edges must follow the row, unless it `is_last`."""
    # Four sums, so that an addition need not wait for the one before.
    cdef double a = 0, b = 0, c = 0, d = 0
    while count >= 4:
        prefetch_once(sources + width * AHEAD)
        if fetch:
            _fetch_scores(sources, width, 4, x)
        a += _term(sources, width, entry, 0, x)
        b += _term(sources, width, entry, 1, x)
        c += _term(sources, width, entry, 2, x)
        d += _term(sources, width, entry, 3, x)
        sources += 4 * width
        count -= 4
        if entry:
            prefetch_once(entry + AHEAD)
            entry += 4
    if fetch:
        _fetch_scores(sources, width, 3, x)
    # No processor can guess how many edges are left. So three are read, and those of later rows count for nothing.
    cdef const double* counts = &ONES_THEN_ZEROS[3 - count]
    if is_last:
        a += _term(sources, width, entry, 0, x) if count > 0 else 0
        b += _term(sources, width, entry, 1, x) if count > 1 else 0
        c += _term(sources, width, entry, 2, x) if count > 2 else 0
    else:
        a += counts[0] * _term(sources, width, entry, 0, x)
        b += counts[1] * _term(sources, width, entry, 1, x)
        c += counts[2] * _term(sources, width, entry, 2, x)
    return (a + b) + (c + d)


cdef inline void _row_sums(
    const int64_t* offsets, const uint8_t* sources, int width, const double* entries, const double* x, double* out,
    Py_ssize_t first, Py_ssize_t stop, bint fetch,
) noexcept nogil:
    cdef Py_ssize_t row, last = stop
    cdef int64_t at, count
    # The last rows have no edges far enough after them to fetch for.
    while last > first and offsets[last] + SCORES_AHEAD + 3 > offsets[stop]:
        last -= 1
    # A call for each case, so that the compiler decides the cases outside the loop over the edges.
    for row in range(first, stop):
        at, count = offsets[row], offsets[row + 1] - offsets[row]
        if row >= last:
            out[row] = _row_sum(sources + width * at, width, entries + at if entries else NULL, count, x, True, False)
        elif entries:
            out[row] = _row_sum(sources + width * at, width, entries + at, count, x, False, fetch)
        elif fetch:
            out[row] = _row_sum(sources + width * at, width, NULL, count, x, False, True)
        else:
            out[row] = _row_sum(sources + width * at, width, NULL, count, x, False, False)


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
    cdef const double* entry = NULL if entries is None else &entries[0]
    cdef bint fetch = x.shape[0] > CACHED_SCORES
    with nogil:
        _row_sums(&offsets[0], <const uint8_t*> &sources[0], 4, entry, &x[0], &out[0], first, stop, fetch)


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
                prefetch_once(source + at + AHEAD)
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
    const double[::1] x, const double[::1] scale, const double[:, ::1] shares, const int32_t[::1] places,
    double[::1] out, Py_ssize_t first, Py_ssize_t stop,
):
    """Set out to x·scale, at any `places`, and return the inner product of x with each row of shares."""
    result = np.zeros(shares.shape[0])
    cdef double[::1] collected = result
    cdef Py_ssize_t start = first, count, vertex, share
    with nogil:
        while start < stop:
            count = min(TILE, stop - start)
            for vertex in range(start, start + count):
                out[vertex if places is None else places[vertex]] = x[vertex] * scale[vertex]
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


include "degree_sorting.pxi"
include "triangular.pxi"
include "sweeps.pxi"
