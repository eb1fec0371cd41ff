from dataclasses import dataclass

from walkrank_spark.algorithms.simrank import all_pairs, linearised
from walkrank_spark.algorithms.simrank.answering import SimRankSettings, find_similar
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_queries
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import option
from walkrank_spark.options.queries import DEFAULT_TOP, QueryOptions
from walkrank_spark.options.random import RandomOptions
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import SimRankMethod
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.engine_choice import WITH_KERNELS
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run
from walkrank_spark.words import rounded_up


@dataclass(kw_only=True)
class SimRankOptions(RunOptions, RandomOptions, EdgeOptions, QueryOptions):
    heading = "SimRank"

    decay: float = option(0.8, kinds.FRACTION, "the share of their neighbours' similarity that two vertices get")
    bipartite: bool = option(False, kinds.SWITCH, "take the two columns as separate sets, each compared via the other")
    dst_decay: float | None = option(None, kinds.FRACTION, "with --bipartite, the decay for targets (default: --decay)")
    evidence: bool = option(False, kinds.SWITCH, "multiply by 1 - 2^-c for c shared neighbours")
    iterations: int | None = option(None, kinds.integer(1, "K"), "take K iterations from the identity")
    method: SimRankMethod = option(
        SimRankMethod.AUTO, kinds.choice(*SimRankMethod), "auto is exact if all pairs fit in --memory"
    )
    tol: float | None = option(
        None,
        kinds.FRACTION,
        f"the most that a score may be off; if linearised, with a confidence of {linearised.CONFIDENCE:g} "
        f"(default: {all_pairs.DEFAULT_TOL:g} if exact, else {linearised.DEFAULT_TOL:g})",
    )

    def check(self) -> None:
        super().check()
        if self.bipartite:
            self.refuse("undirected", reason="with --bipartite, which follows each edge both ways already")
        else:
            self.refuse("dst_decay", reason="without --bipartite")


@command(SimRankOptions, example="walkrank simrank clicks.csv --bipartite --evidence --query cameras")
def simrank(edges: object, options: SimRankOptions, run: Run) -> Result:
    """Find the vertices most similar to each query, by SimRank: two are alike if those that point to them are.

    `edges` is a path, a table or a graph. A vertex has similarity 1 to itself. Two others have `decay` times the mean
    similarity of their in-neighbours, weighted by the edges. With no query, every vertex is one. The scores are exact
    where all pairs fit in `memory`, and otherwise estimated. The summary has the `method`, the `error_bound`, and the
    `confidence` that all the scores of a query are within that.

    The result has the columns `query`, `id`, `score` and `rank`, and `side` (`src` or `dst`) if `bipartite`: the best
    `top` (20) for each query, leaving out the query itself and zero scores.
    """
    source = open_edges(edges, options, run.journal, signed=False, sides=options.bipartite)
    queries = open_queries(options, options, run.journal)
    run.start(source, queries, engines=WITH_KERNELS)
    graph = run.load_for_walks(source, options.repeats)
    if options.bipartite and graph.facts.undirected:
        raise InputError(
            f"{source.label} is undirected, so its edges do not say which end is on which side. "
            "Leave out --bipartite: the two sides of an undirected graph are never similar anyway."
        )
    decays = (options.decay, options.dst_decay or options.decay) if options.bipartite else (options.decay,)
    top = options.top or DEFAULT_TOP
    asked = (options.evidence, options.iterations, options.tol, top, options.random_seed, options.method)
    settings = SimRankSettings(decays, *asked, graph.facts.merging_error.of_shares)

    with run.journal.timing("solve"):
        rows, facts = find_similar(graph, queries, settings, run.journal)
    bound = f"no score is off by more than {rounded_up(facts['error_bound']):.1e}"
    if facts["confidence"] < 1:
        bound = f"for each query, with a confidence of {facts['confidence']:.1%}, {bound}"
    run.journal.progress(f"finished by the {facts['method']} method; {bound}")
    return run.finish(rows, run.summary(**graph.facts.size | facts))
