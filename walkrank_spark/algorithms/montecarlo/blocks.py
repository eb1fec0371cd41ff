"""One step of the walks at one Spark block.

Blocks send each other counts: how many walkers of a cohort go to a vertex. However many walks there are, a round
carries at most one count for each cohort, vertex and sending block.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from walkrank_spark.algorithms.montecarlo.plan import COHORTS, PAIRS, Plan
from walkrank_spark.engines.links import Links
from walkrank_spark.engines.local.workers import stripes
from walkrank_spark.engines.spark.link_tasks import own_links, own_vertices, post, received, report, table_records
from walkrank_spark.engines.spark.shuffle.records import Output, Partition, Record
from walkrank_spark.io.arrays import bounds_of
from walkrank_spark.kernels import portable
from walkrank_spark.kernels.fallback.walkers import mix

CROWDS, TALLIES = "crowds", "tallies"
WALKERS_AT_ONCE = 1 << 22
MOVES_IN_A_JOB = 50_000_000
"""A single block reports back after so many: a few seconds' work."""
SCHEMA = "id bigint, score double, stderr double"


class Crowds(NamedTuple):
    places: np.ndarray
    """vertex · COHORTS + cohort."""
    counts: np.ndarray

    def merged(self) -> Crowds:
        places, which = np.unique(self.places, return_inverse=True)
        return Crowds(places, np.bincount(which, self.counts, len(places)).astype(np.int64))


class Block:
    def __init__(self, plan: Plan, partition: Partition) -> None:
        self.plan = plan
        self.blocks = partition.blocks
        self.vertices = own_vertices(partition, plan.vertices)
        self.links = own_links(partition, plan.vertices)
        kept = partition.all(TALLIES)
        tallies = np.frombuffer(kept[0], np.int64) if kept else np.zeros(len(self.vertices) * (PAIRS + 1), np.int64)
        self.tallies = tallies.reshape(-1, PAIRS + 1).copy()
        """For each vertex, the difference within each pair of cohorts, and then the sum over all."""
        self._keys = np.array([plan.key(cohort) for cohort in range(COHORTS)], np.uint64)

    def starters(self) -> Crowds:
        counts = np.column_stack([self.plan.starters(cohort, self.vertices) for cohort in range(COHORTS)])
        rows, cohorts = np.nonzero(counts)
        return Crowds(self.vertices[rows] * COHORTS + cohorts, counts[rows, cohorts])

    def step(self, crowds: Crowds, step: int) -> Crowds:
        """Tally the walkers who are here, and return where they go."""
        links, damping = self.links, self.plan.damping
        if step == 0:
            links, damping = Links(np.zeros_like(links.offsets), links.targets, None, links.size), 1.0
        vertices, cohorts = np.divmod(crowds.places, COHORTS)
        rows, keys = vertices // self.blocks, mix(mix(self._keys, step)[cohorts], vertices)
        stopped = np.zeros(len(rows), np.int64)
        moved = [(np.empty(0, np.int64), np.empty(0, np.int64))]
        for span in stripes(bounds_of(crowds.counts), WALKERS_AT_ONCE):
            part = slice(*span)
            counts = crowds.counts[part]
            ends = portable.walkers.move(
                links.offsets, links.targets, links.tickets, rows[part], keys[part], counts, damping, links.size
            )
            stopped[part] = np.add.reduceat(ends < 0, bounds_of(counts)[:-1], dtype=np.int64)
            places = ends.astype(np.int64) * COHORTS + np.repeat(cohorts[part], counts)
            moved.append(np.unique(places[ends >= 0], return_counts=True))
        if self.plan.counts_stops:
            self._tally(rows, cohorts, stopped)
        elif step > 1:  # The estimate adds the visits at the start, which are no matter of chance.
            self._tally(rows, cohorts, crowds.counts)
        return Crowds(*map(np.concatenate, zip(*moved, strict=True))).merged()

    def _tally(self, rows: np.ndarray, cohorts: np.ndarray, counts: np.ndarray) -> None:
        paired = cohorts < 2 * PAIRS
        signed = np.where(cohorts % 2, -counts, counts)
        flat = self.tallies.reshape(-1)
        np.add.at(flat, (rows * (PAIRS + 1) + cohorts // 2)[paired], signed[paired])
        np.add.at(flat, rows * (PAIRS + 1) + PAIRS, counts)


def take_step(plan: Plan, step: int, partition: Partition) -> Output:
    block = Block(plan, partition)
    if step == plan.first_step:
        crowds = block.starters()
    else:
        crowds = Crowds(*received(partition, CROWDS, places=np.int64, counts=np.int64)).merged()
    moves = int(crowds.counts.sum())
    crowds = block.step(crowds, step)
    # The only block has nobody to wait for.
    while partition.blocks == 1 and len(crowds.counts) and moves < MOVES_IN_A_JOB:
        moves += int(crowds.counts.sum())
        crowds = block.step(crowds, step := step + 1)
    yield from post(CROWDS, partition.blocks, crowds.places // COHORTS % partition.blocks, **crowds._asdict())
    yield Record(partition.block, TALLIES, block.tallies.reshape(-1))
    yield report(walking=int(crowds.counts.sum()), moves=moves, step=step)


def finish(plan: Plan, partition: Partition) -> Iterator[Record]:
    block = Block(plan, partition)
    scores, errors = plan.estimate(block.tallies[:, PAIRS], (block.tallies[:, :PAIRS] ** 2).sum(axis=1))
    return table_records(partition, {"id": block.vertices, "score": scores, "stderr": errors})
