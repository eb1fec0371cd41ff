# Written by `make stub` from the commands' own declarations.
"""Rank the vertices of a graph by random walks, on a laptop or on Spark."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import Literal

from walkrank_spark import errors
from walkrank_spark.commands.factorize import TrainedModel
from walkrank_spark.commands.prepare import PrepareResult
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.hints import TableLike
from walkrank_spark.runtime.loaded.loaded_graph import LoadedGraph
from walkrank_spark.runtime.result import Result

__version__: str
__all__ = [
    "InputError", "LoadedGraph", "NotConverged", "Result", "WalkrankError", "compare", "densest", "eigenvector",
    "explain", "factorize", "hits", "katz", "load", "montecarlo", "pagerank", "powerwalk", "prepare", "recommend",
    "related", "simrank", "spectrum", "trust", "verify",
]

class NotConverged(errors.NotConverged):
    """The tolerance was not reached. `result` holds the scores as far as they got."""

    result: Result

def compare(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    against: TableLike | None = None, max_change: float | None = None,
) -> Result:
    """Show how far a table of scores has moved from an older one, and which vertices moved most.

    The first argument holds the new scores and `against` the old: each a path, a table, a mapping or a result. Each is
    scaled to sum to 1, and a vertex that one lacks counts as 0 there, with no rank.

    The result has the columns `id`, `score`, `rank`, `old_score`, `old_rank` and `change`, which is new minus old, with
    the largest gains and losses first. Its summary has `l1_change`, `added`, `removed`, `top_overlap` and
    `rank_correlation`. An `l1_change` above `max_change` raises `NotConverged`, once all that was asked for is written.

    Options:
        against: the old ids and scores, from any tool and on any scale
        max_change: exit with 3 if the L1 change, which is from 0 to 2, is larger than this

    `help(walkrank_spark.compare)` has the options for the input, the output and the engine too.
    """

def densest(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    method: Literal["exact", "peel"] = "exact", epsilon: float = 0.1, communities: int = 1,
) -> Result:
    """Find dense communities: the sets of vertices with the most edges for each vertex.

    The graph is taken as simple and undirected, so directions, weights, repeats and self-loops do not count. `exact`
    finds the optimum. `peel` takes only a few passes over the edges, and comes within a factor 2(1 + `epsilon`).

    The result has the columns `community`, from 1, and `id`. Its `communities` gives each one's size and density,
    and no subgraph is denser than its `upper_bound`.

    Options:
        method: find the optimum, or only come within a factor 2(1+ε) of it
        epsilon: the ε of peeling: more gives fewer passes and a looser promise
        communities: remove the community found and search again, until there are N

    `help(walkrank_spark.densest)` has the options for the input, the output and the engine too.
    """

def eigenvector(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, bipartite: bool = False,
    tol: float = 1e-08, norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000,
    iterations: int | None = None, solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None,
) -> Result:
    """Rank vertices by eigenvector centrality: each score is in proportion to the sum of those that link to it.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. Only what the strongest component leads to has a score above 0, so on a directed graph `katz` or
    `pagerank` usually tells more.

    The result has the columns `id`, `score` and `rank`, best first, and the squares of the scores sum to 1. The summary
    has the `eigenvalue`, and whether the answer is `unique`. No bound on the error is proven.

    Options:
        bipartite: take the two columns as separate sets of ids, with edges both ways
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        bottom: keep only the last N rows, the lowest first

    `help(walkrank_spark.eigenvector)` has the options for the input, the output and the engine too.
    """

def explain(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, tol: float = 1e-08,
    norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000, iterations: int | None = None,
    solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False, scale: Literal["1", "n", 1] = "1",
    skip_unknown_ids: bool = False, damping: float = 0.85, personalize: Hashable | Iterable[Hashable] | None = None,
    personalization: TableLike | None = None, dangling: Literal["teleport", "uniform", "others", "prune"] = "teleport",
    beta: float | None = None, follow: float | None = None, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    model: Literal["pagerank", "powerwalk", "trust"] = "pagerank", query: Hashable | Iterable[Hashable] | None = None,
    scores: TableLike | None = None,
) -> Result:
    """Say why a vertex has its score: what each in-link gives or takes, and what arrives without a link.

    The rows have the columns `query`, `part`, `id`, `weight`, `source_score`, `contribution` and `share`. The strongest
    links come first, negative ones too; then the other links as one, and restarts and dead ends (PageRank), restarts
    (trust) or the background (Power Walk). A last part, `residual`, is what one more step would take from the score.
    The contributions add up to the score, and the shares to 1. For trust, `source_score` is the source's trust.

    Options:
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        scale: what the scores sum to
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        damping: the chance that the walker follows a link and does not restart
        personalize: restart at this vertex (repeatable)
        personalization: restart at these vertices: ids, each with an optional weight
        dangling: where the walker goes from a dead end: where it restarts, anywhere, or to any other vertex; prune ranks the graph without its dead ends and then puts them back
        beta: a move is beta^weight times as likely as one without an edge
        follow: choose beta so that a vertex of average weight follows a link this often (default: 0.85)
        model: which walk; only its own options may be given
        query: the vertex whose score to explain (repeatable)
        scores: the scores to explain, on any scale (default: rank the graph first)

    `help(walkrank_spark.explain)` has the options for the input, the output and the engine too.
    """

def factorize(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, random_seed: int = 0, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    factors: int | Iterable[int] | str | None = None, regularization: float | Iterable[float] | str | None = None,
    learning_rate: float | None = None, epochs: int | None = None, no_biases: bool = False,
    test: TableLike | None = None, holdout: float | None = None,
) -> TrainedModel:
    """Learn latent factors from ratings, as a model for `recommend`.

    The input has a user, an item and a rating in each row; users and items are separate sets of ids. The local engine
    runs stochastic gradient descent, and Spark runs MLlib's alternating least squares. Lists for `factors` and
    `regularization` try every combination on held-out ratings, and keep the best.

    The result has `train_rmse` and `test_rmse`, and the methods `predict(pairs)` and `write(path)`.

    Options:
        random_seed: the same seed gives the same result
        factors: how many for each user and item; a list sweeps (default: 64; Spark: 20)
        regularization: λ, which keeps them small; a list sweeps (default: 0.05; Spark: 0.14)
        learning_rate: η, the size of a step (default: 0.01; not on Spark)
        epochs: passes over the ratings (default: 40; Spark: 10)
        no_biases: predict from the factors alone, with no mean and no biases
        test: other ratings to measure the error on
        holdout: the share of the ratings to measure on, and not learn from

    `help(walkrank_spark.factorize)` has the options for the input, the output and the engine too.
    """

def hits(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, bipartite: bool = False,
    tol: float = 1e-08, norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000,
    iterations: int | None = None, solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None,
) -> Result:
    """Rank vertices as authorities, which good hubs link to, and score them as hubs, which link to good authorities.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. Each iteration goes over the edges twice, once in each direction.

    The result has the columns `id`, `score` (the authority), `rank` and `hub`, best authority first. Each of the two
    sums to 1. The summary says whether the answer is `unique`. No bound on the error is proven.

    Options:
        bipartite: take the two columns as separate sets of ids, with edges both ways
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        bottom: keep only the last N rows, the lowest first

    `help(walkrank_spark.hits)` has the options for the input, the output and the engine too.
    """

def katz(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, bipartite: bool = False,
    tol: float = 1e-08, norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000,
    iterations: int | None = None, solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None, attenuation: float | None = None,
) -> Result:
    """Rank vertices by Katz centrality: the number of walks that end at each, with long walks counting for less.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination, and no weight may be
    negative. A walk counts as the product of its links' weights, each times the `attenuation`.

    The result has the columns `id`, `score` and `rank`, best first, and the squares of the scores sum to 1. Each score
    is within `error_bound` times itself of the true one.

    Options:
        bipartite: take the two columns as separate sets of ids, with edges both ways
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        bottom: keep only the last N rows, the lowest first
        attenuation: what each link of a walk multiplies its worth by; below 1 over the spectral radius (default: 0.85 over that radius, or over 1 if the radius is less)

    `help(walkrank_spark.katz)` has the options for the input, the output and the engine too.
    """

def load(
    edges: TableLike, *, format: str | None = None, delimiter: str | None = None, encoding: str | None = None,
    header: bool | None = None, quotes: bool | None = None, comments: Literal["#", "%", "#%", "none"] | None = None,
    decimal: Literal["point", "comma"] | None = None, sheet: str | None = None, skip_bad_rows: bool = False,
    where: str | Iterable[str] | None = None, no_self_loops: bool = False, signs: bool = False,
    src: str | int | None = None, dst: str | int | None = None, weight: str | int | None = None,
    unweighted: bool = False, undirected: bool = False, reverse: bool = False, repeats: Literal["sum", "once"] = "sum",
    vertices: TableLike | None = None, bipartite: bool = False, group_by: str | int | Iterable[str | int] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
) -> LoadedGraph:
    """Read and build a graph once, in memory or on Spark. Every command takes it in place of `edges`.

    The options that choose the rows, shape the graph and choose the engine are given here, and hold for every later
    call. `release()`, or leaving a `with` block, frees the graph.

    Options:
        bipartite: take the two columns as separate sets of ids, with edges both ways
        group_by: rank the rows of each value of this column apart (repeatable)

    `help(walkrank_spark.load)` has the options for the input, the output and the engine too.
    """

def montecarlo(
    edges: TableLike | LoadedGraph | None, *, damping: float = 0.85, format: str | None = None,
    delimiter: str | None = None, encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, bipartite: bool = False,
    random_seed: int = 0, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None, estimator: Literal["full-path", "every-start", "random-start"] = "full-path",
    walks: int = 100,
) -> Result:
    """Estimate PageRank by random walks, with a standard error for each vertex.

    `edges` is a path, a table or a graph. A walker stops at each step with probability 1 − `damping`. Otherwise it
    follows an out-edge in proportion to its weight, or from a dead end jumps to any vertex. Each estimator is unbiased,
    and one `random_seed` gives the same scores on any engine and any number of threads.

    The result has the columns `id`, `score`, `rank` and `stderr`, best first. By `full-path` the scores sum to 1 only
    on average.

    Options:
        damping: the chance that the walker follows a link and does not restart
        bipartite: take the two columns as separate sets of ids, with edges both ways
        random_seed: the same seed gives the same result
        bottom: keep only the last N rows, the lowest first
        estimator: count every visit of walks from each vertex, only where those stop, or where walks from random vertices stop
        walks: walks for each vertex; four times as many halve the errors

    `help(walkrank_spark.montecarlo)` has the options for the input, the output and the engine too.
    """

def pagerank(
    edges: TableLike | LoadedGraph | None, *, skip_unknown_ids: bool = False, damping: float = 0.85,
    personalize: Hashable | Iterable[Hashable] | None = None, personalization: TableLike | None = None,
    dangling: Literal["teleport", "uniform", "others", "prune"] = "teleport", format: str | None = None,
    delimiter: str | None = None, encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, bipartite: bool = False,
    group_by: str | int | Iterable[str | int] | None = None, tol: float = 1e-08,
    norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000, iterations: int | None = None,
    solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False, scale: Literal["1", "n", 1] = "1",
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None, personalization_by: str | int | None = None,
) -> Result:
    """Rank vertices by PageRank: how often a walker who follows links at random is found at each.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination. With probability `damping`
    the walker follows an out-edge, in proportion to its weight. Otherwise, and by default from a dead end, it restarts
    at any vertex or at a personalized one. Iteration stops once a step changes the scores by at most `tol` in total.

    The result has the columns `id`, `score` and `rank`, best first, and the scores sum to 1. With `group_by` or
    `personalization_by` there is such a ranking for each value, and those columns come first.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        damping: the chance that the walker follows a link and does not restart
        personalize: restart at this vertex (repeatable)
        personalization: restart at these vertices: ids, each with an optional weight
        dangling: where the walker goes from a dead end: where it restarts, anywhere, or to any other vertex; prune ranks the graph without its dead ends and then puts them back
        bipartite: take the two columns as separate sets of ids, with edges both ways
        group_by: rank the rows of each value of this column apart (repeatable)
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        scale: what the scores sum to
        bottom: keep only the last N rows, the lowest first
        personalization_by: make a ranking for each value of this column of `personalization`

    `help(walkrank_spark.pagerank)` has the options for the input, the output and the engine too.
    """

def powerwalk(
    edges: TableLike | LoadedGraph | None, *, beta: float | None = None, follow: float | None = None,
    format: str | None = None, delimiter: str | None = None, encoding: str | None = None, header: bool | None = None,
    quotes: bool | None = None, comments: Literal["#", "%", "#%", "none"] | None = None,
    decimal: Literal["point", "comma"] | None = None, sheet: str | None = None, skip_bad_rows: bool = False,
    where: str | Iterable[str] | None = None, no_self_loops: bool = False, signs: bool = False,
    src: str | int | None = None, dst: str | int | None = None, weight: str | int | None = None,
    unweighted: bool = False, undirected: bool = False, reverse: bool = False, repeats: Literal["sum", "once"] = "sum",
    vertices: TableLike | None = None, bipartite: bool = False, group_by: str | int | Iterable[str | int] | None = None,
    tol: float = 1e-08, norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000,
    iterations: int | None = None, solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False, scale: Literal["1", "n", 1] = "1",
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None,
) -> Result:
    """Rank vertices by the Power Walk, which takes negative weights too.

    `edges` is a path, a table or a graph; an edge runs from its source to its destination. The walker moves to any
    vertex in proportion to beta^weight, where no edge means weight 0. So a negative edge makes a move less likely than
    none, and there are no dead ends. Iteration stops once a step changes the scores by at most `tol` in total.

    The result has the columns `id`, `score` and `rank`, best first, and the scores sum to 1. A vertex that scores less
    than the summary's `unrated_score` is distrusted. At the fitted beta, negative weights usually count for little:
    `taken_back` measures that, and `trust` or a beta near 1 mends it.

    Options:
        beta: a move is beta^weight times as likely as one without an edge
        follow: choose beta so that a vertex of average weight follows a link this often (default: 0.85)
        bipartite: take the two columns as separate sets of ids, with edges both ways
        group_by: rank the rows of each value of this column apart (repeatable)
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        scale: what the scores sum to
        bottom: keep only the last N rows, the lowest first

    `help(walkrank_spark.powerwalk)` has the options for the input, the output and the engine too.
    """

def prepare(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
) -> PrepareResult:
    """Store the built graph, so that later runs with any model or parameters skip the load.

    Every command takes the file at `output` as its input. The options that shape the graph, such as `undirected`,
    `repeats` and `vertices`, are stored with it.

    `help(walkrank_spark.prepare)` has the options for the input, the output and the engine too.
    """

def recommend(
    edges: TableLike | LoadedGraph | None, *, skip_unknown_ids: bool = False,
    query: Hashable | Iterable[Hashable] | None = None, queries: TableLike | None = None, format: str | None = None,
    delimiter: str | None = None, encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    pairs: TableLike | None = None,
) -> Result:
    """Recommend to each user the items that a model predicts they would rate highest.

    The input is a model that `factorize` wrote, on either engine, or its result. Items that the user has rated are left
    out. A user who is not in the model gets what suits the average user, with a notice.

    The result has the columns `query` (the user), `id` (the item), `score` (the predicted rating) and `rank`.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        query: answer for this id, with its best 20 or `top` (repeatable; default: every id)
        queries: answer for each of these ids
        pairs: instead, predict the rating of each user and item in this table

    `help(walkrank_spark.recommend)` has the options for the input, the output and the engine too.
    """

def related(
    edges: TableLike | LoadedGraph | None, *, skip_unknown_ids: bool = False,
    query: Hashable | Iterable[Hashable] | None = None, queries: TableLike | None = None, damping: float = 0.85,
    format: str | None = None, delimiter: str | None = None, encoding: str | None = None, header: bool | None = None,
    quotes: bool | None = None, comments: Literal["#", "%", "#%", "none"] | None = None,
    decimal: Literal["point", "comma"] | None = None, sheet: str | None = None, skip_bad_rows: bool = False,
    where: str | Iterable[str] | None = None, no_self_loops: bool = False, signs: bool = False,
    src: str | int | None = None, dst: str | int | None = None, weight: str | int | None = None,
    unweighted: bool = False, undirected: bool = False, reverse: bool = False, repeats: Literal["sum", "once"] = "sum",
    vertices: TableLike | None = None, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    tol: float = 0.0001,
) -> Result:
    """Find the vertices most related to each query, by PageRank personalized at that query alone.

    `edges` is a path, a table or a graph. The walker restarts at the query, from a dead end too. With no query, every
    vertex is one. The work follows a query's neighbourhood, and stops once each score is proven to be within `tol`.

    The result has the columns `query`, `id`, `score` and `rank`: the best `top` (20) for each query, leaving out the
    query itself and zero scores.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        query: answer for this id, with its best 20 or `top` (repeatable; default: every id)
        queries: answer for each of these ids
        damping: the chance that the walker follows a link and does not restart
        tol: the most that any score may be off

    `help(walkrank_spark.related)` has the options for the input, the output and the engine too.
    """

def simrank(
    edges: TableLike | LoadedGraph | None, *, skip_unknown_ids: bool = False,
    query: Hashable | Iterable[Hashable] | None = None, queries: TableLike | None = None, format: str | None = None,
    delimiter: str | None = None, encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, random_seed: int = 0,
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    decay: float = 0.8, bipartite: bool = False, dst_decay: float | None = None, evidence: bool = False,
    iterations: int | None = None, method: Literal["auto", "exact", "linearised"] = "auto", tol: float | None = None,
) -> Result:
    """Find the vertices most similar to each query, by SimRank: two are alike if those that point to them are.

    `edges` is a path, a table or a graph. A vertex has similarity 1 to itself. Two others have `decay` times the mean
    similarity of their in-neighbours, weighted by the edges. With no query, every vertex is one. The scores are exact
    where all pairs fit in `memory`, and otherwise estimated. The summary has the `method`, the `error_bound`, and the
    `confidence` that all the scores of a query are within that.

    The result has the columns `query`, `id`, `score` and `rank`, and `side` (`src` or `dst`) if `bipartite`: the best
    `top` (20) for each query, leaving out the query itself and zero scores.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        query: answer for this id, with its best 20 or `top` (repeatable; default: every id)
        queries: answer for each of these ids
        random_seed: the same seed gives the same result
        decay: the share of their neighbours' similarity that two vertices get
        bipartite: take the two columns as separate sets, each compared via the other
        dst_decay: with bipartite=True, the decay for targets (default: `decay`)
        evidence: multiply by 1 - 2^-c for c shared neighbours
        iterations: take K iterations from the identity
        method: auto is exact if all pairs fit in `memory`
        tol: the most that a score may be off; if linearised, with a confidence of 0.999 (default: 1e-08 if exact, else 0.01)

    `help(walkrank_spark.simrank)` has the options for the input, the output and the engine too.
    """

def spectrum(
    edges: TableLike | LoadedGraph | None, *, random_seed: int = 0, format: str | None = None,
    delimiter: str | None = None, encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, skip_unknown_ids: bool = False,
    damping: float = 0.85, personalize: Hashable | Iterable[Hashable] | None = None,
    personalization: TableLike | None = None, dangling: Literal["teleport", "uniform", "others", "prune"] = "teleport",
    beta: float | None = None, follow: float | None = None, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    model: Literal["pagerank", "powerwalk", "trust"] = "pagerank", sweep: float | Iterable[float] | str | None = None,
    tol: float | None = None, max_iterations: int = 1000, allow_unconverged: bool = False,
) -> Result:
    """Find a walk's leading eigenvalues, of which the second sets how fast it converges.

    The rows have the columns `parameter` (the damping or beta), `real`, `imag` and `modulus`, and start from the
    eigenvalue 1. The summary has `lambda2` (a modulus), its `source` (structure or measurement), its `accuracy`,
    whether it is `established`, the proven `bound`, and the plain steps that the two predict. With `sweep` it has those
    for each value under `sweep`, and at its top level for the value that converges most slowly.

    Options:
        random_seed: the same seed gives the same result
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        damping: the chance that the walker follows a link and does not restart
        personalize: restart at this vertex (repeatable)
        personalization: restart at these vertices: ids, each with an optional weight
        dangling: where the walker goes from a dead end: where it restarts, anywhere, or to any other vertex; prune ranks the graph without its dead ends and then puts them back
        beta: a move is beta^weight times as likely as one without an edge
        follow: choose beta so that a vertex of average weight follows a link this often (default: 0.85)
        model: which walk; only its own options may be given
        sweep: values of the damping or of beta, to find the eigenvalues at each
        tol: the relative residual to measure to, and the tolerance to predict steps for (default: 1e-08, or less if the passes run out with the prediction good to a tenth)
        max_iterations: the most passes over the edges for each method and check
        allow_unconverged: give the estimate even if the tolerance was not reached

    `help(walkrank_spark.spectrum)` has the options for the input, the output and the engine too.
    """

def trust(
    edges: TableLike | LoadedGraph | None, *, skip_unknown_ids: bool = False, damping: float = 0.85,
    personalize: Hashable | Iterable[Hashable] | None = None, personalization: TableLike | None = None,
    format: str | None = None, delimiter: str | None = None, encoding: str | None = None, header: bool | None = None,
    quotes: bool | None = None, comments: Literal["#", "%", "#%", "none"] | None = None,
    decimal: Literal["point", "comma"] | None = None, sheet: str | None = None, skip_bad_rows: bool = False,
    where: str | Iterable[str] | None = None, no_self_loops: bool = False, signs: bool = False,
    src: str | int | None = None, dst: str | int | None = None, weight: str | int | None = None,
    unweighted: bool = False, undirected: bool = False, reverse: bool = False, repeats: Literal["sum", "once"] = "sum",
    vertices: TableLike | None = None, bipartite: bool = False, group_by: str | int | Iterable[str | int] | None = None,
    tol: float = 1e-08, norm: Literal["l1", "l2", "max"] = "l1", max_iterations: int = 1000,
    iterations: int | None = None, solver: Literal["auto", "power"] = "auto", warm_start: TableLike | None = None,
    warm_start_if_exists: TableLike | None = None, allow_unconverged: bool = False, scale: Literal["1", "n", 1] = "1",
    output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    bottom: int | None = None, personalization_by: str | int | None = None,
) -> Result:
    """Rank vertices by trust less distrust, from positive and negative ratings.

    `edges` is a path, a table or a graph; an edge runs from the rater to the rated. Trust spreads along positive
    edges as PageRank does, from all vertices or from personalized ones that are known to be good. Distrust goes one
    step: a negative edge takes from its destination in proportion to the trust in its source.

    The result has the columns `id`, `score`, `rank`, `trust`, `distrust` and `approval`, best first. The trust sums
    to 1, the score is trust - distrust, and the approval is trust / (trust + distrust), or null if both are 0.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        damping: the chance that the walker follows a link and does not restart
        personalize: restart at this vertex (repeatable)
        personalization: restart at these vertices: ids, each with an optional weight
        bipartite: take the two columns as separate sets of ids, with edges both ways
        group_by: rank the rows of each value of this column apart (repeatable)
        tol: stop once a step changes the scores by no more than this
        norm: how the change is measured
        max_iterations: give up after this many passes over the edges
        iterations: take exactly K plain steps from the uniform vector
        solver: auto extrapolates where that saves passes; power takes plain steps
        warm_start: earlier scores to start from; vertices may have come and gone
        warm_start_if_exists: as `warm_start`, but a missing file means a cold start, as on a job's first night
        allow_unconverged: give the scores even if the tolerance was not reached
        scale: what the scores sum to
        bottom: keep only the last N rows, the lowest first
        personalization_by: make a ranking for each value of this column of `personalization`

    `help(walkrank_spark.trust)` has the options for the input, the output and the engine too.
    """

def verify(
    edges: TableLike | LoadedGraph | None, *, format: str | None = None, delimiter: str | None = None,
    encoding: str | None = None, header: bool | None = None, quotes: bool | None = None,
    comments: Literal["#", "%", "#%", "none"] | None = None, decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None, skip_bad_rows: bool = False, where: str | Iterable[str] | None = None,
    no_self_loops: bool = False, signs: bool = False, src: str | int | None = None, dst: str | int | None = None,
    weight: str | int | None = None, unweighted: bool = False, undirected: bool = False, reverse: bool = False,
    repeats: Literal["sum", "once"] = "sum", vertices: TableLike | None = None, skip_unknown_ids: bool = False,
    damping: float = 0.85, personalize: Hashable | Iterable[Hashable] | None = None,
    personalization: TableLike | None = None, dangling: Literal["teleport", "uniform", "others", "prune"] = "teleport",
    beta: float | None = None, follow: float | None = None, output: str | PathLike[str] | None = None,
    output_format: Literal["csv", "tsv", "jsonl", "parquet", "delta"] | None = None, top: int | None = None,
    raw_ids: bool = False, summary: str | PathLike[str] | None = None, report: str | PathLike[str] | None = None,
    quiet: bool = False, log_format: Literal["text", "json"] = "text",
    engine: Literal["auto", "local", "spark", "spark-sql"] = "auto", master: str | None = None,
    remote: str | None = None, conf: Mapping[str, object] | Iterable[str] | None = None, partitions: int | None = None,
    threads: int | None = None, memory: int | str | None = None, scratch: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None, checkpoint_every: int = 1, config: str | PathLike[str] | None = None,
    model: Literal["pagerank", "powerwalk", "trust"] = "pagerank", scores: TableLike | None = None, tol: float = 1e-06,
    allow_unconverged: bool = False,
) -> Result:
    """Check any tool's scores against a graph, by a step that shares no kernel or formula with the ranking.

    The scores are scaled to sum to 1. The `residual` is how far one step moves them in total, and the `error_bound`
    is the furthest that they can then be from the true scores. The one row also has `score_sum`, the counts of
    `missing` vertices and `unknown` ids, and the `worst_id`. A residual above `tol`, or an unknown id, raises
    `NotConverged`. For trust, it is the trust that is scaled to sum to 1, and both it and the scores are checked.

    Options:
        skip_unknown_ids: leave out and count the ids of a personalization or of queries that are not vertices
        damping: the chance that the walker follows a link and does not restart
        personalize: restart at this vertex (repeatable)
        personalization: restart at these vertices: ids, each with an optional weight
        dangling: where the walker goes from a dead end: where it restarts, anywhere, or to any other vertex; prune ranks the graph without its dead ends and then puts them back
        beta: a move is beta^weight times as likely as one without an edge
        follow: choose beta so that a vertex of average weight follows a link this often (default: 0.85)
        model: which walk; only its own options may be given
        scores: the ids and scores to check, from any tool and on any scale
        tol: the largest L1 residual that passes
        allow_unconverged: write the findings and exit with 0 even if the check fails

    `help(walkrank_spark.verify)` has the options for the input, the output and the engine too.
    """
