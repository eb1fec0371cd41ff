"""Gives the ids of rows on Spark the caller's own types, where Spark has them."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from walkrank_spark.engines.spark.write.rows import SparkRows
from walkrank_spark.io.formats.spark.spark_ids import restored, spark_type_of
from walkrank_spark.io.formats.spark.spark_tables import by_position
from walkrank_spark.io.write.restoring import Restorer
from walkrank_spark.io.write.rows import Rows

_OF_THE_ENGINES = ("string", "bigint", "int")


def typed_rows(rows: Rows, restorer: Restorer) -> Rows:
    assert isinstance(rows, SparkRows)
    if not any(map(spark_type_of, restorer.own_types.values())):
        return rows
    return SparkRows(rows.cluster, rows.handle.derive(with_types(rows.data, restorer)))


def with_types(frame: DataFrame, restorer: Restorer) -> DataFrame:
    """It takes one job to find that all ids fit. The rows keep their order."""
    if not restorer.own_types:
        return frame
    casts, names = {}, {}
    for at, (name, kind) in enumerate(frame.dtypes):
        id_type = restorer.own_types.get(name)
        if id_type and kind in _OF_THE_ENGINES and spark_type_of(id_type):
            casts[f"c{at}"], names[f"c{at}"] = restored(f"c{at}", id_type), name
    if not casts:
        return frame
    numbered = by_position(frame)
    misfits = (F.count(F.when(F.col(name).isNotNull() & cast.isNull(), 1)) for name, cast in casts.items())
    for name, count in zip(names, numbered.select(*misfits).collect()[0], strict=True):
        if count:
            restorer.notice_misfit(names[name])
            del casts[name]
    return numbered.withColumns(casts).toDF(*frame.columns) if casts else frame
