"""How far a small change of a matrix can move an eigenvalue."""

from __future__ import annotations

import numpy as np


def reach(matrix: np.ndarray, value: complex, change: float, beyond: float = 0.0) -> float:
    """How far in or out from `value` the pseudospectrum for a change of this norm extends.

    For a symmetric matrix that is the change. For a defective eigenvalue, as chains of links make, it is far more.
    With `beyond`, the search starts so far out, and does not look inward.
    """
    outward = value / abs(value) if value else 1
    distance = 2 * change
    while distance < 1:
        shifts = [beyond + distance] if beyond else [distance, -distance]
        needed = min(_least_singular_value(matrix, value + shift * outward) for shift in shifts)
        if needed > change:
            break
        distance *= min(16.0, 2 * change / needed) if needed else 16
    return min(distance, 1.0)


def _least_singular_value(matrix: np.ndarray, shift: complex) -> float:
    """Of matrix − shift·I, by inverse iteration, which takes a tenth of the time of an SVD."""
    from scipy.linalg import get_lapack_funcs

    shifted = matrix - (shift if shift.imag else shift.real) * np.eye(len(matrix))
    factorize, solve = get_lapack_funcs(("getrf", "getrs"), (shifted,))
    factors, pivots, _ = factorize(shifted, overwrite_a=True)
    vector = np.random.default_rng(0).normal(size=len(matrix))
    with np.errstate(all="ignore"):
        for adjoint in (0, 2, 0, 2):
            vector, _ = solve(factors, pivots, vector / np.linalg.norm(vector), trans=adjoint)
        growth = float(np.linalg.norm(vector))
    return 1 / growth if np.isfinite(growth) else 0.0
