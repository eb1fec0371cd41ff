"""Replaces the rows of a Delta table at a URI, by Spark's connector."""

from __future__ import annotations

from collections.abc import Sequence

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from walkrank_spark.engines.spark.write.catalog import check_columns, fitted
from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.spark.spark_tables import plain_failures
from walkrank_spark.io.fs.base import DELTA_LOG
from walkrank_spark.io.fs.choice import file_system
from walkrank_spark.io.fs.places import label_of
from walkrank_spark.io.write.local_delta import not_a_table

_NO_CONNECTOR = ("DATA_SOURCE_NOT_FOUND", "ClassNotFoundException", "DELTA_CONFIGURE_SPARK_SESSION")


def check_delta(session: SparkSession, place: str, columns: Sequence[str]) -> T.StructType | None:
    """Refuse a place that could not take a result with these columns. Returns those of the table there, if any."""
    fs = file_system(place, session)
    names = [entry.name for entry in fs.entries(place)]
    if DELTA_LOG not in names and (names or ((found := fs.status(place)) and not found.is_folder)):
        raise not_a_table(label_of(place))
    try:
        schema = session.read.format("delta").load(place).schema
    except (PySparkException, Py4JJavaError) as error:
        if any(sign in str(error) for sign in _NO_CONNECTOR):
            raise InputError(
                f"Spark needs the Delta connector to write {label_of(place)}. Give it io.delta's delta-spark in "
                "spark.jars.packages, with Delta's extension and catalog, or give a local path."
            ) from None
        if DELTA_LOG in names:
            raise
        return None
    check_columns(schema, columns, place)
    return schema


def write_delta(data: DataFrame, place: str) -> None:
    with plain_failures("write", place):
        schema = check_delta(data.sparkSession, place, data.columns)
        rows = data if schema is None else fitted(data, schema, place)
        # Under the session's own mode, partitions that get no new row might stay.
        rows.write.format("delta").mode("overwrite").option("partitionOverwriteMode", "static").save(place)
