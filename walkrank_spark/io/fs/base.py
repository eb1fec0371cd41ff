"""What Walkrank asks of a file system."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from walkrank_spark.io.fs.places import join

DELTA_LOG = "_delta_log"
TABLE_LOGS = {DELTA_LOG: "Delta", ".hoodie": "Hudi"}
"""The hidden folders that make the one above them a table."""
STREAM_LOG = "_spark_metadata"
SUCCESS = "_SUCCESS"


class Entry(NamedTuple):
    name: str
    is_folder: bool


def is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$")) or (part.startswith("_") and "=" not in part) for part in name.split("/"))


@contextmanager
def unless_forbidden() -> Iterator[None]:
    """Around a look beside an input, since a user may be allowed to read nothing but that."""
    try:
        yield
    except Exception as error:
        signs = ("AccessDeniedException", "AccessControlException", "403 Forbidden")
        if not (isinstance(error, PermissionError) or any(sign in str(error) for sign in signs)):
            raise


class FileSystem(ABC):
    """Every place is a whole path or URI. A failure to read is raised, and never passes for a missing file."""

    @abstractmethod
    def status(self, place: str) -> Entry | None:
        """None if nothing is there."""

    @abstractmethod
    def entries(self, folder: str) -> list[Entry]:
        """What lies directly in a folder; nothing if there is no such folder."""

    def walk(self, folder: str) -> Iterator[str]:
        """The names of all files below a folder. A hidden folder is given as `name/`, and is not entered."""
        for name, is_folder in self.entries(folder):
            if is_folder and not is_hidden(name):
                yield from (f"{name}/{below}" for below in self.walk(join(folder, name)))
            else:
                yield name + "/" * is_folder

    @abstractmethod
    def matches(self, pattern: str) -> list[Entry]:
        """What a glob stands for, each named by its whole place."""

    @abstractmethod
    def read(self, place: str) -> bytes | None:
        """A small file's content, or None if there is no such file."""

    @abstractmethod
    def download(self, place: str, path: Path) -> None:
        """Copy a file to this machine."""

    @abstractmethod
    def write(self, place: str, content: bytes) -> None:
        """Write a small file. A kill may leave it torn."""

    def replace_file(self, place: str, content: bytes) -> None:
        """Write a small file, whole or not at all."""
        self.write(place, content)

    def upload(self, path: Path, place: str) -> None:
        """Copy a file from this machine, whole or not at all."""
        self.replace_file(place, path.read_bytes())

    @abstractmethod
    def remove(self, place: str) -> None:
        """Remove a file or a folder, if it is there."""

    @abstractmethod
    def check_writable(self, place: str) -> None:
        """Raise if nothing could be written there."""

    def check_folder_writable(self, place: str) -> None:
        """As `check_writable`, for a folder whose parents will be made if need be."""
        self.check_writable(place)

    @abstractmethod
    def replacing(self, place: str) -> AbstractContextManager[str]:
        """Give a place to write a folder to. If all goes well, it then takes the place of what was there."""

    def resolve(self, place: str) -> str:
        """The name that all spellings of a place share, as far as can be told."""
        return place

    def check_whole(self, place: str) -> None:  # noqa: B027
        """Raise if it is only partly replaced, which cannot happen where that takes one step."""


class RenamingFileSystem(FileSystem):
    """One that can move files and folders, though an object store does so by copying."""

    is_object_store: bool

    @abstractmethod
    def make_folder(self, place: str) -> None: ...

    @abstractmethod
    def rename(self, place: str, to: str) -> None:
        """Raise if something is there already."""
