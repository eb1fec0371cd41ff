from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.stationary.influence import unrated_score
from walkrank_spark.algorithms.stationary.pagerank import Restart, restart_vector
from walkrank_spark.algorithms.stationary.solver import Solution, solve
from walkrank_spark.algorithms.stationary.trust import only_where_reached, trust_model, with_distrust
from walkrank_spark.commands.ranking.personalized import PersonalizedOptions, rank_in_turn, ranks_in_turn, swept_start
from walkrank_spark.engines.expressions import Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import ValueSource, open_personalization, open_warm_start
from walkrank_spark.journal import Journal
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.ranked_result import RANKING_COLUMNS, finish_ranking
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run

if TYPE_CHECKING:
    from walkrank_spark.checkpoints.snapshots import Snapshots

OWN_COLUMNS = ("trust", "distrust", "approval")


@dataclass(kw_only=True)
class TrustOptions(PersonalizedOptions):
    output_columns = (*PersonalizedOptions.output_columns, *OWN_COLUMNS)


@command(TrustOptions, example="walkrank trust trust.csv --weight rating -o ranks.csv")
def trust(edges: object, options: TrustOptions, run: Run) -> Result:
    """Rank vertices by trust less distrust, from positive and negative ratings.

    `edges` is a path, a table or a graph; an edge runs from the rater to the rated. Trust spreads along positive
    edges as PageRank does, from all vertices or from personalized ones that are known to be good. Distrust goes one
    step: a negative edge takes from its destination in proportion to the trust in its source.

    The result has the columns `id`, `score`, `rank`, `trust`, `distrust` and `approval`, best first. The trust sums
    to 1, the score is trust - distrust, and the approval is trust / (trust + distrust), or null if both are 0.
    """
    source = open_edges(edges, options, run.journal, signed=True)
    personalization = open_personalization(options, options, run.journal, source, options.personalization_by)
    earlier = open_warm_start(options, options, run.journal, personalization or source)
    run.start(source, personalization, earlier, columns=(*RANKING_COLUMNS, *OWN_COLUMNS))
    earlier = run.finds(earlier)
    earlier_trust = earlier and (earlier.column("trust") or earlier)
    if personalization and ranks_in_turn(source, personalization, options, run):
        graph = run.load(source, options.repeats)
        return rank_in_turn(graph, personalization, earlier_trust, partial(_solve, options, None), options, run)
    graph = run.load(source, options.repeats)

    with run.journal.timing("solve"):
        restart = None if personalization is None else restart_vector(graph, personalization)
        start = swept_start(graph, restart, earlier, options, run)
        solution = _solve(options, run.snapshots, graph, restart, run.journal, earlier_trust, start)
    return finish_ranking(graph, {}, solution, options, run, earlier)


def _solve(
    options: TrustOptions,
    snapshots: Snapshots | None,
    graph: Graph,
    restart: Restart | None,
    journal: Journal,
    earlier: ValueSource | None,
    start: Vector | None,
) -> Solution:
    model = trust_model(graph, options.damping, restart)
    solution = solve(graph, model, options, journal, earlier, snapshots, start)
    if restart and earlier:
        # What is left of the earlier trust is within the bound, but it would give an outsider full approval.
        solution = replace(solution, scores=only_where_reached(graph, model, solution.scores, options.max_iterations))
    unrated = 0.0 if restart else unrated_score(graph, model, solution.scores)
    return replace(with_distrust(graph, model, solution), findings={"unrated_score": unrated})
