"""Spark's Python workers outlive a task. They write to the user's terminal, so they have to end without a word."""

import gc
import os
import re
import sys
import types

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.cluster.support import QUICK_JAVA, ROOT, WALKRANK, environment, run
from tests.support import rank, table
from walkrank_spark.journal import Journal

# The last task is given one of the workers that the run has left, and tells which.
PROGRAM = """
import itertools, os, pyarrow as pa, walkrank_spark
from pyspark.sql import SparkSession
from tests.cluster.support import wait_until

def name_the_worker(batches):
    for _ in {rounds}:
        yield pa.record_batch({{"pid": [os.getpid()] * 10_000}})

def has_ended(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True

conf = {{"spark.driver.extraJavaOptions": {java!r}}}
walkrank_spark.pagerank("examples/stdlib-imports.csv", engine="spark", threads=1, iterations=1, conf=conf, quiet=True)
pid = SparkSession.active().range(0, 1, 1, 1).mapInArrow(name_the_worker, "pid long").{action}[0].pid
wait_until(lambda: has_ended(pid))
"""


@pytest.mark.slow
@pytest.mark.spark
@pytest.mark.parametrize(
    ("rounds", "action"),
    [pytest.param("batches", "collect()", id="idle"), pytest.param("itertools.count()", "take(1)", id="in-a-task")],
)
def test_a_worker_that_spark_dismisses_ends_quietly(rounds, action):
    done = run(sys.executable, "-c", PROGRAM.format(rounds=rounds, action=action, java=QUICK_JAVA))
    assert (done.returncode, done.stderr) == (0, "")


def test_every_python_task_starts_in_one_place():
    starts = re.compile(r"\.(mapIn|applyIn|mapPartitions)|udf\(")
    sources = (ROOT / "walkrank_spark").rglob("*.py")
    assert [path.name for path in sources if starts.search(path.read_text())] == ["python_workers.py"]


def test_a_module_that_a_later_task_imports_is_spared_the_garbage_collector_too(spark):
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.engines.spark.session.python_workers import map_batches

    def load_a_module(batches):
        walked = [each for each in gc.get_objects() if type(each) is types.ModuleType and "probe" in vars(each)]
        earlier = [name for name in sys.modules if name.startswith("probe_")]
        module = sys.modules[f"probe_{len(earlier)}"] = types.ModuleType("probe")
        module.probe = len(list(batches))
        yield pa.record_batch({"earlier": [len(earlier)], "walked": [len(walked)]})

    Cluster(spark, Journal()).ship_package()
    tasks = map_batches(spark.range(0, 12, 1, 12), load_a_module, "earlier long, walked long").collect()
    assert max(task.earlier for task in tasks) >= 2
    assert {task.walked for task in tasks} == {0}


def test_a_users_task_still_hears_of_its_own_broken_pipe(spark):
    def write_to_nobody(_):
        reader, writer = os.pipe()
        os.close(reader)
        try:
            os.write(writer, b"hello")
        except BrokenPipeError:
            return "heard"
        finally:
            os.close(writer)

    rank("pagerank", [(1, 2), (2, 3)], engine="spark", partitions=4, iterations=1)
    heard = spark.range(0, 4, 1, 4).mapInPandas(lambda frames: (f.map(write_to_nobody) for f in frames), "id string")
    assert [row.id for row in heard.collect()] == ["heard"] * 4


@pytest.mark.slow
@pytest.mark.spark
def test_executors_without_python_are_not_blamed_on_the_input(tmp_path):
    pq.write_table(table([(1, 2)]), path := tmp_path / "edges.parquet")
    command = [
        *WALKRANK,
        "pagerank",
        path,
        "--format=spark:parquet",
        f"--conf=spark.driver.extraJavaOptions={QUICK_JAVA}",
    ]
    done = run(*command, env=environment(PYSPARK_PYTHON=tmp_path / "python"))
    assert done.returncode == 1
    assert "Point PYSPARK_PYTHON to a Python that every executor has" in done.stderr
