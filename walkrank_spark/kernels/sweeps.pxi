# Gauss–Seidel sweeps over the stripes of a block triangular matrix. A part of step.pyx, whose row sums it shares.

cdef enum:
    WIDE = 8
    # After so many sweeps the inflow's factor moves only halfway, which rules out a periodic iteration.
    UNDAMPED_SWEEPS = 24

cdef double[WIDE] NOTHING = [0, 0, 0, 0, 0, 0, 0, 0]


cdef struct Sums:
    double[WIDE] residual  # A bound on it.
    double[WIDE] lost  # The mass that leaves the component, or restarts.
    double[WIDE] kept


@cython.final
cdef class System:
    """x = restart + A·sent, where sent = scale·x, for 1 or `WIDE` restarts. Vertex i has `restarts[slots[i]]`."""

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] sources, slots
    cdef const double[::1] entries, scale, guess
    cdef const double[:, ::1] restarts
    cdef double[:, ::1] sent
    cdef double extra
    cdef int lanes

    def __init__(self, offsets, sources, entries, scale, slots, restarts, guess, sent, double relaxation):
        """`sent` starts as zeros. Without `slots`, each vertex has its own row. A `guess` is of x, on any scale."""
        self.offsets, self.sources, self.entries, self.scale = offsets, sources, entries, scale
        self.slots, self.restarts, self.guess, self.sent = slots, restarts, guess, sent
        assert sent.shape[1] in (1, WIDE)
        self.lanes, self.extra = sent.shape[1], relaxation - 1

    def scores(self, double[:, ::1] out, Py_ssize_t first, Py_ssize_t stop):
        """Once all components are solved, fill in x, with a row for each restart."""
        cdef double[WIDE] x
        cdef Py_ssize_t vertex, lane
        with nogil:
            for vertex in range(first, stop):
                if self.scale[vertex] > 0:
                    assign(self.lanes, x, &self.sent[vertex, 0], 1 / self.scale[vertex])
                else:
                    self.arriving(vertex, True, x)
                for lane in range(out.shape[0]):
                    out[lane, vertex] = max(x[lane], 0)

    @cython.boundscheck(False)  # There may be no edge.
    cdef inline void arriving(self, Py_ssize_t vertex, bint by_edges, double* sums) noexcept nogil:
        """The restart, and what the components that are solved send."""
        cdef int64_t edge, first = self.offsets[vertex], stop = self.offsets[vertex + by_edges]
        cdef const double* entries = NULL if self.entries is None else &self.entries[first]
        cdef const int32_t* sources = &self.sources[first]
        cdef bint is_last
        assign(self.lanes, sums, &self.restarts[vertex if self.slots is None else self.slots[vertex], 0], 1)
        if self.lanes == 1 and by_edges:
            is_last = stop + 3 > self.sources.shape[0]
            sums[0] += _row_sum(<const uint8_t*> sources, 4, entries, stop - first, &self.sent[0, 0], is_last, False)
            return
        for edge in range(stop - first):
            add(WIDE, sums, &self.sent[sources[edge], 0], entries[edge] if entries else 1)


@cython.final
cdef class Sweeper:
    """Solves a stripe's rows of a system, after those of all earlier components.

    In the solution a component loses as much as flows in, and sweeps are slowest to get that total right. So each takes
    the inflow times the factor that would make it right, and the last one's result is divided by its factor.
    """

    cdef System system
    cdef Stripe stripe
    cdef double[:, ::1] table, inflow
    cdef double[::1] gain, loss

    def __init__(self, System system, Stripe stripe, aligned_zeros):
        size = np.diff(stripe.bounds).max()
        self.system, self.stripe = system, stripe
        self.table = aligned_zeros(1 + 3 * size + stripe.ghosts.shape[0], system.lanes)
        self.inflow, self.gain, self.loss = aligned_zeros(size, system.lanes), np.empty(size), np.empty(size)

    def solve_each(self, double tolerance, double per_term, int64_t most_sweeps, poll):
        """For whole components. Each may leave a residual of `tolerance` times its mass, plus `per_term` for a term."""
        cdef Py_ssize_t component, start, size
        cdef int64_t unpolled = 0
        with nogil:
            for component in range(self.stripe.bounds.shape[0] - 1):
                start = self.stripe.bounds[component]
                size = self.stripe.bounds[component + 1] - start
                if size == 1:
                    self.solve_one(start)
                else:
                    self.solve(start, size, tolerance, per_term, most_sweeps, &unpolled, <PyObject*> poll)

    def enter_part(self, double[::1] values):
        """For a part of a component, and one restart. Fill in its guess, and return its inflow and what that loses."""
        cdef double[WIDE] inflow, lost
        with nogil:
            self.enter(0, values.shape[0], inflow, lost)
            memcpy(&values[0], &self.table[1, 0], values.shape[0] * sizeof(double))
        return inflow[0], lost[0]

    def sweep_part(
        self, const double[::1] before, bint is_new, Py_ssize_t start, double factor, double[::1] after, double[::1] change
    ):
        """The vectors are the component's, and the part's rows begin at `start`. Return the `Sums`.

        Unless `before` is new, it is the last `after`.
        """
        cdef const int32_t[:, ::1] ghosts = self.stripe.ghosts
        cdef Py_ssize_t size = self.gain.shape[0], at
        cdef const double* inside = &self.stripe.inside[0]
        cdef double* values = &self.table[1, 0]
        cdef Sums sums
        with nogil:
            if is_new:
                memcpy(values, &before[start], size * sizeof(double))
                self.add_up_prefixes(size)
            for at in range(ghosts.shape[0]):
                prefetch(&before[ghosts[min(at + SUMS_AHEAD, ghosts.shape[0] - 1), 0]])
                values[3 * size + at] = _sum(&before[ghosts[at, 0]], ghosts[at, 1] - ghosts[at, 0])
            self.sweep(0, size, &factor, &sums)
            for at in range(size):
                after[start + at] = values[at]
                change[start + at] = (values[at] - before[start + at]) * inside[at]
        return sums.residual[0], sums.lost[0], sums.kept[0]

    cdef inline void solve_one(self, Py_ssize_t row) noexcept nogil:
        cdef double[WIDE] sums
        cdef int32_t vertex = self.stripe.members[row]
        cdef double scale = self.system.scale[vertex]
        self.system.arriving(vertex, self.stripe.is_entered[row], sums)
        assign(self.system.lanes, &self.system.sent[vertex, 0], sums, scale / (1 - scale * self.stripe.loops[row]))

    cdef int solve(
        self, Py_ssize_t start, Py_ssize_t size, double tolerance, double per_term, int64_t most_sweeps,
        int64_t* unpolled, PyObject* poll,
    ) except -1 nogil:
        cdef double[WIDE] inflow, factor = [1, 1, 1, 1, 1, 1, 1, 1]
        cdef Sums sums
        cdef int64_t sweep, terms = self.stripe.ends[start + size] - self.stripe.ends[start] + size
        cdef Py_ssize_t row, lane, lanes = self.system.lanes
        cdef double balance
        cdef bint is_done
        if not self.enter(start, size, inflow, sums.lost):
            return 0
        if self.system.guess is not None:
            self.add_up_prefixes(size)
        for sweep in range(most_sweeps):
            for lane in range(lanes):
                if sums.lost[lane] > 0:
                    balance = sums.lost[lane] / inflow[lane]
                    factor[lane] = balance if sweep < UNDAMPED_SWEEPS else (factor[lane] + balance) / 2
            self.sweep(start, size, factor, &sums)
            _poll_after(terms, unpolled, poll)
            is_done = True
            for lane in range(lanes):
                is_done &= sums.residual[lane] <= (
                    tolerance * (sums.lost[lane] + sums.kept[lane]) + per_term * terms * factor[lane]
                )
            if is_done:
                break
        for row in range(size):
            for lane in range(lanes):
                self.system.sent[self.stripe.members[start + row], lane] = self.table[1 + row, lane] / factor[lane]
        return 0

    cdef bint enter(self, Py_ssize_t start, Py_ssize_t size, double* inflow, double* lost) noexcept nogil:
        """Take up these rows of a component, and return whether anything flows in."""
        cdef Py_ssize_t row, lanes = self.system.lanes
        cdef int32_t vertex
        cdef double scale, diagonal, total = 0
        assign(WIDE, inflow, NOTHING, 1)
        assign(WIDE, lost, NOTHING, 1)
        memset(&self.table[1, 0], 0, (1 + 2 * self.stripe.has_intervals) * size * lanes * sizeof(double))
        for row in range(size):
            vertex = self.stripe.members[start + row]
            self.system.arriving(vertex, self.stripe.is_entered[start + row], &self.inflow[row, 0])
            add(lanes, inflow, &self.inflow[row, 0], 1)
            scale = self.system.scale[vertex]
            diagonal = 1 / scale - self.stripe.loops[start + row]
            self.gain[row], self.loss[row] = (1 + self.system.extra) / diagonal, diagonal - self.stripe.inside[start + row]
            if self.system.guess is not None:
                self.table[1 + row, 0] = self.system.guess[vertex] * scale
                lost[0] += self.table[1 + row, 0] * self.loss[row]
        for row in range(lanes):
            total += inflow[row]
        return total > 0

    cdef inline void add_up_prefixes(self, Py_ssize_t size) noexcept nogil:
        """Of a guess, which has one lane."""
        cdef double prefix = 0
        cdef double* values = &self.table[1, 0]
        cdef Py_ssize_t row
        for row in range(size if self.stripe.has_intervals else 0):
            _extend_prefix(1, &prefix, values + row, row, size)

    cdef inline void sweep(self, Py_ssize_t start, Py_ssize_t size, const double* factor, Sums* sums) noexcept nogil:
        cdef Rows rows = Rows(
            size, &self.stripe.ends[start], &self.stripe.terms[0], &self.stripe.inside[start],
            &self.inflow[0, 0], &self.gain[0], &self.loss[0], &self.table[0, 0], self.system.extra,
        )
        cdef const double* entries = NULL if self.stripe.entries is None else &self.stripe.entries[0]
        # A call for each case, so that the compiler decides the cases outside the loops.
        if self.system.lanes == 1 and entries:
            _sweep(rows, 1, entries, False, factor, sums)
        elif self.system.lanes == 1:
            _sweep(rows, 1, NULL, self.stripe.has_intervals, factor, sums)
        elif entries:
            _sweep(rows, WIDE, entries, False, factor, sums)
        else:
            _sweep(rows, WIDE, NULL, self.stripe.has_intervals, factor, sums)


cdef inline double _sum(const double* x, Py_ssize_t count) noexcept nogil:
    cdef double a = x[0], b = 0, c = 0, d = 0
    cdef Py_ssize_t at = 1
    while at + 4 <= count:
        a, b, c, d = a + x[at], b + x[at + 1], c + x[at + 2], d + x[at + 3]
        at += 4
    for at in range(at, count):
        a += x[at]
    return (a + b) + (c + d)


cdef struct Rows:
    Py_ssize_t size
    const int64_t* ends
    const int32_t* terms
    const double* inside
    const double* inflow
    const double* gain
    const double* loss
    double* table
    double extra


cdef inline void _sweep(
    Rows rows, int lanes, const double* entries, bint has_intervals, const double* factor, Sums* sums
) noexcept nogil:
    cdef double[WIDE] new, even, odd, prefix, factors, residual, lost, kept
    cdef double* value
    cdef Py_ssize_t row
    cdef int64_t at = rows.ends[0]
    assign(lanes, factors, factor, 1)
    assign(lanes, residual, NOTHING, 1)
    assign(lanes, lost, NOTHING, 1)
    assign(lanes, kept, NOTHING, 1)
    for row in range(rows.size):
        value = rows.table + (1 + row) * lanes
        multiply(lanes, new, rows.inflow + row * lanes, factors)
        while True:
            assign(lanes, even, rows.table + <int64_t> rows.terms[at] * lanes, entries[at] if entries else 1)
            assign(lanes, odd, rows.table + <int64_t> rows.terms[at + 1] * lanes, entries[at + 1] if entries else 1)
            add(lanes, even, rows.table + <int64_t> rows.terms[at + 2] * lanes, entries[at + 2] if entries else 1)
            add(lanes, odd, rows.table + <int64_t> rows.terms[at + 3] * lanes, entries[at + 3] if entries else 1)
            add(lanes, even, odd, 1)
            add(lanes, new, even, 1)
            at += GROUP
            if at == rows.ends[row + 1]:
                break
        assign(lanes, new, new, rows.gain[row])
        if rows.extra:
            add(lanes, new, value, -rows.extra)
        add_distance(lanes, residual, new, value, rows.inside[row])
        add(lanes, lost, new, rows.loss[row])
        add(lanes, kept, new, rows.inside[row])
        assign(lanes, value, new, 1)
        if has_intervals:
            _extend_prefix(lanes, prefix, value, row, rows.size)
    assign(lanes, sums.residual, residual, 1)
    assign(lanes, sums.lost, lost, 1)
    assign(lanes, sums.kept, kept, 1)


cdef inline void _extend_prefix(int lanes, double* prefix, double* value, size_t row, Py_ssize_t size) noexcept nogil:
    """No interval holds its own row, so both of its ends are of this sweep, or both of the last."""
    if row % TILE:
        add(lanes, prefix, value, 1)
    else:
        assign(lanes, prefix, value, 1)
    assign(lanes, value + size * lanes, prefix, 1)
    assign(lanes, value + 2 * size * lanes, prefix, -1)
