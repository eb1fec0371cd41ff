"""The contenders on Spark, each from a text file of integer pairs through a fixed number of iterations.

They run on local[2], or wherever spark-submit sends them. A peer is a generator that yields once it has loaded, then
the time at which each iteration ended, then its scores.
"""

import argparse
import json
import logging.handlers
import os
import statistics
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

DAMPING = 0.85
PARTITIONS = 2
PEERS_JAVA = {"spark.driver.extraJavaOptions": "-XX:+UseParallelGC"}


def graphx(spark, path, iterations):
    """GraphX's static PageRank, which is also the engine under GraphFrames'."""
    jvm = spark._jvm
    package, memory = jvm.org.apache.spark.graphx, jvm.org.apache.spark.storage.StorageLevel.MEMORY_ONLY()
    graph = package.GraphLoader.edgeListFile(spark._jsc.sc(), path, False, PARTITIONS, memory, memory)
    graph.vertices().count()
    yield
    integers = jvm.scala.reflect.ClassTag.Int()
    ranks = package.lib.PageRank.run(graph, iterations, 1 - DAMPING, integers, integers).vertices()
    ranks.count()
    yield _ends_of_iterations(spark)
    with tempfile.TemporaryDirectory() as folder:
        ranks.saveAsTextFile(f"{folder}/ranks")
        fields = spark.read.text(f"{folder}/ranks").selectExpr("split(btrim(value, '()'), ',') AS fields")
        yield fields.selectExpr("CAST(fields[0] AS BIGINT) AS id", "CAST(fields[1] AS DOUBLE) AS score")


def graphframes(spark, path, iterations):
    """As its user guide has it. Its one call both builds GraphX's graph and iterates, so that is all the solve."""
    from graphframes import GraphFrame

    edges = spark.read.csv(path, "src bigint, dst bigint", sep="\t").cache()
    vertices = edges.selectExpr("explode(array(src, dst)) AS id").distinct().cache()
    vertices.count()
    yield
    ranks = GraphFrame(vertices, edges).pageRank(resetProbability=1 - DAMPING, maxIter=iterations).vertices
    ranks = ranks.selectExpr("id", "pagerank AS score").localCheckpoint()
    yield _ends_of_iterations(spark)
    yield ranks


def _ends_of_iterations(spark):
    """GraphX ends each with one such job."""
    jobs = spark._jsc.sc().statusStore().jobsList(spark._jvm.java.util.ArrayList())
    jobs = [jobs.apply(at) for at in range(jobs.size())]
    return sorted(job.completionTime().get().getTime() / 1e3 for job in jobs if "foreachPartition" in job.name())


def textbook(spark, path, iterations):
    """Join the ranks to the links, add up by destination, and give the missing mass back to everyone."""
    edges = spark.read.csv(path, "src bigint, dst bigint", sep="\t").cache()
    links = edges.join(edges.groupBy("src").count(), "src").repartition(PARTITIONS, "src").cache()
    vertices = edges.selectExpr("explode(array(src, dst)) AS id").distinct().cache()
    n, _ = vertices.count(), links.count()
    edges.unpersist()
    yield
    ranks = vertices.withColumn("score", F.lit(1 / n))
    ends = []
    for _ in range(iterations):
        sent = links.join(ranks, links.src == ranks.id).selectExpr("dst AS id", f"{DAMPING}D * score / count AS part")
        received = sent.groupBy("id").agg(F.sum("part").alias("inflow")).localCheckpoint()
        missing = 1 - received.agg(F.sum("inflow")).first()[0]
        score = F.coalesce("inflow", F.lit(0.0)) + missing / n
        ranks = vertices.join(received, "id", "left").select("id", score.alias("score")).localCheckpoint()
        ends.append(time.time())
    yield ends
    yield ranks


def run_peer(arguments):
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    is_submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    place = {} if is_submitted else {"spark.master": "local[2]", "spark.driver.memory": arguments.memory, **PEERS_JAVA}
    settings = {
        **place,
        "spark.ui.enabled": "false",
        "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
        "spark.shuffle.compress": "false",
        "spark.sql.shuffle.partitions": PARTITIONS,
        "spark.sql.codegen.aggregate.fastHashMap.capacityBit": 20,
    }
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    phases = PEERS[arguments.contender](spark, arguments.edges, arguments.iterations)
    seconds = {}
    for phase in ("load", "solve"):
        began = time.perf_counter()
        ends = next(phases)
        seconds[phase] = time.perf_counter() - began
    ranks = next(phases)
    total = ranks.agg(F.sum("score")).first()[0]
    ranks.select("id", (ranks.score / total).alias("score")).write.parquet(arguments.output)
    return seconds, ends


def run_walkrank(arguments):
    import walkrank_spark

    progress = logging.handlers.BufferingHandler(10_000)
    logging.getLogger("walkrank").addHandler(progress)
    logging.getLogger("walkrank").setLevel(logging.INFO)
    place = {"engine": arguments.contender, "master": "local[2]", "memory": arguments.memory}
    with walkrank_spark.pagerank(arguments.edges, iterations=arguments.iterations, **place) as result:
        result.table.write.parquet(arguments.output)
    return result.seconds, [record.created for record in progress.buffer if record.getMessage().startswith("pass ")]


PEERS = {"graphx": graphx, "graphframes": graphframes, "textbook": textbook}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("contender", choices=(*PEERS, "spark", "spark-sql"))
    parser.add_argument("edges")
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--memory")
    parser.add_argument("-o", "--output")
    parser.add_argument("--summary", type=Path)
    arguments = parser.parse_args()

    seconds, ends = (run_peer if arguments.contender in PEERS else run_walkrank)(arguments)
    assert len(ends) == arguments.iterations
    seconds["warm iteration"] = statistics.median(b - a for a, b in pairwise(ends[len(ends) // 2 :]))
    arguments.summary.write_text(json.dumps({"seconds": seconds}))
