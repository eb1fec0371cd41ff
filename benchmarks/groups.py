"""Many small graphs in one table."""

from functools import partial

import igraph
import numpy as np
import pandas as pd

import walkrank_spark
from benchmarks.measure import agree, fastest, show

GROUPS, EDGES, RUNS = 10_000, 100, 3


def groups() -> None:
    """`--group-by` on 10,000 groups of 100 edges beside loops over igraph, from a DataFrame to a DataFrame"""
    show("ids in a group", "contender", "s", "times Walkrank's", "mean L1 distance")
    for ids in (30, 100):
        edges = random_groups(ids)
        ours, seconds = in_order(in_one_run(edges)), fastest(partial(in_one_run, edges), RUNS)
        show(ids, "Walkrank", seconds, 1, "")
        for name, loop in (("igraph, by `groupby`", by_groupby), ("igraph, on slices of arrays", by_slices)):
            distance = agree(ours / GROUPS, in_order(loop(edges)) / GROUPS, within=1e-7)
            theirs = fastest(partial(loop, edges), RUNS)
            show(ids, name, theirs, theirs / seconds, distance)


def random_groups(ids: int) -> pd.DataFrame:
    src, dst = np.random.default_rng(0).integers(0, ids, (2, GROUPS * EDGES))
    return pd.DataFrame({"tenant": np.repeat(np.arange(GROUPS), EDGES), "src": src, "dst": dst})


def in_one_run(edges: pd.DataFrame) -> pd.DataFrame:
    with walkrank_spark.pagerank(edges, group_by="tenant", quiet=True) as result:
        return result.to_pandas()


def by_groupby(edges: pd.DataFrame) -> pd.DataFrame:
    """The loop that one would write first."""
    rankings = []
    for tenant, rows in edges.groupby("tenant"):
        graph = igraph.Graph.TupleList(zip(rows["src"].tolist(), rows["dst"].tolist(), strict=True), directed=True)
        rankings.append((tenant, graph.vs["name"], graph.pagerank()))
    return as_frame(rankings)


def by_slices(edges: pd.DataFrame) -> pd.DataFrame:
    """A tuned one, which counts on the rows being in order of their groups."""
    tenants, starts = np.unique(edges["tenant"].to_numpy(), return_index=True)
    rankings = []
    for tenant, pairs in zip(tenants, np.split(edges[["src", "dst"]].to_numpy(), starts[1:]), strict=True):
        ids, ends = np.unique(pairs, return_inverse=True)
        rankings.append((tenant, ids, igraph.Graph(len(ids), ends.reshape(-1, 2).tolist(), directed=True).pagerank()))
    return as_frame(rankings)


def as_frame(rankings: list[tuple]) -> pd.DataFrame:
    tenants, ids, scores = zip(*rankings, strict=True)
    return pd.DataFrame(
        {"tenant": np.repeat(tenants, list(map(len, ids))), "id": np.concatenate(ids), "score": np.concatenate(scores)}
    )


def in_order(scores: pd.DataFrame) -> np.ndarray:
    return scores.sort_values(["tenant", "id"])["score"].to_numpy()
