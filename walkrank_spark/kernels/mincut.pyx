"""The minimum cut that tests a density p/q, found by push-relabel on the graph itself.

Each edge splits q units between its two ends, and each vertex has room for p. Units can all be placed if and only if
no subgraph is denser than p/q. A vertex's load, degree × q, outgrows the 32 bits of SciPy's flows, which must
therefore make a node of every edge, at many times the memory.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t


cdef class _Network:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] neighbours
    cdef int32_t[::1] share  # For each entry of a row: the units of that edge that the row's vertex holds.
    cdef int32_t[::1] reverse  # For each entry: where the same edge stands within the neighbour's row.
    cdef int64_t[::1] excess  # The units that a vertex holds beyond p. Below 0, it has room.
    cdef int32_t[::1] height  # At most the steps from a vertex to one with room; `size` if there is no way.
    cdef int64_t[::1] cursor  # The entry from which a vertex goes on pushing.
    cdef int32_t[::1] reached  # The vertices that have a way, nearest first.
    cdef int32_t[::1] queue  # A ring of the vertices that have excess and may have a way.
    cdef int32_t size, units, head, active

    def __init__(self, offsets, neighbours, int64_t p, int32_t q):
        self.offsets, self.neighbours, self.size, self.units = offsets, neighbours, len(offsets) - 1, q
        self.share, self.reverse = np.empty((2, len(neighbours)), np.int32)
        self.height, self.reached, self.queue = np.empty((3, self.size), np.int32)
        self.cursor = np.zeros(self.size, np.int64)
        self.excess = np.diff(offsets) * (q // 2) - p
        with nogil:
            self._split_edges()

    cdef void _split_edges(self) noexcept nogil:
        """Halve each edge; an odd unit goes to the end with less. In sorted rows, a cursor finds each reverse arc."""
        cdef int32_t vertex, other, odd = self.units % 2, extra
        cdef int64_t at, back
        for vertex in range(self.size):
            for at in range(self.offsets[vertex] + self.cursor[vertex], self.offsets[vertex + 1]):
                other = self.neighbours[at]
                back = self.offsets[other] + self.cursor[other]
                self.reverse[at], self.reverse[back] = self.cursor[other], at - self.offsets[vertex]
                self.cursor[other] += 1
                extra = odd & (self.excess[vertex] < self.excess[other])
                self.share[at] = self.units // 2 + extra
                self.share[back] = self.units - self.share[at]
                self.excess[vertex] += extra
                self.excess[other] += odd - extra

    cdef void relabel_globally(self) noexcept nogil:
        """Make the heights exact, by a search back from the vertices with room, and queue those that can push."""
        cdef int32_t vertex, other, done = 0, found = 0
        cdef int64_t at
        for vertex in range(self.size):
            self.cursor[vertex], self.height[vertex] = self.offsets[vertex], self.size
            if self.excess[vertex] < 0:
                self.height[vertex], self.reached[found] = 0, vertex
                found += 1
        while done < found < self.size:
            vertex = self.reached[done]
            done += 1
            for at in range(self.offsets[vertex], self.offsets[vertex + 1]):
                other = self.neighbours[at]
                if (self.height[other] == self.size) & (self.share[at] < self.units):
                    self.height[other], self.reached[found] = self.height[vertex] + 1, other
                    found += 1

        # The farthest go first, so that one sweep carries their excess all the way along a chain.
        self.head = self.active = 0
        for done in range(found - 1, -1, -1):
            if self.excess[self.reached[done]] > 0:
                self.queue[self.active] = self.reached[done]
                self.active += 1

    cdef void push(self) noexcept nogil:
        """Discharge the active vertices in FIFO order, until that has cost as much as a global relabelling."""
        cdef int64_t budget = self.neighbours.shape[0] + self.size
        cdef int32_t vertex
        while self.active and budget > 0:
            vertex = self.queue[self.head]
            self.head, self.active = (self.head + 1) % self.size, self.active - 1
            while not self._discharge(vertex) and self._relabel(vertex):
                budget -= self.offsets[vertex + 1] - self.offsets[vertex] + 8

    cdef bint _discharge(self, int32_t vertex) noexcept nogil:
        """Push to the neighbours one step lower. Return whether all the excess went."""
        cdef int32_t other, amount, lower = self.height[vertex] - 1
        cdef int64_t at
        for at in range(self.cursor[vertex], self.offsets[vertex + 1]):
            other = self.neighbours[at]
            if (self.height[other] == lower) & (self.share[at] > 0):
                amount = <int32_t> min(self.excess[vertex], self.share[at])
                self.share[at] -= amount
                self.share[self.offsets[other] + self.reverse[at]] += amount
                self.excess[vertex] -= amount
                self.excess[other] += amount
                if 0 < self.excess[other] <= amount:
                    self.queue[(<int64_t> self.head + self.active) % self.size] = other
                    self.active += 1
                if self.excess[vertex] == 0:
                    self.cursor[vertex] = at
                    return True
        return False

    cdef bint _relabel(self, int32_t vertex) noexcept nogil:
        """Rise just above the lowest neighbour that can be pushed to. Return whether a way may be left."""
        cdef int32_t lowest = self.size - 1
        cdef int64_t at
        for at in range(self.offsets[vertex], self.offsets[vertex + 1]):
            lowest = min(lowest, self.height[self.neighbours[at]] if self.share[at] else self.size)
        self.cursor[vertex], self.height[vertex] = self.offsets[vertex], lowest + 1
        return lowest + 1 < self.size


def source_side(offsets, neighbours, p, q):
    """Mark the largest set of vertices that maximises q·edges − p·vertices: those left with no way to any room.

    The rows are sorted, list each edge at both its ends, and have no self-loop.
    """
    cdef _Network network = _Network(offsets, neighbours, p, q)
    while True:
        with nogil:
            network.relabel_globally()
        if not network.active:
            return np.asarray(network.height) == network.size
        with nogil:
            network.push()
        PyErr_CheckSignals()
