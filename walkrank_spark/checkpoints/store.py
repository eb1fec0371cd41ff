"""The files in a checkpoint folder, and who may write them.

walkrank-owner.json                     the run that writes here
walkrank-pass-000007/vectors.parquet    `id`, and the vectors that were new after pass 7
walkrank-pass-000007/manifest.json
"""

from __future__ import annotations

import json
import os
import re
import socket
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from walkrank_spark.checkpoints.manifest import Manifest
from walkrank_spark.checkpoints.vector_file import write_vectors
from walkrank_spark.engines.expressions import Reduction, Vector
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.atomic import new_file
from walkrank_spark.io.fs.base import is_hidden
from walkrank_spark.io.fs.choice import file_system
from walkrank_spark.io.fs.places import SNAPSHOT_PREFIX, is_table, join, label_of, local_path, spark_path, write_path
from walkrank_spark.io.fs.temporary import TemporaryFolder, lock
from walkrank_spark.io.write.writers import BARE_PARQUET, write_parquet

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.session.cluster import Cluster

OWNER = "walkrank-owner.json"


class Store:
    """A local folder is locked, so a second run is turned away.

    Elsewhere nothing tells a live run from a killed one. So the newest run always becomes the owner, and an older one
    that still lives stops at its next snapshot.
    """

    def __init__(self, place: str) -> None:
        if is_table(place):
            raise InputError(f"--checkpoint takes a folder, not {label_of(place)}. Give a path or a URI.")
        self.place, self.label = place, label_of(place)
        self._local = local_path(place)
        self._lock = None if self._local is None else self._lock_local(Path(self._local))
        self._root = place if self._local is None else str(Path(self._local).absolute())
        self._owner = json.dumps({"host": socket.gethostname(), "pid": os.getpid(), "run": os.urandom(8).hex()})

    def attach(self, cluster: Cluster | None) -> None:
        self._cluster = cluster if cluster and cluster.reaches(self.place) else None
        """Set if the executors read and write the tables. Otherwise the rows pass through this process."""
        self._fs = file_system(self.place, cluster.session if cluster else None)
        self._fs.check_writable(self._at(OWNER))

    def take_over(self) -> None:
        self._fs.write(self._at(OWNER), f"{self._owner}\n".encode())

    def is_ours(self) -> bool:
        return (self._fs.read(self._at(OWNER)) or b"").strip() == self._owner.encode()

    def check_ours(self) -> None:
        if not self.is_ours():
            raise WalkrankError(
                f"Another run has taken over the checkpoint folder {self.label}, so this one stops. "
                "Give each run a folder of its own."
            )

    def passes(self) -> list[int]:
        """The passes that have a snapshot, whole or not, newest first."""
        names = (entry.name for entry in self._fs.entries(self._root))
        matches = (re.fullmatch(SNAPSHOT_PREFIX + "([0-9]{6}|[1-9][0-9]{6,})", name) for name in names)
        return sorted((int(match[1]) for match in matches if match), reverse=True)

    def read_manifest(self, passes: int) -> Manifest | None:
        return Manifest.parse(self._fs.read(self._at(f"{_name(passes)}/manifest.json")), self.label)

    def write_manifest(self, passes: int, manifest: Manifest) -> None:
        self._fs.write(self._at(f"{_name(passes)}/manifest.json"), f"{manifest.to_text()}\n".encode())

    def read_column(self, passes: int, column: str) -> Any:
        """A table of `id` and `score`."""
        place = self._table(passes)
        if self._cluster is None:
            return pq.read_table(place, columns=["id", column], partitioning=None).rename_columns(["id", "score"])
        from walkrank_spark.io.fs.connect import strict

        frame = strict(self._cluster.session).parquet(spark_path(place, literal=True))
        return frame.select("id", column).toDF("id", "score")

    def is_damaged(self, passes: int, column: str) -> bool:
        """Whether a table is missing, or its bytes are not what was written. Raises if they cannot be had."""
        place = self._table(passes)
        if (found := self._fs.status(place)) is None:
            return True
        names = [entry.name for entry in self._fs.entries(place) if not is_hidden(entry.name)]
        parts = [join(place, name) for name in names] if found.is_folder else [place]
        folder = TemporaryFolder()
        try:
            for part in parts:
                self._fs.download(part, folder.path / "part")
                if not _is_parquet_with((folder.path / "part").read_bytes(), ["id", column]):
                    return True
        finally:
            folder.remove()
        return not parts

    def write_table(
        self, passes: int, graph: Graph, columns: Mapping[str, Vector], reductions: Sequence[Reduction]
    ) -> list[float]:
        """Returns what `graph.measure` would for the reductions, since an engine may do both at once."""
        place = self._vacant_table(passes)
        if self._local is not None and self._cluster is not None:
            try:
                if (measured := graph.save(Path(place), columns, *reductions)) is not None:
                    return measured
            except OSError as error:
                raise WalkrankError(f"Could not write a snapshot in {self.label}: {error}.") from error
        rows = graph.table(columns)
        # Ids are distinct and scores hardly repeat, so a dictionary would only cost time.
        if self._cluster is not None:
            rows.frame().write.option("parquet.enable.dictionary", False).parquet(write_path(place), mode="overwrite")
        else:
            with new_file(place) as stream:
                write_parquet(rows.batches(), stream, **BARE_PARQUET)
        return graph.measure(*reductions)

    def write_arrays(self, passes: int, ids: pa.Array | pa.ChunkedArray, vectors: Mapping[str, np.ndarray]) -> None:
        """For the local engine, whose folder is local."""
        write_vectors(self._vacant_table(passes), ids, vectors)

    def keep_only(self, wanted: Collection[int]) -> None:
        """Oldest first, so that a kill on the way leaves the newest."""
        for passes in reversed(self.passes()):
            if passes not in wanted:
                self._fs.remove(self._at(_name(passes)))

    def give_up(self) -> None:
        if self.is_ours():
            self._fs.remove(self._at(OWNER))

    def unlock(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _at(self, name: str) -> str:
        return join(self._root, name)

    def _table(self, passes: int) -> str:
        return self._at(f"{_name(passes)}/vectors.parquet")

    def _vacant_table(self, passes: int) -> str:
        place = self._table(passes)
        self._fs.remove(self._at(_name(passes)))
        if self._local is not None:
            Path(place).parent.mkdir()
        return place

    def _lock_local(self, folder: Path) -> int | None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return lock(folder)
        except BlockingIOError:
            raise InputError(
                f"Another run is using the checkpoint folder {self.label}. "
                "Wait for it to end, or give each run a folder of its own."
            ) from None
        except OSError as error:
            raise InputError(
                f"--checkpoint {self.label} cannot be used as a folder: {error.strerror}. Give another."
            ) from None


def _is_parquet_with(content: bytes, columns: list[str]) -> bool:
    try:
        return pq.ParquetFile(pa.BufferReader(content)).read(columns).column_names == columns
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError):
        return False


def _name(passes: int) -> str:
    return f"{SNAPSHOT_PREFIX}{passes:06d}"
