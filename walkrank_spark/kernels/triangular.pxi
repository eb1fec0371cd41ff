# A matrix in block triangular form: its strongly connected components in order, and their own edges. A part of step.pyx.

cdef enum:
    # Edges from one call of `poll` to the next: some hundredths of a second.
    EDGES_BETWEEN_POLLS = 1 << 23
    # A row is padded to a multiple of this many terms, so that most rows take the same branches.
    GROUP = 4
    SHORTEST_INTERVAL = 3


cdef struct Visit:
    int64_t edge
    int64_t stop
    int32_t vertex
    int32_t low


@cython.boundscheck(False)  # There may be no edge.
def components(const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] scale, poll):
    """The strongly connected components of the vertices whose scale is above 0, with no edge to an earlier one.

    Component k is `order[bounds[k]:bounds[k + 1]]`, ascending, and `places` is the inverse of `order`, or −1. This is
    Tarjan's search with one mark for each vertex (Pearce, 2016): 0, then its time of arrival, then its component.
    """
    cdef Py_ssize_t size = offsets.shape[0] - 1, depth = 0, waiting = 0, count = 0
    cdef int32_t[::1] marks = np.empty(size, np.int32), order = np.empty(size, np.int32)
    cdef int64_t[::1] bounds = np.empty(size + 2, np.int64)
    cdef uint8_t[::1] room = np.empty((size + 1) * sizeof(Visit), np.uint8)
    cdef Visit* path = <Visit*> &room[0]
    cdef int32_t root, vertex, low, mark = 0, arrivals = 0, member
    cdef int64_t edge, stop, ahead, done = 0, unpolled = 0
    with nogil:
        for vertex in range(size):
            marks[vertex] = 0 if scale[vertex] > 0 else INT32_MAX
        bounds[0] = 0
        for root in range(size):
            vertex = root
            while not marks[vertex] or depth:
                if not marks[vertex]:
                    arrivals += 1
                    marks[vertex] = low = arrivals
                    order[waiting], edge, stop = vertex, offsets[vertex], offsets[vertex + 1]
                    waiting += 1
                    depth += 1
                    _poll_after(stop - edge + 1, &unpolled, <PyObject*> poll)
                    # The search goes to some of these next, and each visit would wait for memory three times in a row.
                    for ahead in range(edge, min(stop, edge + GROUP)):
                        prefetch(&sources[0] + offsets[sources[ahead]])
                while edge < stop:
                    mark = marks[sources[edge]]
                    if not mark:
                        break
                    low = min(low, mark)
                    edge += 1
                if edge < stop:
                    path[depth] = Visit(edge + 1, stop, vertex, low)
                    vertex = sources[edge]
                    continue
                if low == marks[vertex]:
                    count += 1
                    # Where it starts, for now one place too high.
                    bounds[count], member = done, -1
                    while member != vertex:
                        waiting -= 1
                        done += 1
                        member = order[waiting]
                        marks[member] = INT32_MAX - count
                depth -= 1
                if depth:
                    edge, stop, vertex = path[depth].edge, path[depth].stop, path[depth].vertex
                    low = min(low, path[depth].low)
                    prefetch(&sources[0] + path[max(1, depth - 8)].edge)
        for vertex in range(size):
            member, marks[vertex] = INT32_MAX - marks[vertex], -1
            if member:
                order[bounds[member]], marks[vertex] = vertex, bounds[member]
                bounds[member] += 1
    return np.asarray(order)[:done], np.asarray(bounds)[:count + 1].copy(), np.asarray(marks)


cdef inline int _poll_after(int64_t edges, int64_t* unpolled, PyObject* poll) except -1 nogil:
    unpolled[0] += edges
    if unpolled[0] > EDGES_BETWEEN_POLLS:
        unpolled[0] = 0
        with gil:
            (<object> poll)()
    return 0


@cython.final
cdef class Stripe:
    """The rows `order[first:stop]`, with only their edges from within their own components, and no loops.

    It has whole components, or a part of one. Where it has n rows of a component, a row's terms are places in

        0 | n values | n prefix sums | those negated | a value for each ghost

    So an interval of sources is two terms, however long it is. A site's pages link to the same few, and so most of a
    crawl's edges are in intervals. Prefix sums start anew with each tile, to keep their digits. A ghost is a source in
    another stripe, or an interval of them.
    """

    cdef readonly Py_ssize_t first, stop, cost
    cdef const int32_t[::1] members
    cdef int64_t[::1] bounds, ends
    cdef int32_t[::1] terms
    cdef int32_t[:, ::1] ghosts
    cdef double[::1] entries, ghost_weights, loops, inside
    cdef uint8_t[::1] is_entered
    cdef bint has_intervals

    @cython.boundscheck(False)  # There may be no edge.
    def __init__(
        self, const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] weights, order,
        const int32_t[::1] places, bounds, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t edges,
        double[::1] inside, bint intervals,
    ):
        """`bounds` are of its components. It adds up in `inside` the weight of each member's edges to these rows."""
        cdef Py_ssize_t rows = stop - first, row, component, start
        cdef bint weighted = weights is not None
        self.first, self.stop, self.members, self.inside = first, stop, order[first:stop], inside[first:stop]
        self.bounds, self.ends = bounds.clip(first, stop) - first, np.zeros(rows + 1, np.int64)
        self.loops, self.is_entered = np.zeros(rows), np.zeros(rows, np.uint8)
        self.has_intervals = intervals and not weighted
        terms, ghosts = np.empty(edges + GROUP * rows + 1, np.int32), np.empty((edges + 1, 2), np.int32)
        self.terms, self.ghosts = terms, ghosts
        self.entries, self.ghost_weights = (np.empty(len(terms)), np.empty(edges + 1)) if weighted else (None, None)
        cdef const int64_t[::1] whole = bounds
        cdef double[::1] steps = np.zeros(rows + 1)
        cdef Writer out
        memset(&out, 0, sizeof(out))
        out.sources, out.places, out.intervals = &sources[0], &places[0], self.has_intervals
        out.terms, out.ghosts = &self.terms[0], &self.ghosts[0, 0]
        if weighted:
            out.weights, out.entries, out.ghost_weights = &weights[0], &self.entries[0], &self.ghost_weights[0]
        with nogil:
            for component in range(whole.shape[0] - 1):
                start = self.bounds[component]
                out.origin, out.end = whole[component], whole[component + 1]
                out.first, out.size = first + start, self.bounds[component + 1] - start
                out.inside, out.steps = &self.inside[start], &steps[start]
                for row in range(start, start + out.size):
                    self.is_entered[row] = _write_row(
                        &out, offsets[self.members[row]], offsets[self.members[row] + 1], row - start, &self.loops[row]
                    )
                    self.ends[row + 1] = out.count
            for row in range(rows):
                self.inside[row] += steps[row]
                steps[row + 1] += steps[row]
        self.terms, self.ghosts, self.cost = terms[:out.count + 1].copy(), ghosts[:out.ghost_count].copy(), out.count + rows
        if weighted:
            self.entries = np.array(self.entries[:out.count + 1])
            self.ghost_weights = np.array(self.ghost_weights[:out.ghost_count])

    def add_ghosts_to(self, double[::1] inside):
        """The rest of `inside`, from the start of the component. No other stripe may be at work on it."""
        cdef Py_ssize_t ghost, place
        with nogil:
            for ghost in range(self.ghosts.shape[0]):
                for place in range(self.ghosts[ghost, 0], self.ghosts[ghost, 1]):
                    inside[place] += 1 if self.ghost_weights is None else self.ghost_weights[ghost]


cdef struct Writer:
    const int32_t* sources
    const double* weights
    const int32_t* places
    bint intervals
    int32_t* terms
    double* entries
    int64_t count
    int32_t* ghosts
    double* ghost_weights
    int64_t ghost_count
    double* inside
    double* steps  # The differences of `inside` that intervals make.
    int64_t origin, end  # The places of the component,
    int64_t first, size  # and of the stripe's part of it.


cdef inline bint _write_row(Writer* out, int64_t edge, int64_t stop, int64_t row, double* loop) noexcept nogil:
    """Return whether an edge leads to it from an earlier component."""
    cdef int64_t at, length, start = out.count
    cdef double weight
    cdef bint is_entered = False
    while edge < stop:
        at, length = out.places[out.sources[edge]] - out.first, 1
        weight = out.weights[edge] if out.weights else 1
        if at == row:
            loop[0] = weight
        elif <uint64_t> at < <uint64_t> out.size:
            length = _interval(out, edge, stop, min((row if at < row else out.size) - at, TILE - at % TILE))
            if length == 1:
                _write_term(out, 1 + at, weight)
                out.inside[at] += weight
            else:
                _write_term(out, out.size + at + length, 1)
                if at % TILE:
                    _write_term(out, 2 * out.size + at, 1)
                out.steps[at] += 1
                out.steps[at + length] -= 1
        elif at + out.first < out.origin:
            is_entered = True
        else:
            length = _interval(out, edge, stop, -at if at < 0 else out.end - out.first - at)
            _write_term(out, 1 + 3 * out.size + out.ghost_count, weight)
            out.ghosts[2 * out.ghost_count] = at + out.first - out.origin
            out.ghosts[2 * out.ghost_count + 1] = at + out.first - out.origin + length
            if out.weights:
                out.ghost_weights[out.ghost_count] = weight
            out.ghost_count += 1
        edge += length
    while out.end - out.origin > 1 and (out.count & (GROUP - 1) or out.count == start):
        _write_term(out, 0, 0)
    return is_entered


cdef inline void _write_term(Writer* out, int32_t term, double weight) noexcept nogil:
    out.terms[out.count] = term
    if out.weights:
        out.entries[out.count] = weight
    out.count += 1


cdef inline int64_t _interval(const Writer* out, int64_t edge, int64_t stop, int64_t most) noexcept nogil:
    """How many edges from this one on have sources at consecutive places: 1, or from `SHORTEST_INTERVAL` to `most`."""
    cdef int64_t length = SHORTEST_INTERVAL, stride = 16
    most = min(most, stop - edge)
    if not (out.intervals and most >= length and _is_interval(out, edge, length)):
        return 1
    while stride:
        while length + stride <= most and _is_interval(out, edge, length + stride):
            length += stride
        stride >>= 2
    return length


cdef inline bint _is_interval(const Writer* out, int64_t edge, int64_t length) noexcept nogil:
    """Both the sources and a component's members ascend, so the two ends tell of all between."""
    cdef int32_t first = out.sources[edge], last = out.sources[edge + length - 1]
    return last - first == length - 1 and out.places[last] - out.places[first] == length - 1
