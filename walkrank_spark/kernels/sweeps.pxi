# Gauss–Seidel sweeps, one strongly connected component after another. A part of step.pyx, whose row sums it shares.

cdef extern from *:
    """
    /* A vertex's numbers for eight restarts fill one cache line. Compilers vectorize plain loops over them badly. */
    #if defined(__GNUC__)
    typedef double walkrank_part __attribute__((vector_size(16), aligned(8), may_alias));
    typedef long long walkrank_bits __attribute__((vector_size(16)));
    #define WALKRANK_ABS(part) ((walkrank_part) ((walkrank_bits) (part) & 0x7FFFFFFFFFFFFFFFLL))
    #else
    typedef double walkrank_part;
    #define WALKRANK_ABS fabs
    #endif
    #define WALKRANK_EACH_PART for (size_t at = 0; at < 64 / sizeof(walkrank_part); at++)
    #define WALKRANK_PART(lanes) (((walkrank_part*) (lanes))[at])

    static inline void walkrank_add(double* to, const double* x, double factor) {
        WALKRANK_EACH_PART WALKRANK_PART(to) += factor * WALKRANK_PART(x);
    }
    static inline void walkrank_set(double* to, const double* x, double factor) {
        WALKRANK_EACH_PART WALKRANK_PART(to) = factor * WALKRANK_PART(x);
    }
    static inline void walkrank_add_distance(double* to, const double* x, const double* y, double factor) {
        WALKRANK_EACH_PART WALKRANK_PART(to) += factor * WALKRANK_ABS(WALKRANK_PART(x) - WALKRANK_PART(y));
    }
    """
    void _add "walkrank_add"(double* to, const double* x, double factor) noexcept nogil
    void _set "walkrank_set"(double* to, const double* x, double factor) noexcept nogil
    void _add_distance "walkrank_add_distance"(double* to, const double* x, const double* y, double factor) noexcept nogil

cdef enum:
    WIDE = 8
    # Rescaling is not proven to converge, and plain sweeps are. By this many it has done what it can.
    RESCALED_SWEEPS = 24
    # Edges from one call of `poll` to the next: some hundredths of a second.
    EDGES_BETWEEN_POLLS = 1 << 23

LANES = WIDE


def components(const int64_t[::1] offsets, const int32_t[::1] sources):
    """Number the strongly connected components so that no edge leads to a lower number (Tarjan, 1972)."""
    cdef Py_ssize_t size = offsets.shape[0] - 1, depth, waiting = 0
    result = np.full(size, -1, np.int32)
    cdef int32_t[::1] component = result, arrival = np.zeros(size, np.int32), low = np.empty(size, np.int32)
    cdef int32_t[::1] path = np.empty(size, np.int32), unassigned = np.empty(size, np.int32)
    cdef int64_t[::1] next_edge = np.array(offsets)
    cdef int32_t root, vertex, source, arrivals = 0, count = 0
    with nogil:
        for root in range(size):
            path[0], depth = root, 0 if arrival[root] else 1
            while depth:
                vertex = path[depth - 1]
                if not arrival[vertex]:
                    arrivals += 1
                    arrival[vertex] = low[vertex] = arrivals
                    unassigned[waiting] = vertex
                    waiting += 1
                while next_edge[vertex] < offsets[vertex + 1]:
                    source = sources[next_edge[vertex]]
                    if not arrival[source]:
                        path[depth] = source
                        depth += 1
                        break
                    if component[source] < 0:
                        low[vertex] = min(low[vertex], low[source])
                    next_edge[vertex] += 1
                else:
                    depth -= 1
                    if low[vertex] == arrival[vertex]:
                        while component[vertex] < 0:
                            waiting -= 1
                            component[unassigned[waiting]] = count
                        count += 1
    return result


cdef struct System:
    const int64_t* offsets
    const int32_t* sources
    const int32_t* end
    const double* entries
    const uint8_t* is_entered
    const double* loops
    const double* inside
    const double* gain
    const double* loss
    const int32_t* slots
    const double* restarts
    double* sent


cdef inline void _arriving(const System* system, int32_t vertex, int lanes, double* sums) noexcept nogil:
    cdef int64_t edge, first = system.offsets[vertex], stop = system.offsets[vertex + 1]
    cdef const double* restart = system.restarts + <int64_t> system.slots[vertex] * lanes
    cdef const double* entries = system.entries + first if system.entries else NULL
    if lanes == 1 and entries:
        sums[0] = restart[0] + _row_sum(system.sources + first, entries, stop - first, system.sent, system.end, False)
        return
    if lanes == 1:
        sums[0] = restart[0] + _row_sum(system.sources + first, NULL, stop - first, system.sent, system.end, False)
        return
    _set(sums, restart, 1)
    if entries:
        for edge in range(first, stop):
            _add(sums, system.sent + <int64_t> system.sources[edge] * WIDE, system.entries[edge])
    else:
        for edge in range(first, stop):
            _add(sums, system.sent + <int64_t> system.sources[edge] * WIDE, 1)


cdef inline int64_t _sweep(
    const System* system, const int32_t* members, Py_ssize_t count, int lanes, double* residual, double* lost
) noexcept nogil:
    """Bound the residual that is left, and add up the mass that the component loses. Return the edges read."""
    cdef double[WIDE] sums, moved = [0, 0, 0, 0, 0, 0, 0, 0], losses = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef double* sent
    cdef double new, loop, gain, inside, loss
    cdef Py_ssize_t member
    cdef int64_t edges = count
    cdef int32_t vertex
    for member in range(count):
        vertex = members[member]
        _arriving(system, vertex, lanes, sums)
        sent = system.sent + <int64_t> vertex * lanes
        loop, gain, inside, loss = system.loops[vertex], system.gain[vertex], system.inside[vertex], system.loss[vertex]
        if lanes == 1:
            new = (sums[0] - loop * sent[0]) * gain
            moved[0] += fabs(new - sent[0]) * inside
            losses[0] += new * loss
            sent[0] = new
        else:
            _add(sums, sent, -loop)
            _set(sums, sums, gain)
            _add_distance(moved, sums, sent, inside)
            _add(losses, sums, loss)
            _set(sent, sums, 1)
        edges += system.offsets[vertex + 1] - system.offsets[vertex]
    memcpy(residual, moved, lanes * sizeof(double))
    memcpy(lost, losses, lanes * sizeof(double))
    return edges


cdef inline bint _inflow(
    const System* system, const int32_t* members, Py_ssize_t count, int lanes, double* inflow
) noexcept nogil:
    """What reaches a component from outside, while it sends nothing itself. Return whether anything does."""
    cdef double[WIDE] sums
    cdef const double* arriving
    cdef double total = 0
    cdef int32_t vertex
    cdef Py_ssize_t member, lane
    for lane in range(lanes):
        inflow[lane] = 0
    for member in range(count):
        vertex = members[member]
        if system.is_entered[vertex]:
            _arriving(system, vertex, lanes, sums)
        arriving = &sums[0] if system.is_entered[vertex] else system.restarts + <int64_t> system.slots[vertex] * lanes
        for lane in range(lanes):
            inflow[lane] += arriving[lane]
            total += arriving[lane]
    return total > 0


cdef inline void _rescale(
    const System* system, const int32_t* members, Py_ssize_t count, int lanes, const double* inflow, const double* lost
) noexcept nogil:
    """In the solution a component loses as much as flows in. Sweeps alone are slowest to get that total right."""
    cdef double[WIDE] factors
    cdef double* sent
    cdef Py_ssize_t member, lane
    for lane in range(lanes):
        factors[lane] = inflow[lane] / lost[lane] if lost[lane] > 0 else 1
    for member in range(count):
        sent = system.sent + <int64_t> members[member] * lanes
        if lanes == 1:
            sent[0] *= factors[0]
        else:
            for lane in range(WIDE):
                sent[lane] *= factors[lane]


@cython.boundscheck(False)  # There may be no edge.
def solve_in_order(
    const int64_t[::1] offsets, const int32_t[::1] sources, const double[::1] entries,
    const int32_t[::1] order, const int64_t[::1] bounds, const uint8_t[::1] is_entered, const double[:, ::1] by_vertex,
    const int32_t[::1] slots, const double[:, ::1] restarts, double[:, ::1] sent,
    double tolerance, int64_t most_sweeps, poll,
):
    """Solve sent_i = gain_i · (restart_i + Σ entry_ij · sent_j − loops_i · sent_i), for 1 or `LANES` restarts, from 0.

    Component k has the vertices `order[bounds[k]:bounds[k + 1]]`, and vertex i the restarts `restarts[slots[i]]`. The
    rows of `by_vertex` are `loops`, `inside`, `gain` and `loss`. A component may leave a residual of `tolerance` times
    the sum of its inflow and its share of the edges. `poll` is called now and then, and may raise.
    """
    cdef const double* weights = NULL if entries is None else &entries[0]
    cdef System system = System(
        &offsets[0], &sources[0], &sources[0] + sources.shape[0], weights, &is_entered[0],
        &by_vertex[0, 0], &by_vertex[1, 0], &by_vertex[2, 0], &by_vertex[3, 0], &slots[0], &restarts[0, 0], &sent[0, 0],
    )
    cdef double[WIDE] inflow, residual, lost
    cdef double per_edge = 1.0 / (sources.shape[0] + order.shape[0])
    cdef int lanes = sent.shape[1]
    cdef const int32_t* members
    cdef Py_ssize_t component, count, lane
    cdef int64_t sweep, edges, unpolled = 0
    cdef bint is_done
    with nogil:
        for component in range(bounds.shape[0] - 1):
            members, count = &order[bounds[component]], bounds[component + 1] - bounds[component]
            if count > 1 and not _inflow(&system, members, count, lanes, inflow):
                continue
            for sweep in range(most_sweeps):
                # A call for each case, so that the compiler unrolls the loops over the lanes.
                if lanes == 1:
                    edges = _sweep(&system, members, count, 1, residual, lost)
                else:
                    edges = _sweep(&system, members, count, WIDE, residual, lost)
                unpolled += edges
                if unpolled > EDGES_BETWEEN_POLLS:
                    unpolled = 0
                    with gil:
                        poll()
                is_done = True
                for lane in range(lanes if count > 1 else 0):
                    is_done &= residual[lane] <= tolerance * (inflow[lane] + edges * per_edge)
                if is_done:
                    break
                if sweep < RESCALED_SWEEPS:
                    _rescale(&system, members, count, lanes, inflow, lost)
