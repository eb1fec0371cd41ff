from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.options.loading import LoadOptions
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.loaded.holdings import Holdings
from walkrank_spark.runtime.loaded.loaded_graph import LoadedGraph
from walkrank_spark.runtime.run import Run


@command(LoadOptions, example="", result_class=LoadedGraph)
def load(edges: object, options: LoadOptions, run: Run) -> LoadedGraph:
    """Read and build a graph once, in memory or on Spark. Every command takes it in place of `edges`.

    The options that choose the rows, shape the graph and choose the engine are given here, and hold for every later
    call. `release()`, or leaving a `with` block, frees the graph.
    """
    if isinstance(edges, LoadedGraph):
        raise InputError("This graph is loaded already. For one with other options, give load() its edges again.")
    source = open_edges(edges, options, run.journal, signed=True, any_model=True)
    run.start(source)
    if run.cluster is not None:
        from walkrank_spark.engines.spark.read.kept_frames import keep_graph

        with run.journal.timing("load"):
            source.frames = keep_graph(run.cluster, source)
    graph = run.load(source, options.repeats)
    holdings = Holdings(source, graph, options, run.engine, run.cluster, run.resources)
    given = {name: getattr(options, name) for name in options.declarations()}
    return LoadedGraph(
        holdings, run.summary(graph), run.inputs.extents, [edges, *given.values()], lambda: load(edges, **given)
    )
