"""A client and a server of Spark 3.5, which have no checkpoints."""

import json
import os
import sys

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, QUICK_JAVA, environment, run, running, wait_until, write_edges
from tests.platforms.servers import is_listening
from tests.support import rank

pytestmark = pytest.mark.needs("connect")
QUERY = EDGES[0][1]

PROGRAM = """
import json, sys
from pyspark.sql import SparkSession
import walkrank_spark

spark = SparkSession.builder.remote("sc://127.0.0.1:15002").getOrCreate()
edges = spark.read.csv(f"file:{sys.argv[1]}", "src long, dst long, weight double", header=True)
for engine in ("spark", "spark-sql"):
    with walkrank_spark.pagerank(edges, engine=engine, iterations=2, partitions=2, quiet=True) as result:
        print(json.dumps([result.table.first().score, result.summary]))
with walkrank_spark.densest(edges, quiet=True) as result:
    print(json.dumps([len(result.table.collect()), result.summary]))
with walkrank_spark.simrank(edges, query=int(sys.argv[2]), top=1, quiet=True) as result:
    print(json.dumps([result.table.first().score, result.summary]))
"""


def test_both_engines_run(stack, tmp_path):
    command = [stack.home / "bin/spark-submit", "--class", "org.apache.spark.sql.connect.service.SparkConnectServer"]
    command += ["--driver-class-path", os.pathsep.join(stack.jars("connect")), "--driver-java-options", QUICK_JAVA]
    command += ["--conf", "spark.ui.enabled=false", "--master", "local[2]", "spark-internal"]
    shell = environment(SPARK_HOME=stack.home, PYSPARK_PYTHON=sys.executable)
    with running(*command, log=tmp_path / "log", env=shell) as server:
        wait_until(lambda: is_listening(15002), server)
        done = run(sys.executable, "-c", PROGRAM, edges := write_edges(tmp_path), QUERY)
    assert done.returncode == 0, done.stderr
    (*scores, members, similarity), summaries = zip(*map(json.loads, done.stdout.splitlines()), strict=True)
    assert {summary["vertices"] for summary in summaries} == {len({end for edge in EDGES for end in edge[:2]})}
    assert scores == pytest.approx([max(rank("pagerank", EDGES, iterations=2)[0].values())] * 2, abs=1e-14)
    assert members == len(walkrank_spark.densest(edges, quiet=True).table)
    assert similarity == pytest.approx(walkrank_spark.simrank(edges, query=QUERY, quiet=True).table["score"][0])
