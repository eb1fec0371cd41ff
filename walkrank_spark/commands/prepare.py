from dataclasses import dataclass

from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.write.targets import check_local_file
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import option
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import EngineName
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run


@dataclass(kw_only=True)
class PrepareOptions(RunOptions, EdgeOptions):
    heading = "output"

    output: str | None = option(None, kinds.path(), "where to store the graph", short="-o")

    def check(self) -> None:
        super().check()
        self.refuse("top", "raw_ids", "output_format", reason="to prepare, which stores the whole graph")
        self.refuse("master", "remote", "conf", "partitions", reason="to prepare, which runs on one machine")
        if self.output is None:
            raise InputError("prepare needs a place to store the graph. Give -o, as in -o links.walkrank.")
        if self.engine is EngineName.AUTO:
            self.engine = EngineName.LOCAL


class PrepareResult(Result):
    """Its table lists the vertices, and `write` stores the graph once more."""

    @staticmethod
    def _check_target(path: str, format: str | None) -> None:
        check_local_file(path)


@command(PrepareOptions, example="walkrank prepare links.csv -o links.walkrank", result_class=PrepareResult)
def prepare(edges: object, options: PrepareOptions, run: Run) -> Result:
    """Store the built graph, so that later runs with any model or parameters skip the load.

    Every command takes the file at `output` as its input. The options that shape the graph, such as `undirected`,
    `repeats` and `vertices`, are stored with it.
    """
    from walkrank_spark.engines.local.stored_graph import StoredGraph

    source = open_edges(edges, options, run.journal, signed=True, any_model=True)
    run.start(source, engines=[EngineName.LOCAL])
    graph = run.load(source, options.repeats)
    return run.finish(StoredGraph(graph), run.summary(graph))
