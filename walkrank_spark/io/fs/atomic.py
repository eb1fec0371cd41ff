"""Makes a file or a folder appear whole or not at all."""

import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.fs.places import printable


@contextmanager
def drafted(target: Path, prefix: str = ".") -> Iterator[Path]:
    """Give a hidden name beside `target`. What is written there takes the place of `target` if all goes well."""
    draft = target.with_name(f"{prefix}{os.getpid()}-{os.urandom(4).hex()}")
    try:
        yield draft
        _move(draft, target)
    finally:
        _remove(draft)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """As `drafted`, for an output: links are followed, killed runs' drafts are removed, and a failure is explained."""
    target = Path(path).resolve()
    prefix = _draft_prefix(target)
    try:
        _remove_abandoned(target.parent, prefix)
        with drafted(target, prefix) as draft:
            yield draft
    except OSError as error:
        raise _failure(path, error) from error


@contextmanager
def with_parents(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make the folders above a path. If the block fails, those that were missing go again."""
    parents = Path(path).resolve().parents
    missing = [folder for folder in parents if not folder.exists()]
    try:
        try:
            parents[0].mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _failure(path, error) from error
        yield
    except BaseException:
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()
        raise


def is_stream(path: str | os.PathLike[str]) -> bool:
    return Path(path).is_char_device() or Path(path).is_fifo()


@contextmanager
def new_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    if is_stream(path):
        # A device or a pipe has no earlier content to keep, and must not be replaced.
        try:
            with Path(path).open("wb") as stream:
                yield stream
        except OSError as error:
            raise WalkrankError(f"Could not write {printable(str(path))}: {error.strerror or error}.") from error
        return
    with replacing(path) as draft, draft.open("xb") as stream:
        if Path(path).is_file():
            shutil.copymode(path, draft)
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def _failure(path: str | os.PathLike[str], error: OSError) -> WalkrankError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return WalkrankError(f"Could not write {printable(str(path))}: {cause}. What was there is unchanged.")


def _draft_prefix(target: Path) -> str:
    host = os.uname().nodename if hasattr(os, "uname") else ""
    return f".walkrank-{zlib.crc32(os.fsencode(host + target.name)):08x}-"


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Remove the drafts of this target that killed runs on this host left behind."""
    if os.name != "posix":
        return
    for draft in folder.glob(f"{prefix}*"):
        try:
            os.kill(int(draft.name.removeprefix(prefix).partition("-")[0]), 0)
        except ProcessLookupError:
            _remove(draft)
        except (PermissionError, ValueError):
            continue


def _move(draft: Path, target: Path) -> None:
    if not target.exists() or not (draft.is_dir() or target.is_dir()):
        draft.replace(target)
    elif not _exchange(draft, target):
        earlier = target.with_name(f".{target.name}.earlier-{os.urandom(4).hex()}")
        target.rename(earlier)
        try:
            draft.rename(target)
        except BaseException:
            earlier.rename(target)
            raise
        _remove(earlier)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two names in one step, where the system can: a plain rename does not replace a folder."""
    import ctypes

    if sys.platform not in ("linux", "darwin"):
        return False
    library, here, swap = ctypes.CDLL(None), -100, 2
    if hasattr(library, "renameat2"):
        return library.renameat2(here, bytes(first), here, bytes(second), swap) == 0
    return hasattr(library, "renamex_np") and library.renamex_np(bytes(first), bytes(second), swap) == 0


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
