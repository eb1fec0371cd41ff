from dataclasses import dataclass
from typing import Any

from walkrank_spark.algorithms.related.goal import Goal
from walkrank_spark.commands.command import command
from walkrank_spark.commands.queries import open_queries
from walkrank_spark.commands.result import Result
from walkrank_spark.commands.run import Run
from walkrank_spark.commands.walking import is_local, refuse_endless_walks, start_and_load, summarize, task_budget
from walkrank_spark.io.edges import open_edges
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.input import EdgeOptions
from walkrank_spark.options.models import DampingOptions
from walkrank_spark.options.queries import DEFAULT_TOP, QueryOptions
from walkrank_spark.options.run import RunOptions
from walkrank_spark.words import rounded_up


@dataclass(kw_only=True)
class RelatedOptions(RunOptions, EdgeOptions, DampingOptions, QueryOptions):
    heading = "accuracy"

    tol: float = option(1e-4, kinds.FRACTION, "the most that any score may be off")

    def check(self) -> None:
        super().check()
        refuse_endless_walks(self.damping)


@command(RelatedOptions, example="walkrank related links.csv --query home --query about --top 5")
def related(edges: Any, options: RelatedOptions, run: Run) -> Result:
    """Find the vertices most related to each query, by PageRank personalized at that query alone.

    `edges` is a path, a table or a graph. The walker restarts at the query, from a dead end too. With no query, every
    vertex is one. The work follows a query's neighbourhood, and stops once each score is proven to be within `tol`.

    The result has the columns `query`, `id`, `score` and `rank`: the best `top` (20) for each query, leaving out the
    query itself and zero scores.
    """
    source = open_edges(edges, options, run.journal, signed=False)
    queries = open_queries(options, options, run.journal)
    graph = start_and_load(run, source, options.repeats, queries)
    rounding = (graph.facts.longest_sum, graph.facts.merging_error.of_shares)
    goal = Goal(options.damping, options.tol, options.top or DEFAULT_TOP, *rounding)

    with run.journal.timing("solve"):
        if is_local(graph):
            from walkrank_spark.algorithms.related import local

            rows, facts = local.answer(graph, queries, goal, run.journal)
        else:
            from walkrank_spark.algorithms.related import spark

            rows, facts = spark.answer(graph, queries, goal, task_budget(run), run.journal)
    run.journal.progress(f"finished; no score is off by more than {rounded_up(facts['error_bound']):.1e}")
    return run.finish(rows, summarize(run, graph, facts))
