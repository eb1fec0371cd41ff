"""Degrees, cores and subgraphs of an undirected graph in compressed rows, which list each edge at both its ends."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t


def degrees_within(
    const int64_t[::1] offsets, const int32_t[::1] neighbours, const uint8_t[::1] inside, int32_t[::1] degrees,
    Py_ssize_t first, Py_ssize_t stop,
):
    """For each vertex inside, count its neighbours inside. A vertex is no neighbour of its own."""
    cdef Py_ssize_t vertex
    cdef int64_t at
    cdef int32_t degree
    with nogil:
        for vertex in range(first, stop):
            if inside[vertex]:
                degree = 0
                for at in range(offsets[vertex], offsets[vertex + 1]):
                    degree += inside[neighbours[at]] & (neighbours[at] != vertex)
                degrees[vertex] = degree


def copy_within(
    const int64_t[::1] offsets, const int32_t[::1] neighbours, const int32_t[::1] numbers,
    const int64_t[::1] out_offsets, int32_t[::1] out_neighbours, Py_ssize_t first, Py_ssize_t stop,
):
    """Copy the edges among the vertices whose new number is not −1, under those numbers and without self-loops."""
    cdef Py_ssize_t vertex
    cdef int64_t at, out, end
    cdef int32_t own, other
    with nogil:
        for vertex in range(first, stop):
            own = numbers[vertex]
            if own < 0:
                continue
            at, out, end = offsets[vertex], out_offsets[own], out_offsets[own + 1]
            while out < end:
                # Always writing, and sometimes advancing, spares a branch that cannot be predicted.
                other = numbers[neighbours[at]]
                out_neighbours[out] = other
                out += (other >= 0) & (other != own)
                at += 1


def core_numbers(const int64_t[::1] offsets, const int32_t[::1] neighbours):
    """Remove the vertices one at a time, those of the lowest core first (Batagelj and Zaveršnik's buckets).

    Return the vertices in that order, each one's core number, and how many edges went with each.
    """
    lengths = np.diff(offsets).astype(np.int32)
    by_degree = np.argsort(lengths, kind="stable").astype(np.int32)
    cdef int32_t[::1] degree = lengths, order = by_degree
    cdef int32_t[::1] place = np.argsort(by_degree).astype(np.int32)
    cdef int64_t[::1] bucket = np.searchsorted(lengths[by_degree], np.arange(lengths.max() + 1)).astype(np.int64)
    cdef int64_t[::1] lost = np.zeros(len(lengths), np.int64)
    cdef int32_t turn, vertex, other, front, displaced
    cdef int64_t at
    with nogil:
        for turn in range(order.shape[0]):
            vertex = order[turn]
            for at in range(offsets[vertex], offsets[vertex + 1]):
                other = neighbours[at]
                lost[turn] += place[other] > turn
                if degree[other] > degree[vertex]:
                    front = <int32_t> bucket[degree[other]]
                    displaced = order[front]
                    order[place[other]], place[displaced] = displaced, place[other]
                    order[front], place[other] = other, front
                    bucket[degree[other]] += 1
                    degree[other] -= 1
    return by_degree, lengths[by_degree], np.asarray(lost)
