from dataclasses import dataclass

from walkrank_spark.algorithms.centrality.attenuation import USUAL_SHARE, choose_attenuation
from walkrank_spark.algorithms.centrality.katz import katz_centrality
from walkrank_spark.commands.ranking.centralities import load_for_centrality
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.iteration import CentralityOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


@dataclass(kw_only=True)
class KatzOptions(CentralityOptions):
    heading = "Katz centrality"

    attenuation: float | None = option(
        None,
        kinds.POSITIVE,
        "what each link of a walk multiplies its worth by; below 1 over the spectral radius "
        f"(default: {USUAL_SHARE} over that radius, or over 1 if the radius is less)",
    )


@command(KatzOptions, example="walkrank katz links.csv --attenuation 0.1 -o ranks.csv")
def katz(edges: object, options: KatzOptions, run: Run) -> Result:
    """Rank vertices by Katz centrality: the number of walks that end at each, with long walks counting for less.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. A walk counts as the product of its links' weights, each times the `attenuation`.

    The result has the columns `id`, `score` and `rank`, best first, and the squares of the scores sum to 1. Each score
    is within `error_bound` times itself of the true one.
    """
    graph, earlier = load_for_centrality(edges, options, run)
    with run.journal.timing("solve"):
        attenuation = choose_attenuation(graph, options.attenuation, options, run.journal)
        solution = katz_centrality(graph, attenuation, options, run.journal, earlier, run.snapshots)
    parameters = {"attenuation": attenuation.value, "spectral_radius": attenuation.radius}
    return finish_ranking(graph, parameters, solution, options, run, earlier)
