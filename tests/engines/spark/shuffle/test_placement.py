"""A task follows its block's cached row only if no shuffle comes between the two."""

import pytest

from walkrank_spark.journal import Journal

pytest.importorskip("pyspark")

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.shuffle.placement import Placement
from walkrank_spark.engines.spark.shuffle.record_frames import Records, one_piece_each


@pytest.mark.parametrize("blocks", [1, 3])
def test_spark_adds_no_shuffle_for_an_input_that_it_takes_to_be_large(spark, blocks):
    huge = spark.range(0, 1 << 62, 1, 1).where("rand() > 0.5")
    records = Records(one_piece_each(huge, "rows", block="CAST(id % 3 AS INT)"), ())
    cluster = Cluster(spark, Journal(quiet=True))
    placement = Placement(cluster, blocks, pins=True)
    try:
        with cluster.sql_settings(blocks), cluster.scoped_settings(placement.settings):
            first, later = (placement.deliver([records], pinned=True) for _ in range(2))
            for plan in (frame._jdf.queryExecution().executedPlan().toString() for frame in (first, later)):
                assert "InMemoryTableScan" in plan
                assert "ENSURE_REQUIREMENTS" not in plan
    finally:
        cluster.close()
