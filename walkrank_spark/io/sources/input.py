"""Something that was given as a table: a path, a URI, a catalog table or an object."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.dense_matrix import as_matrix
from walkrank_spark.io.fs.places import is_uri, label_of, local_path
from walkrank_spark.io.schema.choosing import choose_rows
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.sources.finding import open_path


class Input:
    """Something given as a table. What only Spark reads is opened once a session runs."""

    def __init__(self, source: Any, name: str, request: Request) -> None:
        self.source, self.request = source, request
        self.place = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
        if self.place == "":
            raise InputError(f"The path of {name} is empty. Name a file.")
        self.label = name if self.place is None else "standard input" if self.place == "-" else label_of(self.place)
        self.spark_frame = spark_frame_of(source)
        self._session = None if self.spark_frame is None else self.spark_frame.sparkSession

    @property
    def needs_spark(self) -> bool:
        if self.place is None:
            return self.spark_frame is not None
        return local_path(self.place) is None or (self.request.format or "").startswith("spark:")

    @property
    def spark_session(self) -> Any:
        return None if self.spark_frame is None else self._session

    def hand_to(self, session: Any, is_one_machine: bool) -> None:
        """Have Spark open the input, if only Spark can or if a file:// URI says that other hosts see it."""
        is_shared = self.place is not None and is_uri(self.place) and not is_one_machine
        if self._session is None and (self.needs_spark or is_shared):
            self._session = session
            self.__dict__.pop("table", None)

    @cached_property
    def table(self) -> Table:
        return choose_rows(self._open())

    def _open(self) -> Table:
        if self.place is None:
            from walkrank_spark.io.formats.objects import open_object

            return as_matrix(open_object(self.source, self.label, self.request))
        path = local_path(self.place)
        if path is not None and not self.needs_spark and self._session is None:
            return open_path(path, self.label, self.request)
        from walkrank_spark.io.sources.remote import open_remote

        return open_remote(self._session, self.place, self.request)


def spark_frame_of(source: Any) -> Any:
    """A Spark DataFrame, or the edges of a GraphFrame."""
    for candidate in (source, source.edges if type(source).__name__.startswith("GraphFrame") else None):
        if any(
            kind.__module__.startswith("pyspark.sql") and kind.__name__ == "DataFrame"
            for kind in type(candidate).__mro__
        ):
            return candidate
    return None
