"""Private folders on this machine, and the locks that tell a live one from one that was left."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
import weakref
from contextlib import suppress
from pathlib import Path

SCRATCH_PREFIX = "walkrank-scratch-"
YOUNG_SECONDS = 60
"""A scratch folder this new may belong to a run that is just about to lock it."""


def lock(folder: str | Path) -> int | None:
    """Lock a local folder until the returned descriptor is closed, or this process dies.

    Raises BlockingIOError if it is locked already. None means that the file system has no such locks.
    """
    if os.name != "posix":
        return None
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return None
    return descriptor


class TemporaryFolder:
    """A private folder on this machine. What a killed process leaves, the next one to make such a folder removes."""

    def __init__(self) -> None:
        for other in Path(tempfile.gettempdir()).glob(f"{SCRATCH_PREFIX}*"):
            with suppress(OSError):
                if time.time() - other.stat().st_mtime > YOUNG_SECONDS and (descriptor := lock(other)) is not None:
                    _remove(other, descriptor)
        self.path = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX))
        self.remove = weakref.finalize(self, _remove, self.path, lock(self.path))


def _remove(folder: Path, descriptor: int | None) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if descriptor is not None:
        os.close(descriptor)


_in_use: weakref.WeakValueDictionary[str, TemporaryFolder] = weakref.WeakValueDictionary()


class TemporaryPath:
    """A name for a file that lasts as long as this object. All share a folder, whose lock takes a descriptor."""

    def __init__(self) -> None:
        parent = tempfile.gettempdir()
        self._folder = _in_use[parent] = _in_use.get(parent) or TemporaryFolder()
        self.path = self._folder.path / os.urandom(8).hex()
        weakref.finalize(self, self.path.unlink, missing_ok=True)
