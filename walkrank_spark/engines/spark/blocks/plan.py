"""Chooses how many blocks a graph gets, and which ids each owns."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from walkrank_spark.engines.spark.blocks.build_tasks import Sample
from walkrank_spark.engines.spark.blocks.layout import Ranges, working_bytes
from walkrank_spark.engines.spark.common.hubs import HUB_SHARE, HUB_SIGHTINGS, least_hub_edges
from walkrank_spark.engines.spark.read.packing import Statistics
from walkrank_spark.engines.spark.session.cluster import Cluster

MOST_BLOCK_BYTES = 4 << 30
"""However much memory there is: a pass over a larger block takes so long that more cores are better."""
LEAST_BLOCK_EDGES = 16_000_000
"""A pass over fewer takes less time than starting its task."""
SAMPLED_EDGES, MOST_SAMPLED_EDGES = 16_000, 200_000
"""For each block; and in all, unless finding the hubs takes more."""
VERTEX_COST = 4
"""A vertex takes about as long in a step as this many edges."""
SLACK = 0.2
"""A splitter may move by this share of a block, to where fewer edges cross it."""
INNER_SHARE = 0.7
"""Sweeps pay only if at least this share of the edges have both ends in one block."""


class Executor(NamedTuple):
    memory: int
    """What its Python workers may take together."""
    cores: int

    @staticmethod
    def of(cluster: Cluster) -> Executor:
        if cluster.has_local_master:
            return Executor(_bytes(cluster.setting("spark.driver.memory") or "1g"), cluster.cores)
        memory = _bytes(cluster.setting("spark.executor.memory") or "1g")
        if for_python := cluster.setting("spark.executor.pyspark.memory"):
            memory = _bytes(for_python)
        elif not cluster.master.startswith("spark://"):
            # A container is killed if it outgrows the heap and the overhead, and the JVM needs some of the latter.
            factor = float(cluster.setting("spark.executor.memoryOverheadFactor") or 0.1)
            overhead = cluster.setting("spark.executor.memoryOverhead")
            memory = (_bytes(overhead) if overhead else max(384 << 20, int(factor * memory))) * 3 // 4
        return Executor(memory, int(cluster.setting("spark.executor.cores") or 1))


@dataclass(frozen=True)
class GraphSize:
    edges: int
    """With an undirected edge counted twice, and repeats not yet merged."""
    vertices: int
    id_bytes: int
    name_bytes: int
    """Of the names in all records."""
    weighted: bool

    @staticmethod
    def of(edges: Statistics, listed: Statistics, undirected: bool, weighted: bool) -> GraphSize:
        both = edges + listed
        vertices = min(both.distinct_ids, 2 * edges.rows + listed.rows)
        return GraphSize(edges.rows * (1 + undirected), vertices, both.id_bytes, both.name_bytes, weighted)

    def task_bytes(self, blocks: int) -> float:
        """The most that one block's task holds."""
        edges, own = self.edges / blocks, self.vertices / blocks
        foreign = min(self.vertices - own, edges)
        of_ids = 2 * self.name_bytes / blocks + own * 3 * self.id_bytes + foreign * (48 + 3 * self.id_bytes)
        return working_bytes(edges, own, self.weighted) + of_ids


def choose_blocks(size: GraphSize, executor: Executor, cores: int) -> int:
    """One if the graph fits an executor. Otherwise as few as fit, but one for each core while they stay large."""
    if size.task_bytes(1) <= min(executor.memory, MOST_BLOCK_BYTES):
        return 1
    budget = min(executor.memory / executor.cores, MOST_BLOCK_BYTES)
    blocks = max(2, min(cores, size.edges // LEAST_BLOCK_EDGES))
    while size.task_bytes(blocks) > budget:
        blocks += 1 + blocks // 16
    return blocks if blocks <= cores else cores * math.ceil(blocks / cores)


def sampled_fractions(size: GraphSize, blocks: int) -> tuple[float, float]:
    """Of the edges, and of the vertices."""
    wanted = max(min(SAMPLED_EDGES * blocks, MOST_SAMPLED_EDGES), HUB_SIGHTINGS / HUB_SHARE * blocks)
    fraction = wanted / max(1, size.edges + VERTEX_COST * size.vertices)
    return min(1.0, fraction), min(1.0, VERTEX_COST * fraction)


def choose_ranges(size: GraphSize, blocks: int, samples: Sequence[Sample], nothing: Any) -> tuple[Ranges, list[Any]]:
    """Ranges of about equal work, and the hubs. `nothing` is any id of the graph's type."""
    of_edges, of_vertices = sampled_fractions(size, blocks)
    sources = [each for sample in samples for each in sample.sources]
    destinations = [each for sample in samples for each in sample.destinations]
    vertices = set().union(*(sample.vertices for sample in samples))
    least = least_hub_edges(size.edges, blocks) * of_edges
    hubs = {vertex for vertex, count in Counter(destinations).items() if count >= least}

    ids = sorted({*sources, *destinations, *vertices}) or [nothing]
    number = dict(zip(ids, range(len(ids)), strict=True))
    src, dst, own = (np.array([number[each] for each in some], np.int64) for some in (sources, destinations, vertices))
    homes = np.where(np.isin(dst, [number[hub] for hub in hubs]), src, dst)

    def up_to(numbers: np.ndarray) -> np.ndarray:
        """For each id, how many of these stand before it."""
        return np.cumsum(np.bincount(numbers + 1, minlength=len(ids) + 1))[:-1]

    work = up_to(homes) / of_edges + up_to(own) * VERTEX_COST / of_vertices
    crossing = up_to(np.minimum(src, dst)) - up_to(np.maximum(src, dst))
    marks = work[-1] * (np.arange(1, blocks)[:, None] + [-SLACK, 0, SLACK]) / blocks
    firsts, places, lasts = np.searchsorted(work, marks).clip(max=len(ids) - 1).T
    inner_edges = np.count_nonzero(np.searchsorted(places, src, "right") == np.searchsorted(places, dst, "right"))
    if len(src) and inner_edges >= INNER_SHARE * len(src):
        # The fewer edges cross, the more exchanges the sweeps save. On any other graph, balance is worth more.
        places = [first + crossing[first : last + 1].argmin() for first, last in zip(firsts, lasts, strict=True)]
    return Ranges([ids[place] for place in sorted(places)]), sorted(hubs)


def _bytes(size: str) -> int:
    """A size as Spark's settings of memory have it: in mebibytes, unless it has a unit."""
    match = re.fullmatch(r"(\d+)([kmgtp]?)(b?)", size.strip().lower())
    if match is None:
        return 1 << 30
    return int(match[1]) << 10 * "bkmgtp".index(match[2] or match[3] or "m")
