"""The tasks of the block engine are plain functions, so these call them one block after another, with no JVM."""

from functools import partial

import numpy as np
import pyarrow as pa
import pytest

from tests import reference
from tests.support import random_edges
from walkrank_spark.engines.expressions import Constant, Sum, Weight, where
from walkrank_spark.engines.graph import RankOne, Transition
from walkrank_spark.engines.spark.blocks import build_tasks, layout, step_tasks, vector_tasks
from walkrank_spark.engines.spark.blocks.sort_tasks import VertexTable, splitters_of
from walkrank_spark.engines.spark.blocks.vector_tasks import StoredVector
from walkrank_spark.engines.spark.read.packing import ROWS, Packer
from walkrank_spark.engines.spark.shuffle.records import Partition, Received, Record, Report, unpack
from walkrank_spark.engines.spark.shuffle.row_records import table_batches
from walkrank_spark.policies import Repeats

DAMPING = 0.85


class Blocks:
    """Builds the blocks, and hands each task what the last one sent."""

    def __init__(self, edges, splitters, hubs=(), undirected=False, repeats=Repeats.SUM):
        ranges, is_text = layout.Ranges(splitters), isinstance(edges[0][0], str)
        self.states = [{} for _ in range(ranges.blocks)]
        packed = Packer([0, 1]).pack([list(map(pa.array, zip(*edges, strict=True)))])
        given = (Received(0, ROWS, 0, serial, data) for serial, data in enumerate(packed))
        routed = build_tasks.route(build_tasks.Reading(is_text, False, undirected), ranges, hubs, given)
        self.sent = [Received(each.block, each.name, 0, serial, each.data) for serial, each in enumerate(routed)]
        reading = build_tasks.Reading(is_text, False, False)
        self.counts = self.run(build_tasks.build_edges, reading, ranges, True, repeats, 1)
        self.sizes = [size for size, *_ in self.run(build_tasks.build_vertices, is_text, 0)]
        self.ids = [id_ for state in self.states for id_ in unpack(state[layout.IDS])["ids"].to_pylist()]

    def run(self, task, *arguments):
        received, self.sent, reports = self.sent, [], []
        for block, state in enumerate(self.states):
            partition = Partition(block, len(self.states))
            partition.state = dict(state)
            # In an order that no task may rely on.
            for record in reversed([each for each in received if each.block == block]):
                partition.add(record)
            for serial, output in enumerate(task(*arguments, partition)):
                if isinstance(output, Report):
                    reports.append(output.value)
                    continue
                assert isinstance(output, Record)
                data = pa.py_buffer(bytes(pa.py_buffer(output.data)))
                if output.is_state:
                    state[output.name] = data
                else:
                    self.sent.append(Received(output.block, output.name, block, serial, data))
        return reports

    def values(self, name):
        return np.concatenate([np.frombuffer(state[name]) for state in self.states])

    def pagerank(self, steps, has_hubs):
        """Leaves the scores as the vector `p`, and returns the L1 change of the last step."""
        self.run(vector_tasks.fold_columns, 1, Sum(Weight()))
        self.run(vector_tasks.fold_partials, self.sizes, Sum(Weight()), "out")
        out, uniform = StoredVector("out", 1), Constant(1 / len(self.ids))
        teleport = RankOne(where(out > 0, 1 - DAMPING, 1), uniform)
        terms = Transition(Weight(), where(out > 0, DAMPING / out, 0), (teleport,)).terms
        self.run(step_tasks.store_terms, self.sizes, "terms", terms)
        self.run(vector_tasks.store, self.sizes, uniform, "p")
        transition = step_tasks.StoredTransition("terms", layout.WEIGHTS, 1, 1)
        self.run(step_tasks.start, transition, StoredVector("p", 1))
        step = step_tasks.StepTask(transition, StoredVector("p", 1), "p", None)
        for _ in range(steps):
            for task in [step.multiply, step.join] if has_hubs else [step.run]:
                reports = self.run(task)
        return sum(report.norms[0] for report in reports)


def key(id_):
    """As splitters and hubs are given."""
    return id_.encode() if isinstance(id_, str) else id_


@pytest.mark.parametrize("spell", [int, lambda id_: id_ * 2**40 - 7, "é{:02}".format], ids=["small", "large", "text"])
@pytest.mark.parametrize("bounds", [[], [12], [3, 3, 20], [1, 5, 9, 13, 17, 21, 25, 29, 40]], ids=len)
@pytest.mark.parametrize("hubs", [[], [2, 22]], ids=["plain", "hubs"])
@pytest.mark.parametrize(("undirected", "repeats"), [(False, Repeats.SUM), (True, Repeats.ONCE)])
def test_steps_on_blocks_reach_the_dense_answer(spell, bounds, hubs, undirected, repeats):
    edges = [(spell(src), spell(dst), weight) for src, dst, weight in random_edges(1, 30, 120, weights=(0, 2))]
    splitters, hubs = ([key(spell(each)) for each in some] for some in (bounds, hubs))
    blocks = Blocks(edges, splitters, hubs, undirected, repeats)
    change = blocks.pagerank(12, bool(hubs))

    expected = reference.pagerank(edges, undirected=undirected, repeats=repeats.value)
    assert blocks.ids == sorted(expected)
    error = np.abs(blocks.values("p") - [expected[id_] for id_ in blocks.ids]).sum()
    assert error <= change * DAMPING / (1 - DAMPING) < 1e-3


def test_a_hubs_edges_stay_with_their_sources():
    star = [(leaf, 0, 1.5) for leaf in range(1, 90)]
    assert [each.edges for each in Blocks(star, [30, 60]).counts] == [89, 0, 0]
    assert [each.edges for each in Blocks(star, [30, 60], hubs=[0]).counts] == [29, 30, 30]


@pytest.mark.parametrize("splitters", [[100], [10, 200, 201]])
def test_the_sample_sort_ranks_ties_by_id(splitters):
    blocks = Blocks([(leaf, leaf % 3, 2.0) for leaf in range(3, 400)], splitters)
    blocks.pagerank(1, has_hubs=False)
    expected = sorted(zip(-blocks.values("p"), blocks.ids, strict=True))

    table = VertexTable(blocks.sizes, {"score": StoredVector("p", 1)}, pa.int64())
    blocks.run(partial(table.sort, splitters_of(blocks.run(table.sample))))
    blocks.run(table.merge)
    rows = pa.Table.from_batches(table_batches(blocks.sent)).to_pydict()
    assert (rows["id"], rows["rank"]) == ([id_ for _, id_ in expected], list(range(1, 401)))
