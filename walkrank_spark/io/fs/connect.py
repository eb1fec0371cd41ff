"""A file system as far as Spark Connect shows it, which can only read and overwrite tables.

So a file that it writes is a folder with one part, and removing a folder empties it. Empty files count as missing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path, PurePosixPath
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrameReader, SparkSession
from pyspark.sql import functions as F

from walkrank_spark.io.fs.base import STREAM_LOG, TABLE_LOGS, Entry, FileSystem
from walkrank_spark.io.fs.places import join, name_below, spark_path, split_uri, with_origin_of

_LOGS = "{" + ",".join([*TABLE_LOGS, STREAM_LOG]) + "}"


def strict(session: SparkSession) -> DataFrameReader:
    """A reader that passes over no file, whatever the session's settings say."""
    return session.read.option("ignoreCorruptFiles", False).option("ignoreMissingFiles", False)


class ConnectFileSystem(FileSystem):
    def __init__(self, session: SparkSession) -> None:
        self._session = session

    def status(self, place: str) -> Entry | None:
        names = self._names(place)
        return Entry(PurePosixPath(place).name, names != [""]) if names else None

    def entries(self, folder: str) -> list[Entry]:
        return list({Entry(name.partition("/")[0], "/" in name) for name in self.walk(folder) if name})

    def walk(self, folder: str) -> Iterator[str]:
        """Spark lists no hidden folder, but a pattern finds those that matter."""
        yield from (names := self._names(folder))
        for depth in range(max((name.count("/") + 1 for name in names if name), default=0)):
            logs = self._files(join(spark_path(folder, literal=True), "*/" * depth + _LOGS), "path")
            yield from {"/".join(name_below(folder, path).split("/")[: depth + 1]) + "/" for path in logs}

    def matches(self, pattern: str) -> list[Entry]:
        return [Entry(with_origin_of(pattern, path), False) for path in self._files(pattern, "path")]

    def read(self, place: str) -> bytes | None:
        return next(map(bytes, self._files(spark_path(place, literal=True), "content")), None)

    def download(self, place: str, path: Path) -> None:
        path.write_bytes(self.read(place) or b"")

    def write(self, place: str, content: bytes) -> None:
        line = content.decode().removesuffix("\n")
        self._session.range(0, 1, 1, 1).select(F.lit(line)).write.mode("overwrite").text(place)

    def remove(self, place: str) -> None:
        if self._names(place):
            self._session.range(0).select(F.lit("")).write.mode("overwrite").text(place)

    def resolve(self, place: str) -> str:
        """Only the names of files show which file system a URI with no authority means."""
        has_authority = split_uri(place)[0].partition("//")[2]
        files = [] if has_authority else self._files(spark_path(place, literal=True), "path")
        return with_origin_of(files[0], place) if files else place

    def check_writable(self, place: str) -> None:
        """A probe could not be removed again."""

    def replacing(self, place: str) -> AbstractContextManager[str]:
        """Nothing can be renamed, so it is written in place."""
        return nullcontext(place)

    def _names(self, place: str) -> list[str]:
        return [name_below(place, path) for path in self._files(spark_path(place, literal=True), "path")]

    def _files(self, pattern: str, column: str) -> list[Any]:
        reader = strict(self._session).format("binaryFile").option("recursiveFileLookup", True)
        try:
            return [row[0] for row in reader.load(pattern).where("length > 0").select(column).collect()]
        except AnalysisException as error:
            if "PATH_NOT_FOUND" not in str(error):
                raise
            return []
