"""Gives vertices back as they came in: with ids of their own type, and with any carried columns."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.common.ranks import ranked_in_groups
from walkrank_spark.engines.spark.common.transforms import in_order
from walkrank_spark.engines.spark.read.input_frames import Vertices, read_values
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.formats.spark.spark_tables import by_position
from walkrank_spark.io.keys.composite import SIDE, Keys
from walkrank_spark.io.sources.values import ValueSource


class Labels:
    def __init__(self, vertices: Vertices) -> None:
        self.is_text = vertices.id_type == "string"
        self.id_type = vertices.id_type
        self.keyed = vertices.keyed
        self.keys = Keys() if vertices.keyed is None else vertices.keyed.keys
        self._names = vertices.listed.frame.columns[1:] if vertices.listed else []
        self._vertices = vertices.listed if self._names else None

    @property
    def carries_columns(self) -> bool:
        return self._vertices is not None

    def ids(self, column: str = "id") -> Column:
        return F.col(column).cast(self.id_type).alias(column)

    def in_order_of_ids(self) -> list[Column]:
        """As the local engine numbers the vertices."""
        return [F.col("id")] if self.keyed is None else self.keyed.cells()

    def values(self, cluster: Cluster, source: ValueSource) -> FrameHandle:
        """As `read_values`, with each id's whole key."""
        given = read_values(cluster, source)
        return given if self.keyed is None else self.keyed.in_every_group(given, source.found_keys.missing)

    def attach(self, rows: DataFrame) -> DataFrame:
        """Add each `id`'s carried columns, packed under one name of ours so that they clash with nothing."""
        if self._vertices is None:
            return rows
        plain = by_position(self._vertices.frame)
        return rows.join(
            plain.select(F.col("c0").alias("id"), F.struct(*plain.columns[1:]).alias("carried")), "id", "left"
        )

    def carried(self) -> list[Column]:
        """What `attach` added, under the user's names."""
        return [F.col(f"carried.c{place}").alias(name) for place, name in enumerate(self._names, 1)]

    def ranking(self, cluster: Cluster, partitions: int, scores: FrameHandle) -> SparkRows:
        """From `id` and some columns, a table as `Graph.ranking` gives it."""
        key, *others = (name for name in scores.frame.columns if name != "id")
        rows, leading = self.attach(scores.frame), [f"key{at}" for at in range(len(self.keys.leading))]
        side, ids = [SIDE] * self.keys.has_sides, self.ids()
        if self.keyed is not None:
            cells = dict(zip([*leading, *side, "id"], self.keyed.cells(), strict=True))
            rows, ids = rows.withColumns(cells), F.col("id")
        order = [*map(F.col, leading), F.col(key).desc(), *map(F.col, [*side, "id"])]
        ordered = in_order(cluster, partitions, rows, *order)
        if leading:
            ordered = ranked_in_groups(cluster, partitions, ordered, leading)
        named = [F.col(ours).alias(column.name) for ours, column in zip(leading, self.keys.leading, strict=True)]
        rank = (F.col("number") + 1).alias("rank")
        columns = ordered.frame.select(*named, ids, key, rank, *others, *side, *self.carried())
        return SparkRows(cluster, ordered.derive(columns))
