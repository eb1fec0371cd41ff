"""The choices that options make between behaviours. Each value is what the user writes."""

from enum import Enum


class Policy(Enum):
    def __str__(self) -> str:
        return self.value


class EngineName(Policy):
    AUTO = "auto"
    LOCAL = "local"
    SPARK = "spark"
    SPARK_SQL = "spark-sql"


class Repeats(Policy):
    """What several rows for one pair of vertices become."""

    SUM = "sum"
    ONCE = "once"
    """One edge, at their mean weight."""


class ModelName(Policy):
    PAGERANK = "pagerank"
    POWERWALK = "powerwalk"
    TRUST = "trust"


class Dangling(Policy):
    """Where PageRank's walker goes from a vertex with no out-edge."""

    TELEPORT = "teleport"
    """Where it restarts."""
    UNIFORM = "uniform"
    OTHERS = "others"
    """To any vertex but this one."""
    PRUNE = "prune"
    """Nowhere: such vertices are removed, again and again, and scored afterwards."""


class Norm(Policy):
    L1 = "l1"
    L2 = "l2"
    MAX = "max"


class Solver(Policy):
    AUTO = "auto"
    """Power iteration with Anderson acceleration, from a closed form where there is one."""
    POWER = "power"


class Scale(Policy):
    """What the scores sum to."""

    ONE = "1"
    VERTICES = "n"


class Estimator(Policy):
    FULL_PATH = "full-path"
    EVERY_START = "every-start"
    RANDOM_START = "random-start"


class SimRankMethod(Policy):
    AUTO = "auto"
    EXACT = "exact"
    LINEARISED = "linearised"


class DensestMethod(Policy):
    EXACT = "exact"
    PEEL = "peel"
