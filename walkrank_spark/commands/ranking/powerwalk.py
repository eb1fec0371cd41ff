from dataclasses import dataclass, replace
from typing import Any

from walkrank_spark.algorithms.stationary.influence import unrated_score, weigh_edges
from walkrank_spark.algorithms.stationary.powerwalk import build_powerwalk
from walkrank_spark.algorithms.stationary.solver import solve
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_warm_start
from walkrank_spark.options.iteration import StationaryOptions
from walkrank_spark.options.walk_models import PowerWalkModelOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import RANKING_COLUMNS, finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


@dataclass(kw_only=True)
class PowerWalkOptions(StationaryOptions, PowerWalkModelOptions):
    pass


@command(PowerWalkOptions, example="walkrank powerwalk trust.csv --weight rating -o ranks.csv")
def powerwalk(edges: object, options: PowerWalkOptions, run: Run) -> Result:
    """Rank vertices by the Power Walk, which takes negative weights too.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination. The walker moves to any
    vertex in proportion to beta^weight, where no edge means weight 0. So a negative edge makes a move less likely than
    none, and there are no dead ends. Iteration stops once a step changes the scores by at most `tol` in total.

    The result has the columns `id`, `score` and `rank`, best first, and the scores sum to 1. A vertex that scores less
    than the summary's `unrated_score` is distrusted. At the fitted beta, negative weights usually count for little:
    `taken_back` measures that, and `trust` or a beta near 1 mends it.
    """
    source = open_edges(edges, options, run.journal, signed=True)
    earlier = open_warm_start(options, options, run.journal, source)
    run.start(source, earlier, columns=RANKING_COLUMNS)
    earlier = run.finds(earlier)
    # The engine reads the edges, and merges repeats.
    graph = run.load(source, options.repeats)

    with run.journal.timing("solve"):
        # The model sums beta^weight in each column, and the solver steps by that transition until the change is small.
        model = build_powerwalk(graph, options.beta, options.follow, run.journal)
        run.journal.progress(_beta_in_words(model.parameters))
        solution = solve(graph, model, options, run.journal, earlier, run.snapshots)
        findings = weigh_edges(graph, model, solution.scores, run.journal)
        findings["unrated_score"] = unrated_score(graph, model, solution.scores)
    return finish_ranking(graph, model.parameters, replace(solution, findings=findings), options, run, earlier)


def _beta_in_words(parameters: dict[str, Any]) -> str:
    beta, logarithm = parameters["beta"], parameters["log_beta"]
    if "follow" not in parameters:
        return f"beta is {beta:.15g}"
    value = "differs from group to group" if logarithm is None else f"is exp({logarithm:.6g})"
    value = f"is {beta:.6g}" if beta and beta > 1.001 else value
    return f"beta {value}, as fitted to --follow {parameters['follow']:g}"
