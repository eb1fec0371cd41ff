"""The checked rows of a loaded graph, which stay on Spark for the commands that lay the edges out their own way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import functions as F

from walkrank_spark.engines.spark.read.checking import integer_in
from walkrank_spark.engines.spark.read.input_frames import InputFrames, Vertices, read_graph
from walkrank_spark.engines.spark.read.key_frames import tail
from walkrank_spark.engines.spark.read.uploading import Loaded
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.io.keys.composite import SIDES
from walkrank_spark.io.sources.edges import EdgeSource


def keep_graph(cluster: Cluster, source: EdgeSource) -> InputFrames:
    """Nothing of it reads the input again."""
    edges, vertices = read_graph(cluster, source)
    kept = cluster.materialize(edges.frame)
    listed = vertices.listed and cluster.materialize(vertices.listed.frame)
    return InputFrames(Loaded(kept.frame, (kept,), rows=edges.rows), vertices._replace(listed=listed))


def with_plain_ids(frames: InputFrames, may_be_integers: Sequence[bool]) -> InputFrames:
    """Without any side in the ids. An end that may be integers becomes so, if all its ids are."""
    edges, vertices = frames
    frame = edges.frame
    if (keyed := vertices.keyed) is not None:
        kind = "string" if keyed.id_type == "string" else "bigint"
        frame = frame.withColumns({end: tail(end, 1).cast(kind) for end in SIDES})
        vertices = Vertices(None, keyed.id_type)
    for end, may in zip(SIDES, may_be_integers, strict=False):
        if may and dict(frame.dtypes)[end] == "string" and frame.where(integer_in(end).isNull()).isEmpty():
            frame = frame.withColumn(end, F.col(end).cast("bigint"))
    return InputFrames(replace(edges, frame=frame), vertices)
