"""The time of one pass over the edges on the local engine."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import rmat
from benchmarks.measure import fastest, show
from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.pagerank import pagerank_model
from walkrank_spark.algorithms.stationary.powerwalk import calibrate, powerwalk_model
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.graph import Graph
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import Repeats

DAMPING = 0.85
WARMING_STEPS = 5
"""A walk may lay its edges out anew once it has taken a few steps."""


def passes(small: int = 20, large: int = 22) -> None:
    """One pass over R-MAT 20 and 22, of each model with weights, and its share of the memory bandwidth."""
    journal, engine = Journal(quiet=True), LocalEngine()

    def load(path: Path, weight: int | None = None) -> Graph:
        return engine.load(open_edges(path, EdgeOptions(weight=weight), journal, signed=False), Repeats.SUM)

    plain, larger, weighted = load(rmat.file(small)), load(rmat.file(large)), load(rmat.file(small, "weighted"), 3)
    cases = {
        f"R-MAT {small}": (plain, pagerank_model(plain, DAMPING)),
        f"R-MAT {large}": (larger, pagerank_model(larger, DAMPING)),
        f"R-MAT {small}, weighted": (weighted, pagerank_model(weighted, DAMPING)),
        "the same, Power Walk": (weighted, powerwalk_model(weighted, calibrate(weighted, DAMPING), journal)),
    }
    steps = [_warm_step(*case) for case in cases.values()]
    # In turns, so that a slow moment of the machine falls on all.
    times = np.min([[fastest(step, 3) for step in steps] for _ in range(10)], axis=0)
    for_an_edge = times / [graph.facts.edges for graph, _ in cases.values()]
    bandwidth = _read_bandwidth(engine.pool)
    show("graph", "a pass, ms", "an edge, ns", "streamed, GB/s", f"share of the {bandwidth / 1e9:.1f} GB/s read")
    for (name, (graph, _)), seconds, each in zip(cases.items(), times, for_an_edge, strict=True):
        rate = _streamed_bytes(graph) / seconds
        show(name, seconds * 1e3, each * 1e9, rate / 1e9, rate / bandwidth)
    print(f"\nAn edge of R-MAT {large} over one of R-MAT {small}: {for_an_edge[1] / for_an_edge[0]:.2f}")
    print(f"The Power Walk over PageRank: {times[3] / times[2]:.2f}")


def _warm_step(graph: Graph, model: Model) -> Callable[[], None]:
    """Each call goes on from the last one's result, as a solver does."""
    walk, vector = graph.walk(model.transition), graph.store(model.start)

    def step() -> None:
        nonlocal vector
        vector, _ = walk(vector)

    for _ in range(WARMING_STEPS):
        step()
    return step


def _streamed_bytes(graph: Graph) -> int:
    """As compressed rows: each edge's source and any weight, and each vertex's offset and seven reads or writes."""
    return (12 if graph.facts.weighted else 4) * graph.facts.edges + 64 * graph.facts.vertices


def _read_bandwidth(pool: ThreadPool) -> float:
    """Bytes a second when every core scans its part of a gigabyte."""
    parts = np.array_split(np.ones(1 << 27, np.int64), pool.threads)
    return (1 << 30) / fastest(lambda: pool.map(np.bitwise_or.reduce, parts), 5)
