from dataclasses import dataclass

from walkrank_spark.algorithms.stationary.pagerank import pagerank_model, restart_vector
from walkrank_spark.algorithms.stationary.pruning import Pruning
from walkrank_spark.algorithms.stationary.solver import solve
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_personalization, open_warm_start
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.iteration import StationaryOptions
from walkrank_spark.options.reading import UnknownIdOptions
from walkrank_spark.options.walk_models import PageRankModelOptions
from walkrank_spark.policies import Dangling
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import RANKING_COLUMNS, finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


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

    The result has the columns `id`, `score` and `rank`, best first, and the scores sum to 1.
    """
    source = open_edges(edges, options, run.journal, signed=False)
    personalization = open_personalization(options, options, run.journal, source, options.personalization_by)
    if options.personalization_by is not None:
        source.personalization = personalization
    earlier = open_warm_start(options, options, run.journal, personalization or source)
    run.start(source, personalization, earlier, columns=RANKING_COLUMNS)
    earlier = run.finds(earlier)
    # The engine reads the edges, merges repeats and counts out-degrees.
    graph = run.load(source, options.repeats)

    with run.journal.timing("solve"):
        restart = None if personalization is None else restart_vector(graph, personalization)
        if options.dangling is Dangling.PRUNE:
            pruning = Pruning(graph, options.damping, restart)
            model = pruning.core_model()
            solution = pruning.restore(solve(graph, model, options, run.journal, earlier, run.snapshots))
        else:
            # The model makes a transition of those, and the solver steps by it until the change is small.
            model = pagerank_model(graph, options.damping, options.dangling, restart)
            solution = solve(graph, model, options, run.journal, earlier, run.snapshots)
    return finish_ranking(graph, model, solution, options, run, earlier)
