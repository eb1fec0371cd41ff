"""What merging repeated rows has done to the weights."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from typing import NamedTuple


class MergingError(NamedTuple):
    """The most that rounding can have moved any merged weight. Integers add up exactly, and leave it at 0."""

    relative: float = 0.0
    """As a share of that weight. From 1 on, nothing is known."""
    absolute: float = 0.0

    @staticmethod
    def largest(errors: Iterable[tuple[float, float]]) -> MergingError:
        relative, absolute = map(max, zip((0.0, 0.0), *errors, strict=True))
        return MergingError(min(relative, 1.0), min(absolute, sys.float_info.max))

    def after(self, earlier: MergingError) -> MergingError:
        """If the rows were merged before. Then only the two directions of a pair are left to merge."""
        relative = self.relative + earlier.relative * (1 + self.relative)
        return MergingError.largest([(relative, self.absolute + 2 * earlier.absolute)])

    def of_powers(self, log_beta: float) -> MergingError:
        """The error of β^weight. Only its relative part is known."""
        return MergingError(math.expm1(min(self.absolute * abs(log_beta), 1.0)))

    @property
    def of_shares(self) -> float:
        """The L1 error of a vertex's weights, once they are scaled to sum to 1."""
        return min(2.0, 2 * self.relative)
