"""Many personalizations of one graph: in one run, and as queries to a loaded graph."""

import os
import time
from contextlib import closing, suppress
from functools import partial
from multiprocessing import TimeoutError, get_context
from types import SimpleNamespace
from unittest.mock import patch

import igraph
import numpy as np
import pandas as pd

import walkrank_spark
from benchmarks.measure import agree, cnr_2000, fastest, public, show

SETS, QUERIES, TOP, RUNS, ROUNDS = 64, 20, 20, 3, 15
PATIENCE_SECONDS = 5


def seed_sets() -> None:
    """`--personalization-by`: 64 sets of random seeds on cnr-2000, beside igraph for each"""
    edges = pd.read_csv(cnr_2000(), sep="\t", header=None, names=["src", "dst"], comment="#")
    show("seeds", "rows", "igraph, s", "unfinished", "Walkrank, s", "ratio", "with reading, s", "ratio", "L1 distance")
    for size in (10, 100):
        sets = [dict.fromkeys(each, 1.0) for each in _draw(edges, SETS, size)]
        seeds = pd.DataFrame([(number, id_) for number, each in enumerate(sets) for id_ in each], columns=["set", "id"])
        with closing(Peer(edges, undirected=False)) as peer:
            first = peer.scores(sets[0], 0.85)
            finished = [seconds for each in sets if (seconds := peer.seconds([each], 0.85))]
        # A set that igraph does not finish counts as one of its usual ones.
        theirs, unfinished = float(np.mean(finished)) * SETS, SETS - len(finished)
        options = {"personalization": seeds, "personalization_by": "set", "quiet": True}
        with walkrank_spark.pagerank(cnr_2000(), **options) as result:
            distance = agree(_by_id(result.to_arrow()[: result.vertices].to_pandas()), first, within=1e-7)
        for top in (None, TOP):
            times = [walkrank_spark.pagerank(cnr_2000(), top=top, **options).seconds for _ in range(RUNS)]
            ours, in_all = min(each["solve"] + each["write"] for each in times), min(sum(t.values()) for t in times)
            show(size, top or "all", theirs, unfinished, ours, theirs / ours, in_all, theirs / in_all, distance)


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
        graph = walkrank_spark.load(edges, undirected=undirected, quiet=True)
        with graph, closing(Peer(edges, undirected)) as peer:
            for damping in (0.5, 0.85):
                whole = walkrank_spark.pagerank(graph, personalization=queries[0], damping=damping)
                distance = agree(_by_id(whole.table), peer.scores(queries[0], damping), within=1e-7)
                ask = partial(_ask, graph, queries, damping)
                turns = [(peer.seconds(queries, damping), fastest(ask, 1)) for _ in range(ROUNDS)]
                theirs, ours = np.min(turns, axis=0) * 1000 / QUERIES
                show(name, damping, theirs, ours, theirs / ours, distance)


def _ask(graph: walkrank_spark.LoadedGraph, queries: list[dict], damping: float) -> None:
    for seeds in queries:
        walkrank_spark.pagerank(graph, personalization=seeds, damping=damping, top=TOP).to_arrow()["id"].to_pylist()


def _draw(edges: pd.DataFrame, count: int, size: int) -> list[list]:
    ids, random = np.unique(edges[["src", "dst"]].to_numpy()), np.random.default_rng(size)
    return [ids[random.choice(len(ids), size, replace=False)].tolist() for _ in range(count)]


def _by_id(scores: pd.DataFrame) -> np.ndarray:
    return scores.sort_values("id")["score"].to_numpy()


class Peer:
    """igraph, in a process of its own. It is faster here on one OpenMP thread, and some queries it never finishes."""

    def __init__(self, edges: pd.DataFrame, undirected: bool) -> None:
        self._graph = edges, undirected
        self._start()

    def scores(self, seeds: dict, damping: float) -> np.ndarray:
        return self._pool.apply_async(_scores, (seeds, damping)).get(PATIENCE_SECONDS)

    def seconds(self, queries: list[dict], damping: float) -> float | None:
        """From the seeds' ids to those of the best vertices."""
        with suppress(TimeoutError):
            return self._pool.apply_async(_seconds, (queries, damping)).get(PATIENCE_SECONDS)
        self.close()
        self._start()
        return None

    def close(self) -> None:
        self._pool.terminate()

    def _start(self) -> None:
        with patch.dict(os.environ, OMP_NUM_THREADS="1"):
            self._pool = get_context("spawn").Pool(1)
        self._pool.apply(_build, self._graph)


_built = SimpleNamespace()


def _build(edges: pd.DataFrame, undirected: bool) -> None:
    _built.ids, ends = np.unique(edges[["src", "dst"]].to_numpy(), return_inverse=True)
    _built.graph = igraph.Graph(len(_built.ids), ends.reshape(-1, 2), directed=not undirected)
    _built.weights = edges["weight"].tolist() if "weight" in edges else None


def _scores(seeds: dict, damping: float) -> np.ndarray:
    reset = [0.0] * len(_built.ids)
    for number, weight in zip(
        np.searchsorted(_built.ids, np.array(list(seeds), _built.ids.dtype)), seeds.values(), strict=True
    ):
        reset[number] = weight
    return np.array(_built.graph.personalized_pagerank(damping=damping, reset=reset, weights=_built.weights))


def _seconds(queries: list[dict], damping: float) -> float:
    began = time.perf_counter()
    for seeds in queries:
        scores = _scores(seeds, damping)
        best = np.argpartition(-scores, TOP)[:TOP]
        _built.ids[best[np.argsort(-scores[best])]].tolist()
    return time.perf_counter() - began
