"""Replaces the rows of a local Delta table, or of one of its partitions, by the deltalake package."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

import pyarrow as pa

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.atomic import replacing, with_parents
from walkrank_spark.io.fs.base import DELTA_LOG
from walkrank_spark.io.fs.disk import LocalFileSystem
from walkrank_spark.io.fs.places import label_of, local_path, printable
from walkrank_spark.io.fs.temporary import TemporaryPath
from walkrank_spark.io.schema.partitions import NULL, split_partition
from walkrank_spark.io.schema.table import shown
from walkrank_spark.io.write.fitting import Misfit, fitted, storable_in_delta

# deltalake makes a URL of a path, and with these it would crash or look in another folder.
_MISREAD = re.compile(r"[][|\x00-\x1f]|%[0-9A-Fa-f]{2}" + r"|\\" * (os.sep == "/"))


class DeltaTarget:
    """A table's folder, or `table/day=2026-12-21` for a partition. Making one checks all that it can without rows."""

    def __init__(self, place: str) -> None:
        self._deltalake = _import_deltalake()
        root, self._partition = split_partition(local_path(place) or place)
        # An absolute path is never taken for the address of a store.
        self._root, self._label = root.resolve(), label_of(str(root) if self._partition else place)
        self._table = self._open()
        if self._table is not None:
            self._check_partition()

    def write(self, batches: Iterator[pa.RecordBatch]) -> None:
        """In one transaction."""
        try:
            self._write(map(storable_in_delta, batches))
        except Misfit as misfit:
            columns = "a new table" if self._table is None else ", ".join(f"{f.name} {f.type}" for f in self._schema)
            raise InputError(
                f"The result does not fit {self._label} ({printable(columns)}): {misfit}. Nothing is changed. "
                "Alter the table or the column, or name another output."
            ) from None

    def _write(self, batches: Iterator[pa.RecordBatch]) -> None:
        first = next(batches)
        schema = self._new_schema(first.schema) if self._table is None else self._schema
        keys = self._keys(schema)
        rows = (fitted(batch, schema, keys) for batch in chain([first], batches))
        with self._plain_failures("write"):
            if self._table is not None:
                self._send(self._table, schema, rows, mode="overwrite", predicate=_predicate(keys))
                return
            with with_parents(self._root), replacing(self._root) as draft:
                self._send(str(draft), schema, rows, partition_by=list(keys) or None)
                # Of two first runs, say for two days, the later must not take the earlier's table away.
                if self._root.is_dir() and any(self._root.iterdir()):
                    raise WalkrankError(f"Another run has made {self._label} meanwhile. Run this one again.")

    def _open(self) -> Any:
        """None if the table is yet to be made."""
        if misread := _MISREAD.search(str(self._root)):
            raise InputError(
                f"{label_of(str(self._root))}: deltalake cannot use a path with {shown(misread[0])}. Choose another."
            )
        if (self._root / DELTA_LOG).is_dir():
            with self._plain_failures("read"):
                return self._deltalake.DeltaTable(str(self._root))
        if self._root.exists() and (not self._root.is_dir() or any(self._root.iterdir())):
            raise not_a_table(self._label)
        LocalFileSystem().check_folder_writable(str(self._root))
        return None

    @property
    def _schema(self) -> pa.Schema:
        return pa.schema(self._table.schema().to_arrow())

    def _check_partition(self) -> None:
        keys = self._table.metadata().partition_columns
        for key in self._partition:
            if key.lower() not in map(str.lower, keys):
                has = f"only by {printable(', '.join(keys))}" if keys else "nor by anything else"
                raise InputError(
                    f"{self._label} is not partitioned by {shown(key)}, {has}. Name the whole table, or another."
                )
        self._keys(self._schema)
        if not os.access(self._root / DELTA_LOG, os.W_OK | os.X_OK):
            raise InputError(f"You may not write in {self._label}. Choose another table.")

    def _new_schema(self, ours: pa.Schema) -> pa.Schema:
        names = set(map(str.lower, ours.names))
        keys = [pa.field(key, _type_of(text)) for key, text in self._partition.items() if key.lower() not in names]
        return pa.schema([*ours, *keys])

    def _keys(self, schema: pa.Schema) -> dict[str, pa.Scalar]:
        """The partition's values, by the table's names and in its types."""
        fields, keys = {field.name.lower(): field for field in schema}, {}
        for key, text in self._partition.items():
            field = fields[key.lower()]
            try:
                keys[field.name] = pa.scalar(None if text == NULL else text, pa.string()).cast(field.type)
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                raise InputError(
                    f"In {self._label}, {shown(field.name)} is {field.type}, and {shown(text)} is not. Check the path."
                ) from None
        return keys

    def _send(self, table: Any, schema: pa.Schema, batches: Iterator[pa.RecordBatch], **settings: Any) -> None:
        """The rows go by way of a file, since deltalake would draw them on threads of its own.

        There, Spark's jobs would lose their tags, Ctrl-C would not be heard, and an error would come back as text.
        """
        spool = TemporaryPath()
        with pa.ipc.new_stream(str(spool.path), schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
        with pa.OSFile(str(spool.path), "r") as stream:
            self._deltalake.write_deltalake(table, pa.ipc.open_stream(stream), **settings)

    @contextmanager
    def _plain_failures(self, verb: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # deltalake raises a bare Exception for some faults.
            if not (isinstance(error, OSError | self._deltalake.exceptions.DeltaError) or type(error) is Exception):
                raise
            cause = printable(" ".join(str(error).split())[:400].rstrip("."))
            raise WalkrankError(f"Could not {verb} the Delta table {self._label}: {cause}. It is unchanged.") from error


def not_a_table(label: str) -> InputError:
    return InputError(
        f"{label} is not a Delta table, since it has no {DELTA_LOG}, and it will not be replaced. "
        "Choose another name, or remove it."
    )


def _import_deltalake() -> Any:
    try:
        import deltalake
    except ImportError:
        raise InputError(
            "A Delta table on this machine is written by the deltalake package, which is not installed. "
            "Run `pip install deltalake`."
        ) from None
    return deltalake


def _type_of(text: str) -> pa.DataType:
    """Of a new table's key. Digits stay text, since the next partition's name may have letters."""
    with suppress(ValueError):
        if datetime.date.fromisoformat(text).isoformat() == text:
            return pa.date32()
    return pa.string()


def _predicate(keys: Mapping[str, pa.Scalar]) -> str | None:
    """deltalake takes only SQL here."""
    conditions = []
    for name, value in keys.items():
        text = value.cast(pa.string()).as_py()
        conditions.append(_quoted(name, '"') + (" IS NULL" if text is None else " = " + _quoted(text, "'")))
    return " AND ".join(conditions) or None


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace(mark, mark * 2) + mark
