from dataclasses import dataclass

from walkrank_spark.algorithms.related.accuracy import Accuracy
from walkrank_spark.algorithms.related.answering import find_related
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_queries
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import option
from walkrank_spark.options.queries import DEFAULT_TOP, QueryOptions
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.options.walk_models import DampingOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.engine_choice import WITH_KERNELS
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run
from walkrank_spark.words import rounded_up


@dataclass(kw_only=True)
class RelatedOptions(RunOptions, EdgeOptions, DampingOptions, QueryOptions):
    heading = "accuracy"

    tol: float = option(1e-4, kinds.FRACTION, "the most that any score may be off")

    def check(self) -> None:
        super().check()
        self.refuse_endless_walks()


@command(RelatedOptions, example="walkrank related links.csv --query home --query about --top 5")
def related(edges: object, options: RelatedOptions, run: Run) -> Result:
    """Find the vertices most related to each query, by PageRank personalized at that query alone.

    `edges` is a path, a table or a graph. The walker restarts at the query, from a dead end too. With no query, every
    vertex is one. The work follows a query's neighbourhood, and stops once each score is proven to be within `tol`.

    The result has the columns `query`, `id`, `score` and `rank`: the best `top` (20) for each query, leaving out the
    query itself and zero scores.
    """
    source = open_edges(edges, options, run.journal, signed=False)
    queries = open_queries(options, options, run.journal)
    run.start(source, queries, engines=WITH_KERNELS)
    graph = run.load_for_walks(source, options.repeats)
    rounding = (graph.facts.longest_sum, graph.facts.merging_error.of_shares)
    accuracy = Accuracy(options.damping, options.tol, options.top or DEFAULT_TOP, *rounding)

    with run.journal.timing("solve"):
        rows, facts = find_related(graph, queries, accuracy, run.journal)
    run.journal.progress(f"finished; no score is off by more than {rounded_up(facts['error_bound']):.1e}")
    return run.finish(rows, run.summary(**graph.facts.size | facts))
