"""Random walks along compressed rows.

A random number is a hash of what it is for, such as the third walker at a vertex in some step. So no result depends
on which thread or machine draws it, or when.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    # Some hundredths of a second.
    MOVES_BETWEEN_POLLS = 1 << 21


cdef struct Rows:
    const int64_t* offsets
    const int32_t* targets
    const int64_t* cumulative  # The cumulative weights; NULL if a row's edges are equally likely.


@cython.boundscheck(False)  # There may be no edge.
cdef Rows _rows(const int64_t[::1] offsets, const int32_t[::1] targets, const int64_t[::1] cumulative):
    cdef Rows rows = Rows(&offsets[0], &targets[0], NULL)
    if cumulative is not None:
        rows.cumulative = &cumulative[0]
    return rows


cdef inline uint64_t _mix(uint64_t key, uint64_t counter) noexcept nogil:
    """Number `counter` of the SplitMix64 sequence that starts from `key`."""
    cdef uint64_t z = key + (counter + 1) * 0x9E3779B97F4A7C15ULL
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline double _uniform(uint64_t key, uint64_t counter) noexcept nogil:
    return <int64_t> (_mix(key, counter) >> 11) * (1.0 / 9007199254740992.0)


cdef inline int64_t _below(int64_t count, double chance) noexcept nogil:
    return min(<int64_t> (chance * count), count - 1)


cdef inline int32_t _follow(const Rows* rows, int64_t row, double chance) noexcept nogil:
    """The end of the edge that `chance` picks, or −1 if the row has none."""
    cdef int64_t first = rows.offsets[row], count = rows.offsets[row + 1] - first, point, half
    if count == 0:
        return -1
    if rows.cumulative == NULL:
        return rows.targets[first + _below(count, chance)]
    point = rows.cumulative[first] + _below(rows.cumulative[first + count] - rows.cumulative[first], chance)
    while count > 1:
        half = count >> 1
        first += half if rows.cumulative[first + half] <= point else 0
        count -= half
    return rows.targets[first]


cdef inline int32_t _move(const Rows* rows, int64_t row, double chance, double damping, int64_t size) noexcept nogil:
    """Where a walker goes, or −1 if it stops."""
    if chance >= damping:
        return -1
    cdef int32_t target = _follow(rows, row, chance / damping)
    return target if target >= 0 else <int32_t> _below(size, chance / damping)


def move(
    offsets, targets, cumulative, const int64_t[::1] rows, const uint64_t[::1] keys, const int64_t[::1] counts,
    double damping, int64_t size,
):
    """One step for counts[k] walkers at rows[k], drawn from keys[k]. Return where each goes, or −1 if it stops."""
    cdef Rows graph = _rows(offsets, targets, cumulative)
    result = np.empty(np.sum(counts), np.int32)
    cdef int32_t[::1] ends = result
    cdef Py_ssize_t slot, walker, at = 0
    with nogil:
        for slot in range(rows.shape[0]):
            for walker in range(counts[slot]):
                ends[at] = _move(&graph, rows[slot], _uniform(keys[slot], walker), damping, size)
                at += 1
    return result


def advance(
    offsets, targets, cumulative, int64_t[::1] arriving, int32_t[::1] frontier, Py_ssize_t frontier_size,
    int64_t[::1] tally, uint64_t key, Py_ssize_t step, Py_ssize_t stop, double damping, bint count_stops, poll,
):
    """Take the steps from `step` to before `stop` as `move` would, on a whole graph. Tally the arrivals or the stops.

    `arriving` has the count of walkers at each vertex, and `frontier[:frontier_size]` says where it is not 0.
    `frontier` has one place more than there are vertices. Both are updated; return the new `frontier_size`.
    `poll` is told now and then how many more moves have been made. It may raise to end the walks.
    """
    cdef Rows graph = _rows(offsets, targets, cumulative)
    cdef int64_t size = arriving.shape[0], walker, stopped, moves = 0
    cdef int32_t[::1] vertices = np.empty(size, np.int32)
    cdef int64_t[::1] counts = np.empty(size, np.int64)
    cdef Py_ssize_t slot, leaving
    cdef uint64_t step_key, vertex_key
    cdef int32_t target
    with nogil:
        while frontier_size and step < stop:
            for slot in range(frontier_size):
                vertices[slot], counts[slot] = frontier[slot], arriving[frontier[slot]]
                arriving[frontier[slot]] = 0
            leaving, frontier_size, step_key = frontier_size, 0, _mix(key, step)
            for slot in range(leaving):
                vertex_key, stopped = _mix(step_key, vertices[slot]), 0
                for walker in range(counts[slot]):
                    moves += 1
                    if moves == MOVES_BETWEEN_POLLS:
                        with gil:
                            poll(moves)
                        moves = 0
                    target = _move(&graph, vertices[slot], _uniform(vertex_key, walker), damping, size)
                    if target < 0:
                        stopped += 1
                        continue
                    frontier[frontier_size] = target
                    frontier_size += arriving[target] == 0
                    arriving[target] += 1
                if count_stops:
                    tally[vertices[slot]] += stopped
            if not count_stops:
                for slot in range(frontier_size):
                    tally[frontier[slot]] += arriving[frontier[slot]]
            step += 1
    poll(moves)
    return frontier_size


def count_meetings(
    offsets, targets, cumulative, const double[::1] survival, const int64_t[::1] starts, const uint64_t[::1] keys,
    const int64_t[::1] counts, Py_ssize_t steps,
):
    """Start counts[k] pairs of walkers at starts[k]. Count, for each k and step, the pairs that first meet then.

    Pairs that take their first step together are not counted. From the third step on, a pair goes on only with the
    `survival` of the vertex where one of them stands.
    """
    cdef Rows graph = _rows(offsets, targets, cumulative)
    result = np.zeros((starts.shape[0], steps), np.int64)
    cdef int64_t[:, ::1] meetings = result
    cdef Py_ssize_t start, pair, step
    cdef int64_t one, other
    cdef uint64_t key
    cdef double chance, going_on
    with nogil:
        for start in range(starts.shape[0]):
            for pair in range(counts[start]):
                key = _mix(keys[start], pair)
                one = other = starts[start]
                for step in range(steps):
                    chance, going_on = _uniform(key, 2 * step), survival[one] if step >= 2 else 1
                    if chance >= going_on:
                        break
                    one = _follow(&graph, one, chance / going_on)
                    other = _follow(&graph, other, _uniform(key, 2 * step + 1))
                    if one < 0 or other < 0:
                        break
                    if one == other:
                        meetings[start, step] += step > 0
                        break
    return result
