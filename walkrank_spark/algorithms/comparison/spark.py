"""A comparison on Spark, in plain SQL. Only sums and a report's few rows reach the driver."""

from __future__ import annotations

from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_type

from walkrank_spark.algorithms.comparison.findings import (
    COLUMNS,
    LEADING_RANKS,
    MOST_MOVERS,
    OVERLAP_RANKS,
    STEPS,
    Cell,
    Figures,
    LogBins,
    Movement,
    correlation,
    overlap_ranks,
    unit_of,
)
from walkrank_spark.algorithms.comparison.score_source import ScoreSource
from walkrank_spark.engines.spark.common.transforms import in_order
from walkrank_spark.engines.spark.read.input_frames import read_values
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.write.rows import Rows

TIE_ROWS = 100_000
"""The most rows of one tie that a join sends to the same task."""
IN_BOTH = "rank IS NOT NULL AND old_rank IS NOT NULL"


class RankedFrame:
    """The keys of one table, with each score as `given`, the scaled `score` and the `rank`."""

    def __init__(self, source: ScoreSource, cluster: Cluster) -> None:
        self.keys = source.key_names
        (checked,) = read_values(cluster, source).parents  # All the fields, with any side and groups.
        columns = ["c0 AS id", "c1 + 0D AS given", "CAST(c2 AS STRING) AS side"][: len(self.keys) + 1]
        rows = checked.frame.selectExpr(*columns)
        self.count = source.request.kept
        if self.count == 0:
            raise source.empty()
        partitions = cluster.partitions_for(self.count)
        if groups := checked.frame.columns[len(columns) :]:
            with cluster.sql_settings(partitions):
                if checked.frame.select(*groups).distinct().count() > 1:
                    raise source.several_rankings()
        ordered = in_order(cluster, partitions, rows, F.desc("given"), *map(F.col, self.keys))
        with cluster.sql_settings(partitions):
            vertices = ordered.frame.groupBy(*self.keys).agg(F.count("*").alias("rows"), F.max("given").alias("given"))
            repeated, lowest, highest = _totals(vertices, "min(IF(rows > 1, id, NULL))", "min(given)", "max(given)")
            source.check(repeated, lowest, highest)
            small = F.col("given") / unit_of(lowest, highest)
            # Decimals add up alike in any order, so equal tables get equal scores, and a change of exactly 0.
            (total,) = ordered.frame.select(F.sum(F.abs(small).cast("decimal(27, 26)"))).collect()[0]
        score, rank = (small / float(total)).alias("score"), (F.col("number") + 1).alias("rank")
        self.handle = ordered.derive(ordered.frame.select(*self.keys, "given", score, rank))
        self.has_text = rows.dtypes[0][1] == "string"


class SparkComparison:
    def __init__(self, new: RankedFrame, old: RankedFrame, id_type: pa.DataType, cluster: Cluster) -> None:
        """`id_type` is for the ids if they are all integers."""
        self._cluster, self._partitions = cluster, cluster.partitions_for(max(new.count, old.count))
        ids = F.col("id").cast("string" if new.has_text or old.has_text else from_arrow_type(id_type))
        earlier = old.handle.frame.toDF(*old.keys, "old_given", "old_score", "old_rank")
        joined = new.handle.frame.withColumn("id", ids).join(earlier.withColumn("id", ids), new.keys, "full")
        joined = joined.fillna(0.0, ["score", "old_score"]).withColumn("change", F.expr("score - old_score"))
        self._ordered = in_order(cluster, self._partitions, joined, F.abs("change").desc(), *map(F.col, new.keys))
        self._columns = [*COLUMNS, *new.keys[1:]]
        self.rows: Rows = self._rows(self._ordered.frame)
        self.figures = self._figures()

    def movement(self) -> Movement:
        frame = self._ordered.frame
        gains, losses = (frame.where(way).orderBy("number").limit(MOST_MOVERS) for way in ("change > 0", "change < 0"))
        leaders = frame.where(F.least("rank", "old_rank") <= LEADING_RANKS).repartition(1)
        with self._cluster.sql_settings(self._partitions):
            tables = [self._rows(each).collect() for each in (gains, losses, leaders)]
            return Movement(tables[0], tables[1], tables[2], _cells(frame.where(IN_BOTH)))

    def _rows(self, frame: DataFrame) -> Rows:
        return SparkRows(self._cluster, self._ordered.derive(frame.select(*self._columns)))

    def _figures(self) -> Figures:
        with self._cluster.sql_settings(self._partitions):
            vertices, l1_change, added, removed, worse_ranks = _totals(
                self._ordered.frame,
                "count(*)",
                "sum(abs(change))",
                "count_if(old_rank IS NULL)",
                "count_if(rank IS NULL)",
                f"collect_list(IF(rank <= {OVERLAP_RANKS} AND {IN_BOTH}, greatest(rank, old_rank), NULL))",
            )
        first = overlap_ranks(vertices, added, removed)
        overlap = sum(rank <= first for rank in worse_ranks) / first
        return Figures(vertices, l1_change, added, removed, overlap, self._spearman(vertices - added - removed))

    def _spearman(self, count: int) -> float | None:
        if count < 2:
            return None
        ranks = self._ordered.derive(
            self._ordered.frame.where(IN_BOTH).selectExpr("number AS place", "given", "old_given")
        )
        for column in ("given", "old_given"):
            ranks = self._with_centred_ranks(ranks, column, count)
        with self._cluster.sql_settings(self._partitions):
            sums = _totals(ranks.frame, "sum(given * old_given)", "sum(given * given)", "sum(old_given * old_given)")
        return correlation(*sums)

    def _with_centred_ranks(self, rows: FrameHandle, column: str, count: int) -> FrameHandle:
        """In place of a column's scores. Equal scores share the average of their ranks."""
        # Most vertices of a graph may tie. So `place` shares a tie among the sort's tasks, and the join takes pieces.
        ordered = in_order(self._cluster, self._partitions, rows.frame, F.col(column), F.col("place"))
        ties = ordered.frame.groupBy(column).agg(F.min("number").alias("low"), F.max("number").alias("high"))
        pieces = ties.selectExpr(
            f"{column} AS tied",
            f"explode(sequence(low DIV {TIE_ROWS}, high DIV {TIE_ROWS})) AS piece",
            f"(low + high - {count - 1}L) / 2D AS centred",
        )
        joined = ordered.frame.join(pieces, F.expr(f"{column} = tied AND number DIV {TIE_ROWS} = piece"))
        return ordered.derive(joined.withColumn(column, F.col("centred")).select(*rows.frame.columns))


def _totals(frame: DataFrame, *aggregates: str) -> tuple[Any, ...]:
    return tuple(frame.selectExpr(*aggregates).collect()[0])


def _cells(rows: DataFrame) -> list[Cell]:
    scores = rows.selectExpr("explode(array(old_score, score)) AS score").where("score > 0")
    least, best = _totals(scores, "min(score)", "max(score)")
    low, width = LogBins.between(least or 0, best or 0)
    is_on_axes = F.least("old_score", "score") > low

    def bin_of(name: str) -> Column:
        return F.when(is_on_axes, F.floor(F.log(F.col(name) / low) / width))

    steps = " + ".join(f"INT(abs(change) > {step}D * abs(old_score))" for step in STEPS)
    groups = rows.groupBy(F.expr(f"INT(sign(change)) * ({steps})"), is_on_axes, bin_of("old_score"), bin_of("score"))
    cells = groups.agg(F.count("*"), F.avg("old_score"), F.avg("score")).collect()
    return [Cell(band, on_axes, *rest) for band, on_axes, _, _, *rest in cells]
