"""What `eigenvector`, `hits` and `katz` share: from the input to a graph."""

from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import ValueSource, open_warm_start
from walkrank_spark.options.iteration import CentralityOptions
from walkrank_spark.runtime.ranked_result import RANKING_COLUMNS
from walkrank_spark.runtime.run import Run


def load_for_centrality(
    edges: object, options: CentralityOptions, run: Run, *own_columns: str
) -> tuple[Graph, ValueSource | None]:
    """With any earlier scores."""
    source = open_edges(edges, options, run.journal, signed=False)
    earlier = open_warm_start(options, options, run.journal, source)
    run.start(source, earlier, columns=(*RANKING_COLUMNS, *own_columns))
    earlier = run.finds(earlier)
    return run.load(source, options.repeats), earlier
