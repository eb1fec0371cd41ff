"""When to stop iterating, and what to say if that is before the tolerance."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from walkrank_spark.engines.graph import Change
from walkrank_spark.errors import InputError
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.policies import Norm

PATIENCE = 20
"""Passes without a new least change, at the level of rounding, before the tolerance counts as out of reach."""


class Stop(Enum):
    CONVERGED = auto()
    OUT_OF_PASSES = auto()
    ROUNDING = auto()


class Limits(NamedTuple):
    tol: float
    norm: Norm
    max_iterations: int
    iterations: int | None


class StopRule:
    def __init__(self, options: IterationOptions, rounding: float) -> None:
        # Only these, since the rule may be sent to an executor, and other options hold tables and secrets.
        self.options = Limits(options.tol, options.norm, options.max_iterations, options.iterations)
        self.rounding = rounding
        self.changes: list[Change] = []

    @property
    def history(self) -> list[float]:
        """The change of each pass, in the norm that the user chose."""
        return [self._size(change) for change in self.changes]

    def verdict(self) -> Stop | None:
        """Why to stop after the changes so far, or None to go on."""
        options, changes = self.options, self.changes
        if changes and not math.isfinite(changes[-1].l1):
            raise InputError(
                f"After pass {len(changes):,} the scores are no longer numbers, so more passes would not help. "
                "Scale the weights to a narrower range."
            )
        if options.iterations is not None:
            return Stop.CONVERGED if len(changes) >= options.iterations else None
        if not changes:
            return None
        if self._size(changes[-1]) <= options.tol:
            return Stop.CONVERGED
        if self._is_stalled():
            return Stop.ROUNDING
        return Stop.OUT_OF_PASSES if len(changes) >= options.max_iterations else None

    def status(self, passes: int) -> tuple[str, float]:
        """A pass in words, and the share of the work that was done after it."""
        options = self.options
        first, last = self._size(self.changes[0]), self._size(self.changes[passes - 1])
        if options.iterations is not None:
            done = passes / options.iterations
        elif min(first, last) <= options.tol:
            done = 1.0
        else:
            done = max(passes / options.max_iterations, math.log(first / last) / math.log(first / options.tol))
        return f"pass {passes}: change {last:.2e}", done

    def shortfall(self) -> str | None:
        """Why the tolerance was not reached, and the way out; None if it was."""
        if (stop := self.verdict()) is Stop.CONVERGED:
            return None
        history = self.history
        missed = (
            f"The change is {history[-1]:.2e} after {len(history):,} passes, above the tolerance {self.options.tol:g}"
        )
        if stop is Stop.ROUNDING:
            return f"{missed}, and rounding keeps it from falling below {min(history):.0e}. Raise --tol."
        return f"{missed}. Raise --max-iterations or --tol."

    def _size(self, change: Change) -> float:
        return getattr(change, self.options.norm.value)

    def _is_stalled(self) -> bool:
        if len(self.changes) <= PATIENCE or self.changes[-1].l1 > self.rounding:
            return False
        by_norm = zip(*self.changes, strict=True)
        return all(min(sizes[-PATIENCE:]) >= min(sizes[:-PATIENCE]) for sizes in by_norm)
