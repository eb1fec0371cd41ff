"""Replaces the rows of a catalog table, and keeps the table: its format, location, partitioning and history."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.environment import CATALOG, is_cluster_deploy_mode
from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.spark.spark_tables import by_position, plain_failures
from walkrank_spark.io.fs.choice import is_connect
from walkrank_spark.io.fs.places import label_of, name_parts, printable, table_name
from walkrank_spark.io.listing.locating import table_details
from walkrank_spark.io.schema.table import shown

WITHOUT_TRANSACTIONS = ("avro", "csv", "hive", "json", "orc", "parquet", "text")
_METASTORE_SETTINGS = ("hive.metastore.uris", "hive.metastore.client.factory.class", "javax.jdo.option.ConnectionURL")


class Description(NamedTuple):
    schema: T.StructType
    provider: str


def check_table(cluster: Cluster, place: str, columns: Sequence[str]) -> Description | None:
    """Refuse a table that could not take a result with these columns, among others. None if it is yet to be made."""
    session, name, label = cluster.session, table_name(place), label_of(place)
    _check_catalog_lasts(cluster, place)
    if not session.catalog.tableExists(name):
        if (database := name.rpartition("`.`")[0]) and not session.catalog.databaseExists(f"{database}`"):
            raise InputError(f"{label}: there is no database {printable(database)}`. Create it first.")
        return None
    details = table_details(session, name)
    if not details or details.get("Type") == "VIEW" or "View Text" in details:
        raise InputError(f"{label} is a view, which has no rows of its own to replace. Name a table.")
    schema = session.table(name).schema
    check_columns(schema, columns, place)
    return Description(schema, (details.get("Provider") or "").lower())


def check_columns(schema: T.StructType, columns: Sequence[str], place: str) -> None:
    if missing := _missing(columns, schema.names):
        raise _does_not_fit(place, schema, f"it has no column {shown(missing[0])}")


def write_table(cluster: Cluster, data: DataFrame, place: str) -> None:
    name = table_name(place)
    with plain_failures("write", place):
        table = check_table(cluster, place, data.columns)
        # Without transactions the earlier rows go first, so all else that can fail must have happened by then.
        safe = cluster.materialize(data, replicated=not cluster.has_local_master)
        if table is None:
            safe.frame.write.saveAsTable(name)
            return
        rows = fitted(safe.frame, table.schema, place)
        keys = _partition_keys(cluster.session, name) if table.provider in WITHOUT_TRANSACTIONS else []
        settings = {
            # Dynamic overwriting stages the new files, and swaps them in only once all are written.
            "spark.sql.sources.partitionOverwriteMode": "dynamic" if keys else "static",
            "hive.exec.dynamic.partition.mode": "nonstrict",
            "spark.sql.parser.escapedStringLiterals": "false",
        }
        with cluster.scoped_settings(settings):
            rows.write.insertInto(name, overwrite=True)
            if keys:
                _remove_other_partitions(name, rows, keys)


def _check_catalog_lasts(cluster: Cluster, place: str) -> None:
    session, (first, *others) = cluster.session, name_parts(place)
    if cluster.setting("spark.sql.defaultCatalog") not in (None, "spark_catalog"):
        return
    if others and first != "spark_catalog" and cluster.setting(f"spark.sql.catalog.{first}"):
        return
    if cluster.setting(CATALOG) == "in-memory":
        cluster.journal.notice(
            f"This Spark session keeps its catalog in memory, so {label_of(place)} will be forgotten when it ends. "
            f"Start it with {CATALOG}=hive."
        )
    elif not is_connect(session) and is_cluster_deploy_mode():
        settings = session._jsparkSession.sessionState().newHadoopConf()
        if not any(settings.get(key) for key in _METASTORE_SETTINGS):
            raise InputError(
                f"No metastore is set up, so {label_of(place)} would be lost with the driver's container. "
                "Give spark-submit --files hive-site.xml, or --conf spark.hadoop.hive.metastore.uris=thrift://…."
            )


def fitted(data: DataFrame, schema: T.StructType, place: str) -> DataFrame:
    """The rows in the table's columns and types, if no value changes on the way."""
    if missing := _missing(schema.names, data.columns):
        raise _does_not_fit(place, schema, f"the result has no column {shown(missing[0])}")
    rows, position = by_position(data), {name.lower(): at for at, name in enumerate(data.columns)}
    columns = []
    for field in schema:
        ours = rows.schema[position[field.name.lower()]]
        have, want = ours.dataType.simpleString(), field.dataType.simpleString()
        cause = f"the result's {shown(field.name)} is {have}"
        if have != want and not _is_of_a_kind(ours.dataType, field.dataType):
            raise _does_not_fit(place, schema, cause)
        column = F.col(ours.name) if have == want else F.expr(f"try_cast({ours.name} AS {want})")
        if have != want:
            back = F.expr(f"try_cast(try_cast({ours.name} AS {want}) AS {have})")
            if changed := rows.where(~back.eqNullSafe(F.col(ours.name))).select(ours.name).take(1):
                raise _does_not_fit(place, schema, f"{cause}, and as {want} its value {changed[0][0]} would change")
        columns.append(column)
    return rows.select(*columns).toDF(*schema.names)


def _is_of_a_kind(ours: T.DataType, theirs: T.DataType) -> bool:
    if isinstance(ours, T.IntegralType) and isinstance(theirs, T.StringType):
        return True
    return isinstance(ours, T.NumericType) and isinstance(theirs, T.NumericType)


def _missing(wanted: Sequence[str], present: Sequence[str]) -> list[str]:
    return [name for name in wanted if name.lower() not in map(str.lower, present)]


def _does_not_fit(place: str, schema: T.StructType, cause: str) -> InputError:
    columns = printable(", ".join(f"{each.name} {each.dataType.simpleString()}" for each in schema))
    return InputError(
        f"The result does not fit {label_of(place)} ({columns}): {cause}. The table is unchanged. "
        "Alter it, or name another."
    )


def _partition_keys(session: SparkSession, name: str) -> list[str]:
    return [column.name for column in session.catalog.listColumns(name) if column.isPartition]


def _remove_other_partitions(name: str, rows: DataFrame, keys: Sequence[str]) -> None:
    """Dynamic overwriting leaves the partitions for which there is no new row."""
    session, quoted = rows.sparkSession, list(map(_quoted, keys))
    as_text = [F.col(key).cast("string") for key in quoted]
    # Hive keeps an empty value as a null.
    new = {tuple(value or None for value in row) for row in rows.select(*as_text).distinct().collect()}
    nulls = ", ".join(["NULL"] * (len(rows.columns) - len(keys)))
    for values in set(map(tuple, session.table(name).select(*as_text).distinct().collect())) - new:
        partition = ", ".join(f"{key} = {_literal(value)}" for key, value in zip(quoted, values, strict=True))
        # Dropping alone would leave the files of an external table, for a later repair to bring back.
        session.sql(f"INSERT OVERWRITE TABLE {name} PARTITION ({partition}) SELECT {nulls} WHERE false")
        with suppress(AnalysisException):
            session.sql(f"ALTER TABLE {name} DROP IF EXISTS PARTITION ({partition})")


def _quoted(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def _literal(text: str | None) -> str:
    """Every character as an escape, so that none can be taken for SQL."""
    if text is None:
        return "NULL"
    units = text.encode("utf-16-be").hex(" ", 2).split()
    return "'" + "".join(f"\\u{unit}" for unit in units) + "'"
