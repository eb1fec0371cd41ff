"""Personalized PageRank by pushing mass out from one vertex (after Andersen, Chung and Lang, 2006)."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t

# Marks a vertex as reached while it holds no mass, so that the inner loop reads one number for each edge.
cdef double TRACE = 1e-300
# Starting a push costs about as much as this many edges.
cdef int ROW_COST = 2
# A push must move this share of the average mass for its cost. Below 1, some vertex always qualifies.
cdef double PUSH_THRESHOLD = 0.9
# Edges from one call of `poll` to the next: some hundredths of a second.
cdef double WORK_BETWEEN_POLLS = 1 << 22


cdef class Pusher:
    """Room for one query at a time. A query touches, and afterwards clears, only the vertices that it reaches.

    `poll` is called now and then with the ratio of `visits` so far. If it raises, this object is of no more use.
    """

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] targets
    cdef const double[::1] shares
    cdef double[::1] residual  # By vertex: the mass that has arrived and not moved on.
    cdef int32_t[::1] reached  # The vertices, in the order of arrival. The next two are in that order too.
    cdef double[::1] passed
    cdef float[::1] cost
    cdef Py_ssize_t count
    cdef double total_cost, unpolled_work, ratio
    cdef object poll

    def __init__(self, offsets, targets, shares, poll):
        size = len(offsets) - 1
        self.poll = poll
        self.offsets, self.targets, self.shares = offsets, targets, shares
        self.residual, self.passed = np.zeros(size), np.empty(size)
        self.reached, self.cost = np.empty(size, np.int32), np.empty(size, np.float32)

    def visits(self, int32_t query, double damping, double target_ratio):
        """Push until the residual mass is at most `target_ratio` times all the visits so far.

        Return the vertices reached, the expected visits to each, and that ratio.
        """
        cdef double left = 1, total = 1
        cdef Py_ssize_t slot
        with nogil:
            self.count, self.total_cost = 0, 0
            self._reach(query)
            self.residual[query] = 1
            while left > target_ratio * total:
                self.ratio = left / total
                self._sweep(damping, PUSH_THRESHOLD * left / self.total_cost)
                left, total = 0, 0
                for slot in range(self.count):
                    left += self.residual[self.reached[slot]]
                    total += self.passed[slot]
                total += left
            for slot in range(self.count):
                self.passed[slot] += self.residual[self.reached[slot]] - TRACE
                self.residual[self.reached[slot]] = 0
        return np.array(self.reached[: self.count]), np.array(self.passed[: self.count]), left / total

    cdef inline void _reach(self, int32_t vertex) noexcept nogil:
        self.residual[vertex] = TRACE
        self.reached[self.count], self.passed[self.count] = vertex, 0
        self.cost[self.count] = self.offsets[vertex + 1] - self.offsets[vertex] + ROW_COST
        self.total_cost += self.cost[self.count]
        self.count += 1

    cdef int _sweep(self, double damping, double threshold) except -1 nogil:
        """Push from each vertex where that moves at least `threshold` for each unit of work."""
        cdef double* residual = &self.residual[0]
        cdef const int32_t* targets
        cdef const double* shares = NULL
        cdef Py_ssize_t slot
        cdef int64_t edge, first, stop
        cdef int32_t vertex, target
        cdef double mass, work = self.unpolled_work + self.count
        with cython.boundscheck(False):  # There may be no edge.
            targets = &self.targets[0]
            if self.shares is not None:
                shares = &self.shares[0]
        for slot in range(self.count):
            vertex = self.reached[slot]
            mass = residual[vertex]
            if mass < threshold * self.cost[slot]:
                continue
            residual[vertex] = TRACE
            self.passed[slot] += mass
            first, stop = self.offsets[vertex], self.offsets[vertex + 1]
            mass *= damping if shares or first == stop else damping / (stop - first)
            for edge in range(first, stop):
                target = targets[edge]
                if residual[target] == 0:
                    self._reach(target)
                residual[target] += mass * shares[edge] if shares else mass
            work += self.cost[slot]
            if work > WORK_BETWEEN_POLLS:
                work = 0
                with gil:
                    self.poll(self.ratio)
        self.unpolled_work = work
        return 0
