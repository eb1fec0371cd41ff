"""Options of the commands that iterate a walk until it converges."""

from dataclasses import dataclass

from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import Options, option
from walkrank_spark.options.reading import EdgeOptions, GroupOptions, SideOptions
from walkrank_spark.policies import Norm, Scale, Solver


@dataclass(kw_only=True)
class IterationOptions(Options):
    heading = "iteration"

    tol: float = option(1e-8, kinds.POSITIVE, "stop once a step changes the scores by no more than this")
    norm: Norm = option(Norm.L1, kinds.choice(*Norm), "how the change is measured")
    max_iterations: int = option(1000, kinds.integer(1), "give up after this many passes over the edges")
    iterations: int | None = option(None, kinds.integer(0, "K"), "take exactly K plain steps from the uniform vector")
    solver: Solver = option(
        Solver.AUTO, kinds.choice(*Solver), "auto extrapolates where that saves passes; power takes plain steps"
    )
    warm_start: object = option(None, kinds.TABLE, "earlier scores to start from; vertices may have come and gone")
    warm_start_if_exists: object = option(
        None, kinds.TABLE, "as --warm-start, but a missing file means a cold start, as on a job's first night"
    )
    allow_unconverged: bool = option(False, kinds.SWITCH, "give the scores even if the tolerance was not reached")

    def check(self) -> None:
        super().check()
        if self.iterations is not None:
            self.refuse(
                "warm_start", "warm_start_if_exists", reason="with --iterations, which starts from the uniform vector"
            )
        if self.warm_start is not None:
            self.refuse("warm_start_if_exists", reason="with --warm-start")


@dataclass(kw_only=True)
class DistributionOptions(IterationOptions):
    heading = "iteration"

    scale: Scale = option(Scale.ONE, kinds.choice(*Scale), "what the scores sum to")


@dataclass(kw_only=True)
class RankingOptions(RunOptions, IterationOptions, EdgeOptions):
    pass


@dataclass(kw_only=True)
class BottomOptions(RunOptions):
    heading = "output"

    bottom: int | None = option(None, kinds.integer(1), "keep only the last N rows, the lowest first")

    def check(self) -> None:
        super().check()
        if self.top is not None:
            self.refuse("bottom", reason="with --top")


@dataclass(kw_only=True)
class StationaryOptions(BottomOptions, RankingOptions, DistributionOptions, GroupOptions):
    """Of the commands that rank by a walk's stationary distribution."""


@dataclass(kw_only=True)
class CentralityOptions(BottomOptions, RankingOptions, SideOptions):
    """Of those that rank by the matrix of weights itself."""
