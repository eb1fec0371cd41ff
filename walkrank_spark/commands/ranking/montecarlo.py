from dataclasses import dataclass
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.montecarlo.estimators import WalkDesign
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import own_scores
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.iteration import BottomOptions
from walkrank_spark.options.random import RandomOptions
from walkrank_spark.options.reading import SideOptions
from walkrank_spark.options.walk_models import DampingOptions
from walkrank_spark.policies import Estimator
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.engine_choice import WITH_KERNELS
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run

if TYPE_CHECKING:
    from walkrank_spark.report.profile import Profile

MOST_STEPS = 2**53
"""Counts are exact up to here."""


@dataclass(kw_only=True)
class MonteCarloOptions(BottomOptions, RandomOptions, SideOptions, DampingOptions):
    heading = "the walks"

    estimator: Estimator = option(
        Estimator.FULL_PATH,
        kinds.choice(*Estimator),
        "count every visit of walks from each vertex, only where those stop, or where walks from random vertices stop",
    )
    walks: int = option(100, kinds.integer(1, "R"), "walks for each vertex; four times as many halve the errors")

    def check(self) -> None:
        super().check()
        self.refuse_endless_walks()


@command(MonteCarloOptions, example="walkrank montecarlo links.csv --walks 20 -o estimates.csv")
def montecarlo(edges: object, options: MonteCarloOptions, run: Run) -> Result:
    """Estimate PageRank by random walks, with a standard error for each vertex.

    `edges` is a path, a table or a graph. A walker stops at each step with probability 1 − `damping`. Otherwise it
    follows an out-edge in proportion to its weight, or from a dead end jumps to any vertex. Each estimator is unbiased,
    and one `random_seed` gives the same scores on any engine and any number of threads.

    The result has the columns `id`, `score`, `rank` and `stderr`, best first. By `full-path` the scores sum to 1 only
    on average.
    """
    source = open_edges(edges, options, run.journal, signed=False)
    run.start(source, engines=WITH_KERNELS)
    graph = run.load_for_walks(source, options.repeats)
    design = WalkDesign(options.estimator, options.damping, options.walks, graph.facts.vertices, options.random_seed)
    total = design.walks * design.vertices
    if total > MOST_STEPS * (1 - design.damping):
        raise InputError(f"{total:,} walks would take more steps than can be counted. Lower --walks or --damping.")

    with run.journal.timing("solve"):
        if run.cluster is None:
            from walkrank_spark.algorithms.montecarlo.local import estimate
        else:
            from walkrank_spark.algorithms.montecarlo.spark import estimate
        rows, kernels = estimate(graph, design, run.journal)
    run.journal.progress(f"finished {total:,} walks")
    profile = None
    if options.report is not None:
        with run.journal.timing("write"):
            # The walks on Spark keep the edges in a form that has no vectors to draw from.
            profile = _profile(graph.as_graph or run.build(source, options.repeats), rows)
    return run.finish(run.best(rows), run.summary(**graph.facts.size, kernels=kernels, total_walks=total), profile)


def _profile(graph: Graph, ranked: Rows) -> "Profile":
    from walkrank_spark.report.profile import profile_ranking

    estimates = ranked.frame()[["id", "score", *(each.name for each in graph.keys.columns)]]
    scores = graph.lookup(own_scores(estimates, "the estimates", graph)).vector
    return profile_ranking(graph, scores, ranked, None)
