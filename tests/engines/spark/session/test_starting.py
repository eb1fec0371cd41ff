import sys

import pytest

from tests.cluster.support import run


@pytest.mark.slow
@pytest.mark.spark
def test_only_javas_banner_is_filtered_and_this_process_keeps_its_stream():
    program = """
import os, threading, walkrank_spark
from pyspark.sql import SparkSession

ours, seen, done = os.fstat(2).st_ino, set(), threading.Event()
def watch():
    while not done.wait(0.01):
        seen.add(os.fstat(2).st_ino)
threading.Thread(target=watch, daemon=True).start()
walkrank_spark.pagerank([(1, 2)], engine="spark-sql", iterations=0, quiet=True)
done.set()
assert seen == {ours}
os.write(2, b"WARNING: Using incubator, says Python\\n")
SparkSession.active()._jvm.System.err.println("Java speaks")
SparkSession.active().stop()
"""
    done = run(sys.executable, "-c", program)
    assert (done.returncode, done.stderr) == (0, "WARNING: Using incubator, says Python\nJava speaks\n")
