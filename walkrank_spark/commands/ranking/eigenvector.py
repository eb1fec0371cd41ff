from dataclasses import dataclass

from walkrank_spark.algorithms.centrality.eigenvector import eigenvector_centrality
from walkrank_spark.commands.ranking.centralities import load_for_centrality
from walkrank_spark.options.iteration import CentralityOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


@dataclass(kw_only=True)
class EigenvectorOptions(CentralityOptions):
    pass


@command(EigenvectorOptions, example="walkrank eigenvector links.csv --undirected -o ranks.csv")
def eigenvector(edges: object, options: EigenvectorOptions, run: Run) -> Result:
    """Rank vertices by eigenvector centrality: each score is in proportion to the sum of those that link to it.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. Only what the strongest component leads to has a score above 0, so on a directed graph `katz` or
    `pagerank` usually tells more.

    The result has the columns `id`, `score` and `rank`, best first, and the squares of the scores sum to 1. The summary
    has the `eigenvalue`, and whether the answer is `unique`. No bound on the error is proven.
    """
    graph, earlier = load_for_centrality(edges, options, run)
    with run.journal.timing("solve"):
        solution = eigenvector_centrality(graph, options, run.journal, earlier, run.snapshots)
    return finish_ranking(graph, {}, solution, options, run, earlier)
