import numpy as np
import pyarrow as pa
import pytest

pytest.importorskip("pyspark")

from walkrank_spark.engines.spark.blocks import plan
from walkrank_spark.engines.spark.blocks.build_tasks import Sample
from walkrank_spark.engines.spark.blocks.layout import Ranges

GB = 1 << 30


RMAT_22 = plan.GraphSize(edges=65_000_000, vertices=2_400_000, id_bytes=8, name_bytes=0, weighted=False)


@pytest.mark.parametrize("cores", [2, 1000])
def test_a_graph_that_fits_an_executor_gets_one_block(cores):
    assert plan.choose_blocks(RMAT_22, plan.Executor(5 * GB, 4), cores) == 1


@pytest.mark.parametrize(("executor_cores", "cores"), [(1, 2), (1, 1000), (4, 8)])
def test_a_larger_one_gets_few_blocks_that_fit(executor_cores, cores):
    blocks = plan.choose_blocks(RMAT_22, plan.Executor(GB, executor_cores), cores)
    assert RMAT_22.task_bytes(blocks) <= GB / executor_cores < RMAT_22.task_bytes(max(1, blocks // 4))
    assert blocks <= cores or blocks % cores == 0


def test_long_ids_take_more_blocks_than_short_ones():
    urls = plan.GraphSize(1_000_000, 1_000_000, id_bytes=1000, name_bytes=GB, weighted=False)
    integers = plan.GraphSize(1_000_000, 1_000_000, id_bytes=8, name_bytes=0, weighted=False)
    assert (
        plan.choose_blocks(integers, plan.Executor(GB, 1), 2) == 1 < plan.choose_blocks(urls, plan.Executor(GB, 1), 2)
    )


@pytest.mark.parametrize(
    ("settings", "megabytes"),
    [
        ({"master": "spark://m:7077", "executor.memory": "5g"}, 5120),
        ({"master": "yarn", "executor.memory": "10G", "executor.memoryOverheadFactor": "0.4"}, 3072),
        ({"master": "k8s://m", "executor.memoryOverhead": "2000"}, 1500),
        ({"master": "yarn", "executor.pyspark.memory": "700mb"}, 700),
        ({}, 288),
    ],
)
def test_a_task_has_what_the_settings_leave_to_python(settings, megabytes):
    class Settings:
        master, has_local_master = settings.get("master", ""), False

        def setting(self, key):
            return settings.get(key.removeprefix("spark."))

    assert plan.Executor.of(Settings()).memory == megabytes << 20


@pytest.mark.parametrize("blocks", [2, 5, 16])
@pytest.mark.parametrize("spell", [lambda id_: 1024 * id_ - 5000, lambda id_: f"https://é.example/{id_}".encode()])
def test_ranges_are_even_and_in_the_order_of_the_ids(spell, blocks):
    ids = sorted(map(spell, range(3000)))
    ends = [[ids[at] for at in end] for end in np.random.default_rng(0).integers(3000, size=(2, 3000))]
    size = plan.GraphSize(3000, 3000, 8, 0, False)
    ranges, hubs = plan.choose_ranges(size, blocks, [Sample(*ends, set(ids))], ids[0])
    column = pa.array(ids)
    owners = ranges.owners(column if column.type == pa.int64() else column.cast(pa.string()))
    assert owners.tolist() == [sum(splitter <= id_ for splitter in ranges.splitters) for id_ in ids]
    assert np.bincount(owners).max() < 1.15 * np.bincount(owners).min()
    assert hubs == []


def test_a_range_may_end_beyond_the_type_of_some_ids():
    assert Ranges([-(2**40), 0, 2**40]).owners(pa.array([-5, 5], pa.int32())).tolist() == [1, 2]
