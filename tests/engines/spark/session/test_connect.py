"""What only a Spark Connect client can get wrong. `make test-connect` runs this."""

import gc

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, wait_until
from tests.support import table

pytestmark = pytest.mark.connect


def test_the_server_frees_every_checkpoint_and_no_finalizer_asks_it_to(spark, spark_engine, monkeypatch):
    from pyspark.errors import PySparkException
    from pyspark.sql.connect.dataframe import DataFrame
    from pyspark.sql.connect.plan import RemoveRemoteCachedRelation

    checkpoint, readers = DataFrame.localCheckpoint, []

    def remembered(*arguments):
        kept = checkpoint(*arguments)
        readers.append(kept.limit(1))
        return kept

    monkeypatch.setattr(DataFrame, "localCheckpoint", remembered)
    walkrank_spark.pagerank(table(EDGES), engine=spark_engine, iterations=2).release()
    assert len(readers) > 3
    for position in range(len(readers)):
        with pytest.raises(PySparkException, match=r"No DataFrame with id|DATAFRAME_NOT_FOUND"):
            readers[position].collect()

    removals = []
    monkeypatch.setattr(RemoveRemoteCachedRelation, "command", lambda *_, **__: removals.append(1))
    readers.clear()
    gc.collect()
    assert not removals


def test_a_dropped_results_table_lasts_as_long_as_the_frames_made_from_it(spark, monkeypatch):
    from walkrank_spark.engines.spark.session.cluster import Cluster

    abandon, abandoned = Cluster.abandon, []
    monkeypatch.setattr(Cluster, "abandon", lambda cluster: abandoned.append(abandon(cluster)))
    derived = walkrank_spark.pagerank(table(EDGES), engine="spark", iterations=1, top=2).table.select("rank")
    wait_until(lambda: gc.collect() >= 0 and abandoned)
    assert [row.rank for row in derived.collect()] == [1, 2]
