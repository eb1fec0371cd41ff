"""Which walks to take, and how their tallies become scores and standard errors.

Walkers are only ever counted, so no walk has a history of its own to take a variance from. They are split into
cohorts instead. Cohorts 2g and 2g + 1 start alike, so the difference of their tallies is pure noise, and the squares of
those differences add up to the variance of all that they tallied. The last cohort takes the odd walk of each vertex.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from walkrank_spark.kernels.fallback.walkers import key_of, mix
from walkrank_spark.policies import Estimator

PAIRS = 16
COHORTS = 2 * PAIRS + 1


@dataclass(frozen=True)
class WalkDesign:
    estimator: Estimator
    damping: float
    walks: int
    """For each vertex."""
    vertices: int
    seed: int

    @property
    def counts_stops(self) -> bool:
        """Whether a walk is tallied where it stops, and not wherever it arrives."""
        return self.estimator is not Estimator.FULL_PATH

    @property
    def first_step(self) -> int:
        """Step 0 scatters the walkers over all vertices, as if from a dead end. The others follow links."""
        return 0 if self.estimator is Estimator.RANDOM_START else 1

    @property
    def expected_moves(self) -> float:
        """Of all walkers, with each one's stop."""
        return self.walks * self.vertices * (1 / (1 - self.damping) + 1 - self.first_step)

    def key(self, cohort: int) -> int:
        return int(mix(key_of(self.seed), cohort)[0])

    def starters(self, cohort: int, vertices: np.ndarray) -> np.ndarray:
        """How many of a cohort's walkers start at each of these vertices."""
        if self.walks == 1:
            # One walk has no partner. Assigned at random, it makes the standard error too large, never too small.
            return (mix(self.key(COHORTS), vertices) % (2 * PAIRS) == cohort).astype(np.int64)
        if cohort == 2 * PAIRS:
            return np.full(len(vertices), self.walks % 2)
        each, left_over = divmod(self.walks // 2, PAIRS)
        return each + ((cohort // 2 + vertices) % PAIRS < left_over).astype(np.int64)

    def estimate(self, tally: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores and their standard errors, from the tally of all cohorts and the pairs' squared differences."""
        total = self.walks * self.vertices
        # A small count that fell short also understates its own variance, so each formula adds a little, which
        # large counts do not notice. Without it, two standard errors cover nine cases in ten at a few walks.
        if self.estimator is Estimator.RANDOM_START:
            error = np.sqrt(tally * (1 - tally / total) + 1)
        else:
            variance = squares * (self.walks / max(1, self.walks - self.walks % 2))
            error = np.sqrt(variance + np.sqrt(variance + 1))
        if self.counts_stops:
            return tally / total, error / total
        per_visit = (1 - self.damping) / total
        return (tally + self.walks) * per_visit, error * per_visit
