"""What is asked for, and how far mass must be pushed to prove it.

A unit of mass starts at the query. A push moves a share α of a vertex's residual mass along its edges, and drops the
rest, or all of it at a dead end: what is dropped would restart at the query, and so only scales the result. The scores
are the mass that has arrived at each vertex, scaled to sum to 1.

If V has arrived in all and ρ of it is residual, at most E = ρ·α/(1 − α) is yet to arrive. The true scores are
then a mixture of ours and another distribution, in the ratio V : E at worst, so none is off by more than E/(V + E).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from walkrank_spark.algorithms.tolerance import check_tolerance, rounding_allowance


@dataclass(frozen=True)
class Accuracy:
    damping: float
    tol: float
    top: int
    longest_sum: int
    """At most how many additions in a row give a vertex its mass."""
    input_error: float = 0.0
    """The L1 error of a vertex's shares."""

    def __post_init__(self) -> None:
        check_tolerance(self.tol, self.rounding)

    @property
    def rounding(self) -> float:
        return rounding_allowance(self.longest_sum, self.damping, self.input_error)

    @property
    def target_ratio(self) -> float:
        """The ρ/V at which to stop."""
        return (self.tol - self.rounding) * (1 - self.damping) / self.damping if self.damping else 1

    def share_done(self, ratio: float) -> float:
        """Of the pushes for one query, given ρ/V. Each pass over what was reached shrinks ρ by about one factor."""
        now, in_the_end = (math.log1p((1 - self.damping) / each) for each in (ratio, self.target_ratio))
        return min(1.0, now / in_the_end)

    def error_bound(self, ratio: float) -> float:
        """The most that a score can be off, given ρ/V."""
        to_come = ratio * self.damping / (1 - self.damping)
        return to_come / (1 + to_come) + self.rounding
