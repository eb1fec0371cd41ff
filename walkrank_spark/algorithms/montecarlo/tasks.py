"""One step of the walks at one Spark block.

Blocks send each other counts: how many walkers of a cohort go to a vertex. However many walks there are, a superstep
carries at most one count for each cohort, vertex and sending block.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from walkrank_spark.algorithms.montecarlo.estimators import COHORTS, PAIRS, WalkDesign
from walkrank_spark.engines.arrays.threads import stripes
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Record
from walkrank_spark.engines.spark.walks.tasks import own_links, own_vertices, received, report, result_records, route
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.io.columns import bounds_of, from_buffer
from walkrank_spark.kernels import selector
from walkrank_spark.kernels.fallback.walkers import mix

FRONTIER, TALLIES = "frontier", "tallies"
WALKERS_AT_ONCE = 1 << 22
MOVES_IN_A_JOB = 50_000_000
"""A single block reports back after so many: a few seconds' work."""
SCHEMA = "id bigint, score double, stderr double"


class Frontier(NamedTuple):
    """Where walkers stand, and how many."""

    places: np.ndarray
    """vertex · COHORTS + cohort."""
    counts: np.ndarray

    def merged(self) -> Frontier:
        places, which = np.unique(self.places, return_inverse=True)
        return Frontier(places, np.bincount(which, self.counts, len(places)).astype(np.int64))


class WalkerBlock:
    def __init__(self, design: WalkDesign, partition: Partition) -> None:
        self.design = design
        self.blocks = partition.blocks
        self.vertices = own_vertices(partition, design.vertices)
        self.links = own_links(partition, design.vertices)
        kept = partition.all(TALLIES)
        tallies = from_buffer(kept[0], np.int64) if kept else np.zeros(len(self.vertices) * (PAIRS + 1), np.int64)
        self.tallies = tallies.reshape(-1, PAIRS + 1).copy()
        """For each vertex, the difference within each pair of cohorts, and then the sum over all."""
        self._keys = np.array([design.key(cohort) for cohort in range(COHORTS)], np.uint64)

    def starters(self) -> Frontier:
        counts = np.column_stack([self.design.starters(cohort, self.vertices) for cohort in range(COHORTS)])
        rows, cohorts = np.nonzero(counts)
        return Frontier(self.vertices[rows] * COHORTS + cohorts, counts[rows, cohorts])

    def step(self, frontier: Frontier, step: int) -> Frontier:
        """Tally the walkers who are here, and return where they go."""
        links, damping = self.links, self.design.damping
        if step == 0:
            links, damping = OutLinks(np.zeros_like(links.offsets), links.indices, None, links.size), 1.0
        vertices, cohorts = np.divmod(frontier.places, COHORTS)
        rows, keys = vertices // self.blocks, mix(mix(self._keys, step)[cohorts], vertices)
        stopped = np.zeros(len(rows), np.int64)
        moved = [(np.empty(0, np.int64), np.empty(0, np.int64))]
        for span in stripes(bounds_of(frontier.counts), WALKERS_AT_ONCE):
            part = slice(*span)
            counts = frontier.counts[part]
            ends = selector.walkers.move(
                links.offsets, links.indices, links.cumulative, rows[part], keys[part], counts, damping, links.size
            )
            stopped[part] = np.add.reduceat(ends < 0, bounds_of(counts)[:-1], dtype=np.int64)
            places = ends.astype(np.int64) * COHORTS + np.repeat(cohorts[part], counts)
            moved.append(np.unique(places[ends >= 0], return_counts=True))
        if self.design.counts_stops:
            self._tally(rows, cohorts, stopped)
        elif step > 1:  # The estimate adds the visits at the start, which are no matter of chance.
            self._tally(rows, cohorts, frontier.counts)
        return Frontier(*map(np.concatenate, zip(*moved, strict=True))).merged()

    def _tally(self, rows: np.ndarray, cohorts: np.ndarray, counts: np.ndarray) -> None:
        paired = cohorts < 2 * PAIRS
        signed = np.where(cohorts % 2, -counts, counts)
        flat = self.tallies.reshape(-1)
        np.add.at(flat, (rows * (PAIRS + 1) + cohorts // 2)[paired], signed[paired])
        np.add.at(flat, rows * (PAIRS + 1) + PAIRS, counts)


def take_step(design: WalkDesign, step: int, partition: Partition) -> Output:
    block = WalkerBlock(design, partition)
    if step == design.first_step:
        frontier = block.starters()
    else:
        frontier = Frontier(*received(partition, FRONTIER, places=np.int64, counts=np.int64)).merged()
    moves = int(frontier.counts.sum())
    frontier = block.step(frontier, step)
    # The only block has nobody to wait for.
    while partition.blocks == 1 and len(frontier.counts) and moves < MOVES_IN_A_JOB:
        moves += int(frontier.counts.sum())
        frontier = block.step(frontier, step := step + 1)
    yield from route(FRONTIER, partition.blocks, frontier.places // COHORTS % partition.blocks, **frontier._asdict())
    yield Record(partition.block, TALLIES, block.tallies.reshape(-1))
    yield report(walking=int(frontier.counts.sum()), moves=moves, step=step)


def finish(design: WalkDesign, partition: Partition) -> Iterator[Record]:
    block = WalkerBlock(design, partition)
    scores, errors = design.estimate(block.tallies[:, PAIRS], (block.tallies[:, :PAIRS] ** 2).sum(axis=1))
    return result_records(partition, {"id": block.vertices, "score": scores, "stderr": errors})
