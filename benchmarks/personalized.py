"""Many personalizations of one graph: in one run, and as queries to a loaded graph."""

import os
import time
from multiprocessing import get_context
from unittest.mock import patch

import igraph
import numpy as np
import pandas as pd

import walkrank_spark
from benchmarks.measure import agree, cnr_2000, fastest, public, show

SETS, QUERIES, TOP, RUNS = 64, 50, 20, 3


def seed_sets() -> None:
    """`--personalization-by`: 64 sets of random seeds on cnr-2000, beside igraph for each"""
    edges = pd.read_csv(cnr_2000(), sep="\t", header=None, names=["src", "dst"], comment="#")
    show("seeds in a set", "rows kept", "igraph, s", "Walkrank, s", "ratio", "with reading, s", "ratio", "L1 distance")
    for size in (10, 100):
        sets = [dict.fromkeys(each, 1.0) for each in _draw(edges, SETS, size)]
        seeds = pd.DataFrame([(number, id_) for number, each in enumerate(sets) for id_ in each], columns=["set", "id"])
        first, theirs = _in_own_process(edges, False, 0.85, sets, 1)
        options = {"personalization": seeds, "personalization_by": "set", "quiet": True}
        with walkrank_spark.pagerank(cnr_2000(), **options) as result:
            distance = agree(_by_id(result.to_arrow()[: result.vertices].to_pandas()), first, within=1e-7)
        for top in (None, TOP):
            times = [walkrank_spark.pagerank(cnr_2000(), top=top, **options).seconds for _ in range(RUNS)]
            ours, in_all = min(each["solve"] + each["write"] for each in times), min(sum(t.values()) for t in times)
            show(size, top or "all", theirs, ours, theirs / ours, in_all, theirs / in_all, distance)


def loaded_queries() -> None:
    """`load()`: the best 20 for five weighted seeds, on graphs of 100,000 edges, beside igraph"""
    random = np.random.default_rng(0)
    votes = pd.read_csv(public("snap/wiki-Vote.txt"), sep="\t", header=None, names=["src", "dst"], comment="#")
    links = pd.read_csv(public("wikispeedia/links.tsv"), sep="\t", header=None, names=["src", "dst"], comment="#")
    # A few entities are in many facts, as in a knowledge graph.
    src, dst = (30_000 * random.random((2, 100_000)) ** 2).astype(int)
    facts = pd.DataFrame({"src": src, "dst": dst, "weight": random.integers(1, 4, len(src))}).query("src != dst")
    facts[["src", "dst"]] = "entity-" + facts[["src", "dst"]].astype(str)
    show("graph", "damping", "igraph, ms", "Walkrank, ms", "ratio", "L1 distance")
    for name, edges, undirected in (
        ("random facts, undirected and weighted", facts, True),
        ("wiki-Vote, undirected", votes, True),
        ("wiki-Vote", votes, False),
        ("Wikispeedia", links, False),
    ):
        queries = [dict(zip(each, random.random(5).tolist(), strict=True)) for each in _draw(edges, QUERIES, 5)]
        with walkrank_spark.load(edges, undirected=undirected, quiet=True) as graph:
            for damping in (0.5, 0.85):
                first, theirs = _in_own_process(edges, undirected, damping, queries, RUNS)
                whole = walkrank_spark.pagerank(graph, personalization=queries[0], damping=damping)
                ours = fastest(lambda: _ask(graph, queries, damping), RUNS)  # noqa: B023
                each = 1000 / QUERIES
                show(name, damping, theirs * each, ours * each, theirs / ours, agree(_by_id(whole.table), first, 1e-7))


def _ask(graph: walkrank_spark.LoadedGraph, queries: list[dict], damping: float) -> None:
    for seeds in queries:
        walkrank_spark.pagerank(graph, personalization=seeds, damping=damping, top=TOP).to_arrow()["id"].to_pylist()


def _draw(edges: pd.DataFrame, count: int, size: int) -> list[list]:
    ids, random = np.unique(edges[["src", "dst"]].to_numpy()), np.random.default_rng(size)
    return [ids[random.choice(len(ids), size, replace=False)].tolist() for _ in range(count)]


def _by_id(scores: pd.DataFrame) -> np.ndarray:
    return scores.sort_values("id")["score"].to_numpy()


def _in_own_process(*arguments: object) -> tuple[np.ndarray, float]:
    # igraph is faster here on one OpenMP thread than on two, and only a new process takes that setting.
    with patch.dict(os.environ, OMP_NUM_THREADS="1"), get_context("spawn").Pool(1) as pool:
        return pool.apply(_by_igraph, arguments)


def _by_igraph(
    edges: pd.DataFrame, undirected: bool, damping: float, queries: list[dict], runs: int
) -> tuple[np.ndarray, float]:
    """The first query's scores, and the time for all. Building the graph and choosing the best are not timed."""
    ids, ends = np.unique(edges[["src", "dst"]].to_numpy(), return_inverse=True)
    graph = igraph.Graph(len(ids), ends.reshape(-1, 2).tolist(), directed=not undirected)
    weights = edges["weight"].tolist() if "weight" in edges else None

    def ask(seeds: dict) -> tuple[list[float], float]:
        reset = np.zeros(len(ids))
        reset[np.searchsorted(ids, list(seeds))] = list(seeds.values())
        reset, began = reset.tolist(), time.perf_counter()
        scores = graph.personalized_pagerank(damping=damping, reset=reset, weights=weights)
        return scores, time.perf_counter() - began

    return np.array(ask(queries[0])[0]), min(sum(ask(seeds)[1] for seeds in queries) for _ in range(runs))
