# A copy of a matrix's sources, numbered by degree and packed. A part of step.pyx, whose row sums it shares.


def places_by_degree(const int64_t[::1] degrees):
    """The highest first, by powers of two. Within one the order stays, so a step writes its scores in few streams."""
    cdef int32_t[::1] places = np.empty(degrees.shape[0], np.int32)
    cdef int32_t[64] cursors
    cdef Py_ssize_t vertex, bit
    cdef int32_t total = 0, bits
    with nogil:
        memset(cursors, 0, sizeof(cursors))
        for vertex in range(degrees.shape[0]):
            bits = (degrees[vertex] > 0) + (degrees[vertex] > 1) + (degrees[vertex] > 3)
            while degrees[vertex] >> max(bits, 3):
                bits += 1
            places[vertex] = bits
            cursors[bits] += 1
        for bit in reversed(range(64)):
            cursors[bit], total = total, total + cursors[bit]
        for vertex in range(degrees.shape[0]):
            bits = places[vertex]
            places[vertex] = cursors[bits]
            cursors[bits] += 1
    return np.asarray(places)


def pack_places(const int32_t[::1] sources, const int32_t[::1] places, uint8_t[::1] out, int width):
    cdef Py_ssize_t at, last = sources.shape[0] - 1
    with nogil:
        for at in range(last):
            prefetch_far(&places[sources[min(at + SCORES_AHEAD, last)]])
            # The next overwrites any byte too many.
            memcpy(&out[width * at], &places[sources[at]], 4)
        if last >= 0:
            memcpy(&out[width * last], &places[sources[last]], width)


@cython.boundscheck(False)  # An empty row may start at the end.
def packed_row_sums(
    const int64_t[::1] offsets, const uint8_t[::1] sources, int width, const double[::1] entries,
    const double[::1] x, double[::1] out, Py_ssize_t first, Py_ssize_t stop,
):
    """As `row_sums`, where a source takes 3 bytes or 4."""
    cdef const double* entry = NULL if entries is None else &entries[0]
    with nogil:
        if width == 3:
            _row_sums(&offsets[0], &sources[0], 3, entry, &x[0], &out[0], first, stop, True)
        else:
            _row_sums(&offsets[0], &sources[0], 4, entry, &x[0], &out[0], first, stop, True)
