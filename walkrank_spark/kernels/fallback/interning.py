"""interning.pyx in NumPy and Arrow."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.kernels.fallback.texts import column


class _Table:
    def __init__(self) -> None:
        self._numbers: dict[Any, int] = {}

    @property
    def size(self) -> int:
        return len(self._numbers)

    def _number(self, ids: pa.Array) -> np.ndarray:
        # Arrow takes out the repeats first, and keeps the order of first appearance.
        encoded, known = ids.dictionary_encode(), self._numbers
        numbers = [known.setdefault(each, len(known)) for each in encoded.dictionary.to_pylist()]
        return np.array(numbers, np.int32).take(encoded.indices.to_numpy())


class IntegerInterner(_Table):
    def intern(self, ids: np.ndarray, numbers: np.ndarray) -> None:
        numbers[:] = self._number(pa.array(ids))

    def ids(self) -> np.ndarray:
        return np.fromiter(self._numbers, np.int64, self.size)


class TextInterner(_Table):
    text_bytes = 0

    def find(self, offsets: np.ndarray, data: np.ndarray, numbers: np.ndarray) -> None:
        """Leaves all to `add`, since threads would only wait for each other."""
        numbers[:] = -1

    def add(self, offsets: np.ndarray, data: np.ndarray, numbers: np.ndarray) -> None:
        known = self.size
        numbers[:] = self._number(column(offsets, data))
        new = np.flatnonzero(numbers >= known)
        self.text_bytes += int(np.diff(offsets)[new[np.unique(numbers[new], return_index=True)[1]]].sum())

    def buffers(self) -> tuple[np.ndarray, np.ndarray]:
        offsets = np.cumsum([0, *map(len, self._numbers)], dtype=np.int64)
        return offsets, np.frombuffer(b"".join(self._numbers), np.uint8)
