"""Asks Spark where the files of a URI, a table or a DataFrame really are."""

from __future__ import annotations

from contextlib import suppress
from itertools import dropwhile
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from walkrank_spark.io.fs.choice import spark_file_system
from walkrank_spark.io.fs.places import is_table, table_name


def locate(session: SparkSession, source: str | DataFrame) -> list[str]:
    """Nothing if it cannot tell, as of a place that does not exist. Whoever opens that says what is wrong."""
    with suppress(Py4JJavaError, PySparkException):
        if not isinstance(source, str):
            return list(map(unquote, source.inputFiles()))
        if not is_table(source):
            return [] if source.startswith("jdbc:") else [spark_file_system(source, session).resolve(source)]
        if not session.catalog.tableExists(name := table_name(source)):
            return []
        location = table_details(session, name).get("Location")
        # A view has no location of its own.
        return [location] if location else locate(session, session.table(name))
    return []


def table_details(session: SparkSession, quoted_name: str) -> dict[str, str]:
    """What the catalog says of a table beside its columns, such as its `Type`, `Provider` and `Location`."""
    rows = session.sql(f"DESCRIBE TABLE EXTENDED {quoted_name}").collect()
    return {row[0]: row[1] for row in dropwhile(lambda row: not row[0].startswith("# Detailed"), rows)}
