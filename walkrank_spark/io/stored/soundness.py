"""What the kernels take for granted in compressed rows, checked for those that come from a file."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import is_text, to_numpy


def is_ascending(ids: pa.Array) -> bool:
    """Strictly: text by its bytes, and integers within 64 bits with a sign."""
    if is_text(ids.type):
        import pyarrow.compute as pc

        return not pc.any(pc.greater_equal(ids[:-1], ids[1:])).as_py()
    values = to_numpy(ids)
    return bool((values[:-1] < values[1:]).all()) and int(values[-1]) < 2**63


class RowCheck:
    """Takes the sources of all edges a chunk at a time, and keeps nothing for an edge.

    Symmetry is checked as Freivalds checks a product: for random x and y, xᵀAy = yᵀAx. Modulo 2⁶⁴, a matrix that is
    not symmetric passes with a chance below 2⁻⁵⁸.
    """

    def __init__(self, offsets: np.ndarray, undirected: bool) -> None:
        self._offsets, self._size = offsets, len(offsets) - 1
        self._last_source = -1
        self._marks = np.random.default_rng().integers(2**64, size=(2, self._size * undirected), dtype=np.uint64)
        self._asymmetry = 0

    def fault_in(self, start: int, sources: np.ndarray) -> str | None:
        """What is wrong with the edges up to the end of this chunk, which has those from `start` on."""
        if sources.min() < 0 or sources.max() >= self._size:
            return "an edge leads from no vertex"
        offsets, end = self._offsets, start + len(sources)
        rows = np.arange(np.searchsorted(offsets, start, "right") - 1, np.searchsorted(offsets, end))
        rows = rows[offsets[rows] < offsets[rows + 1]]
        firsts = offsets[rows] - start

        is_in_order = np.append(self._last_source < sources[0], sources[:-1] < sources[1:])
        is_in_order[firsts[firsts >= 0]] = True
        self._last_source = sources[-1]
        if not is_in_order.all():
            return "the edges into a vertex are not in order, each once"

        if self._marks.size:
            x, y = self._marks
            sum_x, sum_y = (np.add.reduceat(marks.take(sources), np.maximum(firsts, 0)) for marks in (x, y))
            self._asymmetry += int((x[rows] * sum_y - y[rows] * sum_x).sum())
        if end == offsets[-1] and self._asymmetry % 2**64:
            return "it is called undirected, and some edge is stored only one way"
        return None
