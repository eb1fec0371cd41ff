"""Replaces a folder on a Hadoop file system, which cannot do so in one step.

.NAME.walkrank/TAG.started    says whose draft it is
.NAME.walkrank/TAG/           the draft
.NAME.walkrank/commit.json    names the draft and its files, once that is whole

Until the commit file is there, the earlier output is untouched. From then on, any run can finish the replacement.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.base import SUCCESS, RenamingFileSystem
from walkrank_spark.io.fs.places import join, label_of

VERSION = 1
_PLAIN_NAME = re.compile(r"\.*[^./][^/]*")


class Commit(NamedTuple):
    draft: str
    files: list[str]


def parse_commit(text: bytes | None, target: str) -> Commit | None:
    """None if the file is missing or torn."""
    try:
        content = json.loads(text or b"")
    except (ValueError, RecursionError):
        return None
    with suppress(TypeError, KeyError):
        if content["version"] > VERSION:
            raise InputError(f"A newer Walkrank was replacing {label_of(target)}. Finish with that version.")
        commit = Commit(content["draft"], content["files"])
        if isinstance(commit.files, list) and all(map(_PLAIN_NAME.fullmatch, [commit.draft, *commit.files])):
            return commit
    raise InputError(
        f"The commit.json in the hidden folder beside {label_of(target)} is damaged. Delete that folder, and write "
        "the output again."
    )


class Staging:
    def __init__(self, fs: RenamingFileSystem, target: str) -> None:
        parent, _, name = target.rstrip("/").rpartition("/")
        self._fs, self._target, self._folder = fs, target, f"{parent}/.{name}.walkrank"
        self._commit_file = join(self._folder, "commit.json")

    def check_writable(self) -> None:
        self._finish()
        probe = join(self._folder, f"{os.urandom(4).hex()}.probe")
        self._fs.write(probe, b"")
        self._fs.remove(probe)
        if not self._fs.entries(self._folder):
            self._fs.remove(self._folder)

    def check_whole(self) -> None:
        if self._commit() is not None:
            raise InputError(
                f"A run is replacing {label_of(self._target)}, or was killed while it did. Let it end, or run it "
                f"again. The rest of the new output is in {label_of(self._folder)}."
            )

    @contextmanager
    def replacing(self) -> Iterator[str]:
        fs, draft = self._fs, join(self._folder, tag := os.urandom(4).hex())
        self._finish()
        fs.remove(self._folder)
        fs.write(started := f"{draft}.started", b"")
        try:
            yield draft
            # Spark would commit whatever is left of a draft that another run has removed.
            if not fs.status(started):
                raise WalkrankError(f"Another run has begun to write {label_of(self._target)}, so this one stops.")
            files = [entry.name for entry in fs.entries(draft)]
        except BaseException:
            with suppress(Exception):
                fs.remove(self._folder if fs.status(started) else draft)
            raise
        fs.write(self._commit_file, json.dumps({"version": VERSION, "draft": tag, "files": files}).encode())
        try:
            self._finish()
        except BaseException as error:
            if not isinstance(error, Exception):
                self._finish()  # An interrupt waits for this.
            raise

    def _commit(self) -> Commit | None:
        return parse_commit(self._fs.read(self._commit_file), self._target)

    def _finish(self) -> None:
        """Every step may be repeated."""
        if (commit := self._commit()) is None:
            return
        draft = join(self._folder, commit.draft)
        if self._fs.is_object_store:
            self._move_files(draft, set(commit.files))
        elif self._fs.status(draft):
            self._swap(draft)
        self._fs.remove(self._commit_file)
        self._fs.remove(self._folder)

    def _swap(self, draft: str) -> None:
        fs, earlier = self._fs, join(self._folder, "earlier")
        try:
            if fs.status(self._target):
                fs.remove(earlier)
                fs.rename(self._target, earlier)
            fs.rename(draft, self._target)
        except Exception:
            if fs.status(earlier) and not fs.status(self._target):
                fs.rename(earlier, self._target)
            fs.remove(self._commit_file)
            fs.remove(self._folder)
            raise

    def _move_files(self, draft: str, files: set[str]) -> None:
        """An object store copies each file. _SUCCESS goes first and comes last, and no two runs' parts ever mix."""
        fs, target = self._fs, self._target
        drafted = {entry.name for entry in fs.entries(draft)}
        if (found := fs.status(target)) and not found.is_folder:
            fs.remove(target)
        stale = {entry.name for entry in fs.entries(target)} - (files - drafted)
        for name in sorted(stale, key=SUCCESS.__ne__):
            fs.remove(join(target, name))
        fs.make_folder(target)
        for name in sorted(drafted, key=SUCCESS.__eq__):
            fs.rename(join(draft, name), join(target, name))
