"""texts.pyx in NumPy and Arrow."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def sort_order(offsets: np.ndarray, data: np.ndarray) -> np.ndarray:
    return pc.sort_indices(column(offsets, data)).to_numpy().astype(np.int64)


def pick(offsets: np.ndarray, data: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    buffers: list[Any] = column(offsets, data).take(rows).buffers()
    _, bounds, picked = buffers
    return np.frombuffer(bounds, np.int64, len(rows) + 1), np.frombuffer(picked, np.uint8)


def crc32(offsets: np.ndarray, data: np.ndarray) -> np.ndarray:
    texts: list[Any] = column(offsets, data).to_pylist()
    return np.fromiter(map(zlib.crc32, texts), np.uint32, len(offsets) - 1)


def column(offsets: np.ndarray, data: np.ndarray) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets.astype(np.int64, copy=False).data), pa.py_buffer(data.data)]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)
