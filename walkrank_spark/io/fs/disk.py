"""This machine's disks."""

from __future__ import annotations

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs import atomic
from walkrank_spark.io.fs.base import Entry, FileSystem, is_hidden
from walkrank_spark.io.fs.places import local_path, printable


class LocalFileSystem(FileSystem):
    def status(self, place: str) -> Entry | None:
        path = _path(place)
        return Entry(path.name, path.is_dir()) if os.path.lexists(path) else None

    def entries(self, folder: str) -> list[Entry]:
        try:
            return [Entry(path.name, path.is_dir()) for path in _path(folder).iterdir()]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def walk(self, folder: str, above: tuple[Path, ...] = ()) -> Iterator[str]:
        """Links are followed, but not in a circle."""
        if (real := _path(folder).resolve()) in above:
            return
        for name, is_folder in self.entries(folder):
            if is_folder and not is_hidden(name):
                yield from (f"{name}/{below}" for below in self.walk(str(real / name), (*above, real)))
            else:
                yield name + "/" * is_folder

    def matches(self, pattern: str) -> list[Entry]:
        found = glob.glob(local_path(pattern) or pattern, recursive=True)  # noqa: PTH207
        entries = (Entry(match, Path(match).is_dir()) for match in found)
        return [entry for entry in entries if not ("**" in pattern and entry.is_folder)]

    def read(self, place: str) -> bytes | None:
        try:
            return _path(place).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def download(self, place: str, path: Path) -> None:
        shutil.copyfile(_path(place), path)

    def write(self, place: str, content: bytes) -> None:
        with atomic.new_file(_path(place)) as stream:
            stream.write(content)

    def remove(self, place: str) -> None:
        path = _path(place)
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)

    def check_writable(self, place: str) -> None:
        target = _path(place)
        if atomic.is_stream(target):
            return
        folder, label = target.resolve().parent, printable(str(target))
        if not folder.is_dir():
            raise InputError(f"{label}: the folder {printable(str(folder))} does not exist. Create it first.")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{label}: you may not write in {printable(str(folder))}. Choose another folder.")

    def check_folder_writable(self, place: str) -> None:
        target, label = _path(place).resolve(), printable(place)
        if os.path.ismount(target) or target == Path.cwd():
            what = "a mount point" if os.path.ismount(target) else "the working folder"
            raise InputError(f"{label} is {what}, which cannot be replaced. Name a folder in it.")
        nearest = next(filter(os.path.exists, target.parents))
        if not nearest.is_dir():
            raise InputError(f"{label}: {printable(str(nearest))} is a file, not a folder. Choose another name.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{label}: you may not write in {printable(str(nearest))}. Choose another folder.")

    @contextmanager
    def replacing(self, place: str) -> Iterator[str]:
        with atomic.replacing(_path(place)) as draft:
            yield str(draft)


def _path(place: str) -> Path:
    return Path(local_path(place) or place)
