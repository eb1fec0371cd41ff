"""Finds the vertices that have too many edges for one task."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.session.cluster import Cluster

HUB_SHARE = 0.25
"""A vertex is a hub if its edges would fill this much of an average partition."""
HUB_SIGHTINGS = 100
"""How often the sample that finds the hubs should see the smallest."""
LEAST_HUB_EDGES = 1000


def least_hub_edges(edges: int, partitions: int) -> float:
    hub_edges = HUB_SHARE * edges / partitions
    # Of two partitions, neither can have more than twice its share.
    return math.inf if partitions <= 2 or hub_edges < LEAST_HUB_EDGES else hub_edges


def find_hubs(cluster: Cluster, edges: int, partitions: int, sample: Callable[[float], DataFrame]) -> list[Any]:
    """`sample` gives one end of a fraction of the edges: a near miss only costs some balance.

    There are a few hubs for each partition at most, so their ids can come to the driver.
    """
    if math.isinf(hub_edges := least_hub_edges(edges, partitions)):
        return []
    counts = sample(HUB_SIGHTINGS / hub_edges).toDF("id").groupBy("id").count()
    with cluster.sql_settings(1):
        return [row["id"] for row in counts.where(F.col("count") >= HUB_SIGHTINGS).collect()]
