from dataclasses import dataclass

from walkrank_spark.algorithms.centrality.hits import hubs_and_authorities
from walkrank_spark.commands.ranking.centralities import load_for_centrality
from walkrank_spark.options.iteration import CentralityOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


@dataclass(kw_only=True)
class HitsOptions(CentralityOptions):
    output_columns = (*CentralityOptions.output_columns, "hub")


@command(HitsOptions, example="walkrank hits links.csv -o ranks.csv")
def hits(edges: object, options: HitsOptions, run: Run) -> Result:
    """Rank vertices as authorities, which good hubs link to, and score them as hubs, which link to good authorities.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. Each iteration goes over the edges twice, once in each direction.

    The result has the columns `id`, `score` (the authority), `rank` and `hub`, best authority first. Each of the two
    sums to 1. The summary says whether the answer is `unique`. No bound on the error is proven.
    """
    graph, earlier = load_for_centrality(edges, options, run, "hub")
    with run.journal.timing("solve"):
        solution = hubs_and_authorities(graph, options, run.journal, earlier, run.snapshots)
    return finish_ranking(graph, {}, solution, options, run, earlier)
