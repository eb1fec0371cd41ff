"""The part of density.pyx that the minimum cuts need, in NumPy."""

from __future__ import annotations

import numpy as np


def degrees_within(
    offsets: np.ndarray, neighbours: np.ndarray, inside: np.ndarray, degrees: np.ndarray, first: int, stop: int
) -> None:
    vertices, _ = _edges_within(offsets, neighbours, inside.view(bool), first, stop)
    degrees[first:stop] = np.bincount(vertices - first, minlength=stop - first)


def copy_within(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    numbers: np.ndarray,
    out_offsets: np.ndarray,
    out_neighbours: np.ndarray,
    first: int,
    stop: int,
) -> None:
    vertices, others = _edges_within(offsets, neighbours, numbers >= 0, first, stop)
    if len(vertices):
        out_neighbours[out_offsets[numbers[vertices[0]]] :][: len(others)] = numbers[others]


def _edges_within(
    offsets: np.ndarray, neighbours: np.ndarray, inside: np.ndarray, first: int, stop: int
) -> tuple[np.ndarray, np.ndarray]:
    vertices = np.repeat(np.arange(first, stop), np.diff(offsets[first : stop + 1]))
    others = neighbours[offsets[first] : offsets[stop]]
    wanted = inside[vertices] & inside[others]
    return vertices[wanted], others[wanted]
