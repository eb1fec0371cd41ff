from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.pagerank import Restart, pagerank_model, restart_vector
from walkrank_spark.algorithms.stationary.pruning import Pruning
from walkrank_spark.algorithms.stationary.solver import Solution, solve
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import ValueSource, open_personalization, open_warm_start
from walkrank_spark.journal import Journal
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.iteration import StationaryOptions
from walkrank_spark.options.reading import UnknownIdOptions
from walkrank_spark.options.walk_models import PageRankModelOptions
from walkrank_spark.policies import Dangling, Scale
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import RANKING_COLUMNS, conclude, finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots


@dataclass(kw_only=True)
class PageRankOptions(StationaryOptions, PageRankModelOptions, UnknownIdOptions):
    heading = "many rankings"

    personalization_by: str | int | None = option(
        None, kinds.COLUMN, "make a ranking for each value of this column of --personalization"
    )

    def check(self) -> None:
        super().check()
        if self.personalization is None:
            self.refuse("personalization_by", reason="without --personalization")


@command(PageRankOptions, example="walkrank pagerank links.csv --damping 0.9 -o ranks.parquet")
def pagerank(edges: object, options: PageRankOptions, run: Run) -> Result:
    """Rank vertices by PageRank: how often a walker who follows links at random is found at each.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination. With probability `damping`
    the walker follows an out-edge, in proportion to its weight. Otherwise, and by default from a dead end, it restarts
    at any vertex or at a personalized one. Iteration stops once a step changes the scores by at most `tol` in total.

    The result has the columns `id`, `score` and `rank`, best first, and the scores sum to 1. With `group_by` or
    `personalization_by` there is such a ranking for each value, and those columns come first.
    """
    source = open_edges(edges, options, run.journal, signed=False)
    personalization = open_personalization(options, options, run.journal, source, options.personalization_by)
    earlier = open_warm_start(options, options, run.journal, personalization or source)
    run.start(source, personalization, earlier, columns=RANKING_COLUMNS)
    earlier = run.finds(earlier)
    if personalization and options.personalization_by is not None:
        if not (run.cluster or source.keys or options.checkpoint):
            return _rank_each(run.load(source, options.repeats), personalization, earlier, options, run)
        # As one more column of groups, so that all rankings advance in one job, and fit in one snapshot.
        source.personalization = personalization
    # The engine reads the edges, merges repeats and counts out-degrees.
    graph = run.load(source, options.repeats)

    with run.journal.timing("solve"):
        restart = None if personalization is None else restart_vector(graph, personalization)
        start = _swept(graph, restart, options) if restart and run.loaded and not (run.cluster or earlier) else None
        model, solution = _solve(options, run.snapshots, graph, restart, run.journal, earlier, start)
    return finish_ranking(graph, model, solution, options, run, earlier)


def _solve(
    options: PageRankOptions,
    snapshots: Snapshots | None,
    graph: Graph,
    restart: Restart | None,
    journal: Journal,
    earlier: ValueSource | None,
    start: Vector | None,
) -> tuple[Model, Solution]:
    if options.dangling is Dangling.PRUNE:
        pruning = Pruning(graph, options.damping, restart)
        model = pruning.core_model()
        return model, pruning.restore(solve(graph, model, options, journal, earlier, snapshots))
    # The model makes a transition of the edges, and the solver steps by it until the change is small.
    model = pagerank_model(graph, options.damping, options.dangling, restart)
    model = model if start is None else replace(model, start=start)
    return model, solve(graph, model, options, journal, earlier, snapshots)


def _swept(graph: Graph, restart: Restart, options: PageRankOptions) -> Vector | None:
    from walkrank_spark.algorithms.stationary.local.sweeping import Sweeps

    sweeps = Sweeps.if_suited(graph, options)
    return None if sweeps is None else next(sweeps.starts([restart]))


def _rank_each(
    graph: Graph, personalization: ValueSource, earlier: ValueSource | None, options: PageRankOptions, run: Run
) -> Result:
    from walkrank_spark.algorithms.stationary.local.many_rankings import rank_each
    from walkrank_spark.algorithms.stationary.local.sweeping import Sweeps

    def solve_one(*arguments: Any) -> Solution:
        return _solve(options, None, *arguments)[1]

    with run.journal.timing("solve"):
        sweeps = None if earlier else Sweeps.if_suited(graph, options)
        scale = graph.facts.vertices if options.scale is Scale.VERTICES else 1
        rows, count, worst = rank_each(
            graph, personalization, earlier, solve_one, sweeps, scale, run.limit(), run.journal
        )
    run.id_types = {key.name: key.id_type for key in personalization.keys.leading}
    return run.finish(rows, conclude(graph, {}, worst, options, run, rows, count))
