"""R-MAT graphs too large to hold, drawn straight into Parquet.

The adjacency matrix is drawn one cell of its top levels at a time. Repeats can only be within a cell, so they are
dropped as in `rmat`; left in, they would make the graph a weighted one. The rows are shuffled within each cell.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial, reduce
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks.rmat import EDGE_FACTOR, FOLDER, QUADRANT_BITS, QUADRANTS

TOP_LEVELS, LEVELS_AT_ONCE = 5, 3
PIECE = 1 << 16
"""Edges whose arrays fit in the cache."""
SCHEMA = pa.schema([pa.field(name, pa.int32(), nullable=False) for name in ("src", "dst")])


def parquet(scale: int) -> Path:
    """The graph, written on first use with 8 bytes an edge."""
    path = FOLDER / f"rmat-{scale}-cells.parquet"
    if path.exists():
        return path
    FOLDER.mkdir(exist_ok=True)
    random, threads, draft = np.random.default_rng(0), os.cpu_count() or 1, path.with_suffix(".draft")
    corners = _nested(np.unique(QUADRANT_BITS), TOP_LEVELS)
    counts = random.multinomial(EDGE_FACTOR << scale, reduce(np.kron, [QUADRANTS] * TOP_LEVELS))
    cells = random.permutation(np.column_stack([corners, counts])).tolist()
    with (
        ThreadPoolExecutor(threads) as pool,
        pyarrow.parquet.ParquetWriter(draft, SCHEMA, compression="none", use_dictionary=False) as writer,
    ):
        # Some at a time, or the cells would pile up before a slow disk.
        for first in range(0, len(cells), 64):
            for table in pool.map(partial(_cell, scale), *zip(*cells[first : first + 64], strict=True)):
                writer.write_table(table)
    draft.replace(path)
    return path


def _cell(scale: int, corner: int, count: int) -> pa.Table:
    random, pairs = np.random.default_rng(corner), np.full(count, corner)
    for piece in np.split(pairs, range(PIECE, count, PIECE)):
        for done in range(TOP_LEVELS, scale, LEVELS_AT_ONCE):
            levels = min(LEVELS_AT_ONCE, scale - done)
            piece <<= levels
            piece |= _outcomes(levels).take(random.integers(0, len(_outcomes(levels)), len(piece)))
    pairs.sort()
    is_kept = pairs >> 32 != pairs & 0xFFFFFFFF
    is_kept[1:] &= pairs[1:] != pairs[:-1]
    random.shuffle(pairs := pairs[is_kept])
    return pa.table([_scrambled(ends.astype(np.uint32), scale) for ends in (pairs >> 32, pairs)], schema=SCHEMA)


@cache
def _outcomes(levels: int) -> np.ndarray:
    """Equally likely, so that one draw settles several levels."""
    return _nested(QUADRANT_BITS, levels)


def _nested(bits: np.ndarray, levels: int) -> np.ndarray:
    """Every way to take one of `bits` at each level."""
    return reduce(lambda high, low: np.add.outer(high << 1, low).ravel(), [bits] * levels)


def _scrambled(ids: np.ndarray, scale: int) -> np.ndarray:
    """A permutation of the ids, by arithmetic, since a table of it would miss the cache."""
    for odd in (0x9E3779B1, 0x85EBCA6B):
        ids *= np.uint32(odd)
        ids &= (1 << scale) - 1
        ids ^= ids >> scale // 2
    return ids.view(np.int32)
