"""The memory budget: vectors stay in memory, and edges move to disk when they outgrow their share."""

from __future__ import annotations

import mmap
import os
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from walkrank_spark.errors import WalkrankError
from walkrank_spark.words import megabytes

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
BYTES_PER_VERTEX = 112
"""The id, the row's offset, and the dozen vectors that a model, a plain step and the ranking need between them."""

UNLIMITED = 1 << 60
"""The budget of a Spark task, whose driver has sized its share of the graph."""


def default_budget() -> int:
    """Half of what the machine or its container allows."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) // 2


class Storage:
    def __init__(self, budget: int | None = None) -> None:
        self.budget = budget or default_budget()
        self.edge_bytes = 0
        """What edge arrays take in memory now."""
        self.vertex_bytes = 0

    def reserve_vertices(self, count: int, id_bytes: int = 0) -> None:
        self.vertex_bytes = count * BYTES_PER_VERTEX + id_bytes
        if self.vertex_bytes > self.budget:
            raise WalkrankError(
                f"The graph has at least {count:,} vertices, whose ids and scores need {megabytes(self.vertex_bytes)}"
                f", and the budget is {megabytes(self.budget)}. Raise --memory, or use --engine spark."
            )

    @property
    def free_bytes(self) -> int:
        return max(0, self.budget - self.vertex_bytes - self.edge_bytes)

    def edge_array(self, length: int, dtype: DTypeLike) -> np.ndarray:
        """An array to fill, in memory if there is room, or else mapped from a file that has no name."""
        size = length * np.dtype(dtype).itemsize
        if size > min(self.free_bytes, self.budget // 3 - self.edge_bytes) and size > 0:
            return np.ndarray(length, dtype, _map_scratch_file(size))
        array = np.empty(length, dtype)
        self.edge_bytes += size
        weakref.finalize(array, self._give_back, size)
        return array

    def _give_back(self, size: int) -> None:
        self.edge_bytes -= size


def is_on_disk(array: np.ndarray | None) -> bool:
    return array is not None and isinstance(_owner(array).base, mmap.mmap)


def evict(*arrays: np.ndarray | None) -> None:
    """Drop the pages of mapped arrays from this process. They come back from the file when next touched."""
    for array in arrays:
        if array is not None and array.size and isinstance(mapping := _owner(array).base, mmap.mmap):
            start = array.ctypes.data - np.frombuffer(mapping, np.uint8).ctypes.data
            slack = start % mmap.PAGESIZE
            mapping.madvise(mmap.MADV_DONTNEED, start - slack, array.nbytes + slack)


def _owner(array: np.ndarray) -> np.ndarray:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


def _map_scratch_file(size: int) -> mmap.mmap:
    try:
        with tempfile.TemporaryFile(prefix="walkrank-") as file:
            # Claiming the space now makes a full disk an error here, and not a crash on some later write.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(size)
            return mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise WalkrankError(
            f"The edges do not fit in memory, and {tempfile.gettempdir()} cannot take them: {error.strerror}. "
            "Point TMPDIR to a disk with more room, or raise --memory."
        ) from error
