"""The coefficients of Anderson extrapolation, for the solver's steps and for the engines' sweeps."""

from __future__ import annotations

import numpy as np

GAIN = 0.6
"""An extrapolation must shrink the residual to this share of what it was."""
CONVEX_GAIN = 0.04
"""The same for a convex combination, which interpolates among earlier vectors.

That pays if it cancels a cycle. But it also smears a wave that is running down a chain, which shrinks the residual
up to fifteen times and only delays the moment when the wave leaves.
"""


def anderson_coefficients(products: np.ndarray) -> np.ndarray | None:
    """The coefficients, summing to 1, of the shortest combination of some vectors, given their Gram matrix.

    None if it is not clearly shorter than the last of them.
    """
    lengths = np.sqrt(np.diag(products))
    if not (np.isfinite(products).all() and lengths.min() > 0):
        return None
    # The vectors are close to dependent. Tikhonov regularization at the level of rounding keeps the coefficients small.
    cosines = products / lengths / lengths[:, None] + 1e-14 * np.eye(len(lengths))
    scaling = lengths[-1] / lengths
    try:
        coefficients = scaling * np.linalg.solve(cosines, scaling)
    except np.linalg.LinAlgError:
        return None
    # By the normal equations, the combination's squared length is the last vector's divided by this sum.
    total = coefficients.sum()
    needed = GAIN if coefficients.min() < -0.05 * total else CONVEX_GAIN
    return coefficients / total if total * needed**2 > 1 else None
