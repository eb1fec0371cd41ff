"""The finest tolerance that a method can promise."""

from __future__ import annotations

from walkrank_spark.errors import InputError
from walkrank_spark.rounding import EPSILON
from walkrank_spark.words import rounded_up


def rounding_allowance(additions: int, contraction: float, input_error: float) -> float:
    """What rounding can add up to, if a step makes so many additions in a row and shrinks earlier errors so much.

    `input_error` is what each step is off by, from adding up repeated rows.
    """
    return (EPSILON * (additions + 64) + input_error) / (1 - contraction)


def check_tolerance(tol: float, allowance: float) -> None:
    if tol <= 2 * allowance:
        enough = rounded_up(3 * allowance, 1)
        raise InputError(f"--tol {tol:g} is finer than rounding allows on this graph. Give {enough:.0e} or more.")
