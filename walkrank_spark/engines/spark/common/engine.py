"""What the two Spark engines share: a cluster, and results as DataFrames."""

from __future__ import annotations

import pyarrow as pa

from walkrank_spark.engines.graph import Limit
from walkrank_spark.engines.spark.common.ranks import limited
from walkrank_spark.engines.spark.read.uploading import frame_of
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.write.rows import Rows


class SparkEngine:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster

    def rows(self, table: pa.Table) -> Rows:
        return SparkRows(self.cluster, FrameHandle(frame_of(self.cluster.session, table).coalesce(1)))

    def limited(self, ranking: Rows, limit: Limit) -> Rows:
        assert isinstance(ranking, SparkRows)
        return SparkRows(self.cluster, limited(self.cluster, ranking.handle, limit))

    def close(self) -> None:
        self.cluster.close()
