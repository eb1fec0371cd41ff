"""A billion edges on one machine, within a memory budget."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet

from benchmarks import rmat_stream
from benchmarks.measure import agree, show, walkrank

DAMPING = 0.85
TOLERANCE = 1e-10


def billion(scale: int = 26, memory: str = "8G") -> None:
    """R-MAT 26 from Parquet with --memory 8G. Its file takes 8.5 GB, and the run spills more."""
    path = rmat_stream.parquet(scale)
    outcome = walkrank("pagerank", path, "--tol", TOLERANCE, "--memory", memory)
    figures = {
        **{name: f"{outcome.summary[name]:,}" for name in ("edges", "vertices", "iterations")},
        "process, s": outcome.seconds,
        **{f"{phase}, s": outcome.phase(phase) for phase in ("load", "solve", "write")},
        "peak, GiB": outcome.peak_bytes / 2**30,
        "error bound": outcome.summary["error_bound"],
    }
    show(*figures)
    show(*figures.values())
    change = agree(_step(path, 1 << scale, outcome.scores), outcome.scores, within=2 * TOLERANCE)
    print(f"\nA step by NumPy changes the scores by {change} in L1.")


def _step(path: Path, id_limit: int, scores: np.ndarray) -> np.ndarray:
    """One step of PageRank on the rows as they stream by. The scores are in the order of the ids."""
    degrees, is_vertex = np.zeros(id_limit), np.zeros(id_limit, bool)
    for src, dst in _rows(path):
        np.add.at(degrees, src, 1.0)
        is_vertex[dst] = True
    is_vertex |= degrees > 0
    shares, received = np.zeros(id_limit), np.zeros(id_limit)
    shares[is_vertex] = DAMPING * scores / np.maximum(degrees[is_vertex], 1)
    for src, dst in _rows(path):
        np.add.at(received, dst, shares.take(src))
    return received[is_vertex] + (1 - received.sum()) / len(scores)


def _rows(path: Path) -> Iterator[list[np.ndarray]]:
    with pyarrow.parquet.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield [column.to_numpy() for column in file.read_row_group(group).columns]
