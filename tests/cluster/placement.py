"""A driver that ranks on both plans, and tells what happened on the executors' disks.

In stormy weather it deletes their files after the second pass, as a cleaner of temporary folders might.
"""

import json
import sys
from pathlib import Path

from pyspark.sql import SparkSession

import walkrank_spark
from tests.cluster.support import after_pass
from tests.support import scores_of
from walkrank_spark.engines.spark.shuffle.shuffle import Shuffle

master, conf, edges, weather, *disks = sys.argv[1:]
spark = SparkSession.builder.master(master).config(map=json.loads(conf)).getOrCreate()
shuffles, make = [], Shuffle.__init__
Shuffle.__init__ = lambda shuffle, *arguments: shuffles.append(shuffle) or make(shuffle, *arguments)


def files(disk, pattern="*"):
    return [path for executor in Path(disk).glob("*/*/*/") for path in executor.glob(f"walkrank-*/{pattern}")]


def outcome(partitions):
    seen = {}

    def look():
        seen["blocks on each disk"] = [len(files(disk, "columns.*")) for disk in disks]
        for path in [path for disk in disks for path in files(disk, "[!.]*")] * (weather == "stormy"):
            path.unlink(missing_ok=True)

    options = {"engine": "spark", "iterations": 4, "partitions": partitions}
    with after_pass(2, look), walkrank_spark.pagerank(edges, **options) as result:
        seen["scores"] = {str(id_): score for id_, score in scores_of(result).items()}
    left = [str(path) for disk in disks for path in files(disk)]
    return result.plan, seen | {"misses": shuffles[-1].misses, "files left": left}


outcomes = dict(map(outcome, (None, 2)))
store, java = spark._jsc.sc().statusStore(), spark._jvm.java.util.ArrayList
stages = store.stageList(java(), False, False, spark.sparkContext._gateway.new_array(spark._jvm.double, 0), java())
stages = [stages.apply(at) for at in range(stages.size())]
tasks = (store.taskList(stage.stageId(), stage.attemptId(), 100) for stage in stages)
outcomes["speculative"] = sum(each.apply(at).speculative() for each in tasks for at in range(each.size()))
print(json.dumps(outcomes))
