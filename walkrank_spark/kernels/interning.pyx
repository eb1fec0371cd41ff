"""Numbers ids in order of first appearance, a batch at a time.

Arrow's dictionary encoding cannot be continued from one batch to the next, so it would need every id in memory.
"""

import os

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

from walkrank_spark.kernels.prefetch cimport prefetch

ctypedef fused offset_t:
    int32_t
    int64_t

cdef enum:
    # Ids looked up together, so that their waits for memory overlap.
    GROUP = 64
    # Ids between two checks that the table has room.
    BATCH = 16384

cdef struct Slot:
    uint64_t key
    int64_t number  # counted from 1, so that 0 marks a free slot


cdef inline uint64_t _mix(uint64_t value) noexcept nogil:
    value *= 0x9E3779B97F4A7C15ULL
    return value ^ (value >> 32)


cdef inline uint64_t _hash_text(const uint8_t* text, int64_t length, uint64_t seed) noexcept nogil:
    cdef uint64_t state = seed + length, word = 0
    cdef int64_t at = 0
    if length < 8:
        for at in range(length):
            word = word << 8 | text[at]
    else:
        while at + 8 < length:
            memcpy(&word, text + at, 8)
            state = _mix(state ^ word)
            at += 8
        memcpy(&word, text + length - 8, 8)
    return _mix(_mix(state) ^ word)


cdef class _Table:
    """An open-addressing hash table from 64-bit keys to numbers, at most half full."""

    cdef readonly Py_ssize_t size
    cdef object memory
    cdef Slot* slots
    cdef uint64_t mask, seed

    def __cinit__(self):
        # A random seed, so that no file can be slow every time. The numbers do not depend on it.
        self.seed = int.from_bytes(os.urandom(8), "little")
        self._resize(16)

    cdef inline uint64_t _home(self, uint64_t key) noexcept nogil:
        return _mix(_mix(key ^ self.seed)) & self.mask

    cdef _make_room(self, Py_ssize_t more):
        if self.size + more >= 2 ** 31:
            raise OverflowError("more ids than 32 bits can number")
        capacity = self.mask + 1
        while capacity < 2 * (self.size + more):
            capacity *= 2
        if capacity > self.mask + 1:
            self._resize(capacity)

    cdef _resize(self, Py_ssize_t capacity):
        cdef int64_t[:, ::1] fresh = np.zeros((capacity, 2), np.int64)
        cdef Slot* old = self.slots
        cdef uint64_t at, to, old_capacity = self.mask + 1 if old else 0
        self.slots, self.mask = <Slot*> &fresh[0, 0], capacity - 1
        for at in range(old_capacity):
            if old[at].number:
                to = self._home(old[at].key)
                while self.slots[to].number:
                    to = (to + 1) & self.mask
                self.slots[to] = old[at]
        self.memory = fresh


cdef class IntegerInterner(_Table):
    def intern(self, const int64_t[::1] ids, int32_t[::1] numbers):
        cdef Py_ssize_t start, stop, at
        cdef uint64_t slot
        for start in range(0, ids.shape[0], BATCH):
            stop = min(start + BATCH, ids.shape[0])
            self._make_room(stop - start)
            with nogil:
                for at in range(start, stop):
                    if at + GROUP < stop:
                        prefetch(&self.slots[self._home(ids[at + GROUP])])
                    slot = self._home(ids[at])
                    while self.slots[slot].number and self.slots[slot].key != <uint64_t> ids[at]:
                        slot = (slot + 1) & self.mask
                    if not self.slots[slot].number:
                        self.size += 1
                        self.slots[slot].key, self.slots[slot].number = ids[at], self.size
                    numbers[at] = self.slots[slot].number - 1

    def ids(self):
        """The ids, by number."""
        keys, numbers = np.asarray(self.memory).T
        ids = np.empty(self.size + 1, np.int64)
        ids[numbers] = keys
        return ids[1:]


cdef class TextInterner(_Table):
    cdef int64_t[::1] starts
    cdef uint8_t[::1] text

    def __cinit__(self):
        self.starts, self.text = np.zeros(1, np.int64), np.empty(1, np.uint8)

    def find(self, const offset_t[::1] offsets, const uint8_t[::1] data, int32_t[::1] numbers):
        """Look up the ids of an Arrow text column, given as its two buffers. An unknown one gets -1.

        This changes nothing in the table, so several threads can do it at once.
        """
        cdef Py_ssize_t at = 0
        with nogil:
            while at < numbers.shape[0]:
                with cython.boundscheck(False):  # All ids may be empty.
                    _find_group(self, &offsets[at], &data[0], min(GROUP, numbers.shape[0] - at), &numbers[at])
                at += GROUP

    def add(self, const offset_t[::1] offsets, const uint8_t[::1] data, int32_t[::1] numbers):
        """Number the ids that `find` did not know."""
        cdef Py_ssize_t start, stop, at
        for start in range(0, numbers.shape[0], BATCH):
            stop = min(start + BATCH, numbers.shape[0])
            self._make_room(stop - start)
            self.starts = _grown(self.starts, self.size + 1 + stop - start)
            self.text = _grown(self.text, self.starts[self.size] + offsets[stop] - offsets[start])
            with nogil:
                for at in range(start, stop):
                    if numbers[at] < 0:
                        with cython.boundscheck(False):  # An empty id may start at the end.
                            numbers[at] = self._number(&data[offsets[at]], offsets[at + 1] - offsets[at])

    @property
    def text_bytes(self):
        return self.starts[self.size]

    def buffers(self):
        """The offsets and the bytes of the ids, by number."""
        return np.asarray(self.starts[:self.size + 1]), np.asarray(self.text[:self.starts[self.size]])

    cdef inline Slot* _candidate(self, uint64_t key, uint64_t slot) noexcept nogil:
        """The first slot from this one on that has the key, or is free."""
        while self.slots[slot].number and self.slots[slot].key != key:
            slot = (slot + 1) & self.mask
        return &self.slots[slot]

    @cython.boundscheck(False)  # An empty id may start at the end.
    cdef inline Slot* _place(self, Slot* slot, uint64_t key, const uint8_t* text, int64_t length) noexcept nogil:
        """The first candidate from this one on that has the text, or is free."""
        cdef int64_t start
        while slot.number:
            start = self.starts[slot.number - 1]
            if self.starts[slot.number] - start == length and memcmp(&self.text[start], text, length) == 0:
                break
            slot = self._candidate(key, (slot - self.slots + 1) & self.mask)
        return slot

    @cython.boundscheck(False)
    cdef inline int32_t _number(self, const uint8_t* text, int64_t length) noexcept nogil:
        cdef uint64_t key = _hash_text(text, length, self.seed)
        cdef Slot* slot = self._place(self._candidate(key, self._home(key)), key, text, length)
        if not slot.number:
            memcpy(&self.text[self.starts[self.size]], text, length)
            self.starts[self.size + 1] = self.starts[self.size] + length
            self.size += 1
            slot.key, slot.number = key, self.size
        return slot.number - 1


@cython.boundscheck(False)  # A prefetch may name any address.
cdef inline void _find_group(
    TextInterner table, const offset_t* offsets, const uint8_t* data, Py_ssize_t count, int32_t* numbers
) noexcept nogil:
    # A lookup reads a slot, then a start, then the text. Each loop fetches what the next will read.
    cdef uint64_t[GROUP] keys, homes
    cdef Slot* slots[GROUP]
    cdef const uint8_t* text
    cdef Py_ssize_t at
    for at in range(count):
        keys[at] = _hash_text(data + offsets[at], offsets[at + 1] - offsets[at], table.seed)
        homes[at] = table._home(keys[at])
        prefetch(&table.slots[homes[at]])
    for at in range(count):
        slots[at] = table._candidate(keys[at], homes[at])
        prefetch(&table.starts[slots[at].number - 1])
    for at in range(count):
        text = &table.text[table.starts[max(slots[at].number - 1, 0)]]
        prefetch(text)
        prefetch(text + offsets[at + 1] - offsets[at] + 16)  # memcmp reads whole vectors, so beyond the end.
    for at in range(count):
        numbers[at] = table._place(slots[at], keys[at], data + offsets[at], offsets[at + 1] - offsets[at]).number - 1


cdef _grown(view, Py_ssize_t length):
    array = np.asarray(view)
    if length <= len(array):
        return array
    grown = np.empty(max(length, 2 * len(array)), array.dtype)
    grown[:len(array)] = array
    return grown
