"""Partition state as files on the machine that runs a task."""

from __future__ import annotations

import os
import shutil
import socket
import tempfile
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from walkrank_spark.io.fs.atomic import drafted

SEALING_TRIES = 10
"""An attempt may write a file just as the folder is being removed."""


@dataclass(frozen=True)
class StateFolder:
    name: str
    shared_parent: str | None
    """A folder that the driver and all tasks share. With None, each executor has a folder of its own."""

    @property
    def path(self) -> Path:
        # Spark names the executor's own disks here, and clears them when the executor ends.
        own = os.environ.get("SPARK_LOCAL_DIRS", "").partition(",")[0]
        return Path(self.shared_parent or own or tempfile.gettempdir(), self.name)

    @property
    def address(self) -> str:
        """What tells this executor's folder from the others'."""
        return f"{socket.gethostname()}:{self.path}"

    def read(self, name: str, block: int) -> pa.Buffer:
        return mapped(self.path / f"{name}.{block}")

    def write(self, name: str, block: int, data: Any) -> None:
        """Whole or not at all, since another attempt at the task may be reading or writing the same file."""
        self.path.mkdir(mode=0o700, exist_ok=True)
        with drafted(self.path / f"{name}.{block}") as draft:
            draft.write_bytes(data)

    def keep_only(self, names: Container[str]) -> None:
        with suppress(OSError):
            for file in self.path.iterdir():
                if (name := file.name.partition(".")[0]) and name not in names:
                    file.unlink(missing_ok=True)

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def seal(self) -> None:
        """Remove the folder for good: an empty file takes its name, so that a late attempt cannot make it again."""
        for _ in range(SEALING_TRIES):
            self.remove()
            with suppress(OSError):
                self.path.touch(mode=0o600)
            if self.path.is_file():
                return


def mapped(path: Path | str) -> pa.Buffer:
    with pa.memory_map(str(path)) as file:
        return file.read_buffer()
