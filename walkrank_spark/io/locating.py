"""Asks Spark where the files of a URI, a table or a DataFrame really are."""

from __future__ import annotations

from contextlib import suppress
from urllib.parse import unquote

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from walkrank_spark.io.fs import spark_file_system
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
        rows = session.sql(f"DESCRIBE TABLE EXTENDED {name}").collect()
        details = rows[next((at for at, row in enumerate(rows) if row[0].startswith("# Detailed")), len(rows)) :]
        # A view has no location of its own.
        return [row[1] for row in details if row[0] == "Location"] or locate(session, session.table(name))
    return []
