from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from walkrank_spark.algorithms.densest.peeling import CommunitySearch
from walkrank_spark.io.sources.edges import EdgeSource, open_edges
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import option
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import DensestMethod, EngineName, Repeats
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.engine_choice import WITH_KERNELS
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run

if TYPE_CHECKING:
    from walkrank_spark.algorithms.densest.local import LocalInput
    from walkrank_spark.algorithms.densest.spark import SparkInput


@dataclass(kw_only=True)
class DensestOptions(RunOptions, EdgeOptions):
    heading = "dense communities"
    output_columns = ("community",)

    method: DensestMethod = option(
        DensestMethod.EXACT, kinds.choice(*DensestMethod), "find the optimum, or only come within a factor 2(1+ε) of it"
    )
    epsilon: float = option(0.1, kinds.NOT_NEGATIVE, "the ε of peeling: more gives fewer passes and a looser promise")
    communities: int = option(1, kinds.integer(1), "remove the community found and search again, until there are N")

    def check(self) -> None:
        super().check()
        self.refuse("weight", "signs", reason="to densest, which counts every edge as 1")


@command(DensestOptions, example="walkrank densest friends.csv --communities 20 -o communities.csv")
def densest(edges: object, options: DensestOptions, run: Run) -> Result:
    """Find dense communities: the sets of vertices with the most edges for each vertex.

    The graph is taken as simple and undirected, so directions, weights, repeats and self-loops do not count. `exact`
    finds the optimum. `peel` takes only a few passes over the edges, and comes within a factor 2(1 + `epsilon`).

    The result has the columns `community`, from 1, and `id`. Its `communities` gives each one's size and density,
    and no subgraph is denser than its `upper_bound`.
    """
    source = open_edges(edges, replace(options, undirected=True, unweighted=True), run.journal, signed=True)
    run.start(source, engines=WITH_KERNELS)
    with run.loading():
        graph = _load(source, options, run)
    run.journal.progress(f"{graph.all_vertices.vertices:,} vertices and {graph.all_vertices.edges:,} undirected edges")
    if source.has_weights and not options.unweighted:
        run.journal.notice(f"{source.label} has weights, but densest counts every edge as 1.")
    if graph.loops:
        run.journal.notice(f"Self-loops do not count towards density. This graph has {graph.loops:,}.")

    search = CommunitySearch(options.method, options.epsilon, options.communities, run.journal)
    with run.journal.timing("solve"):
        search.run(graph.all_vertices)
    with run.journal.timing("write"):
        rows = graph.rows([community.members for community in search.communities])
    summary = run.summary(
        kernels=graph.kernels if run.engine.name is EngineName.LOCAL or options.method is DensestMethod.EXACT else None,
        vertices=graph.all_vertices.vertices,
        edges=graph.all_vertices.edges,
        iterations=len(search.history),
        history=search.history,
        communities=[community.describe() for community in search.communities],
        upper_bound=search.communities[0].upper_bound if search.communities else 0.0,
    )
    return run.finish(run.best(rows), summary)


def _load(source: EdgeSource, options: DensestOptions, run: Run) -> LocalInput | SparkInput:
    if run.cluster is None:
        from walkrank_spark.algorithms.densest.local import LocalInput

        return LocalInput(run.build(source, Repeats.ONCE))
    from walkrank_spark.algorithms.densest.spark import SparkInput

    return SparkInput(run.cluster, source, options.threads, options.memory)
