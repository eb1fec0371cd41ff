"""Chooses the file system that a path or a URI is on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.base import FileSystem
from walkrank_spark.io.fs.disk import LocalFileSystem
from walkrank_spark.io.fs.places import label_of, local_path

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def is_connect(session: SparkSession) -> bool:
    return ".connect." in type(session).__module__


def file_system(place: str, session: SparkSession | None = None) -> FileSystem:
    """This machine's for a path or a file:// URI, and Spark's for any other URI."""
    if local_path(place) is not None:
        return LocalFileSystem()
    if session is None:
        raise InputError(f"Only Spark reaches {label_of(place)}. Pass --engine spark, or give a local path.")
    return spark_file_system(place, session)


def spark_file_system(uri: str, session: SparkSession) -> FileSystem:
    from walkrank_spark.io.fs.connect import ConnectFileSystem
    from walkrank_spark.io.fs.hadoop import HadoopFileSystem

    return ConnectFileSystem(session) if is_connect(session) else HadoopFileSystem(session, uri)
