"""Tells whether two places overlap, however each is spelt."""

from __future__ import annotations

import os
import posixpath
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from walkrank_spark.io.fs.disk import LocalFileSystem
from walkrank_spark.io.fs.places import is_table, join, label_of, local_path, name_below, split_uri
from walkrank_spark.io.listing.listing import split_pattern, would_list

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Extent:
    """The files that a path, a pattern, a URI, a table or a Spark DataFrame stands for.

    Its roots are the names of the file or the folder that has them all: as it was given, and with links, mounts and
    defaults resolved. Only an input can be a pattern.
    """

    def __init__(self, source: Any, *, is_input: bool = False) -> None:
        self._frame = None if isinstance(source, str) else source
        place = source if isinstance(source, str) else ""
        self.label = label_of(place)
        local = "/dev/stdin" if is_input and place == "-" else local_path(place)
        is_literal = not is_input or is_table(place) or os.path.lexists(local or "")
        self._root, self._pattern = (local or place, []) if is_literal else split_pattern(local or place)
        if local:
            self._root = os.path.abspath(self._root)  # noqa: PTH100
        self._resolved: dict[bool, set[str]] = {}

    def replaces(self, other: Extent, session: SparkSession | None) -> bool:
        """Whether writing here would replace some of the other's files."""
        if self._is_stream or other._is_stream or not self._root:
            return False
        return self.holds(other, session) or bool((ours := self._inodes()) and ours & other._inodes())

    def holds(self, other: Extent, session: SparkSession | None) -> bool:
        """Whether all the other's files are here."""
        return self._place == other._place or next(other.names_below(self, session), None) is not None

    def would_read(self, other: Extent, session: SparkSession | None) -> bool:
        """Whether a file at the other place would be one of these."""
        names = other.names_below(self, session)
        return not other._is_stream and any(name and would_list(name, self._pattern) for name in names)

    def names_below(self, folder: Extent, session: SparkSession | None) -> Iterator[str]:
        """The way from the other's roots to each root of ours that lies there; empty where they are the same."""
        for theirs in folder._roots(session):
            prefix = join(theirs, "")
            ours = (join(root, "") for root in self._roots(session))
            yield from (root[len(prefix) : -1] for root in ours if root.startswith(prefix))

    @property
    def _place(self) -> str:
        return _normalized(join(self._root, "/".join(self._pattern)) if self._pattern else self._root)

    def _roots(self, session: SparkSession | None) -> set[str]:
        if (key := session is not None) not in self._resolved:
            places = [self._root] if self._root else []
            if session is not None and not os.path.isabs(self._root):  # noqa: PTH117
                from walkrank_spark.io.listing.locating import locate

                places += locate(session, self._root if self._frame is None else self._frame)
            plain = set(map(_normalized, places))
            self._resolved[key] = plain | {os.path.realpath(each) for each in plain if each.startswith("/")}
        return self._resolved[key]

    @cached_property
    def _is_stream(self) -> bool:
        """A pipe or a device has no content to lose."""
        with suppress(OSError, ValueError):
            mode = os.stat(self._place).st_mode  # noqa: PTH116
            return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))
        return False

    def _inodes(self) -> set[tuple[int, int]]:
        """Of the local files, any of which may be a link to one elsewhere."""
        found: set[tuple[int, int]] = set()
        if not self._place.startswith("/"):
            return found
        fs = LocalFileSystem()
        with suppress(OSError, ValueError):
            tops = [entry.name for entry in fs.matches(self._place)] if self._pattern else [self._place]
            for path in (join(top, name) if name else top for top in tops for name in ["", *fs.walk(top)]):
                if path == self._root or would_list(name_below(self._root, path), self._pattern):
                    with suppress(OSError):
                        status = os.stat(path)  # noqa: PTH116
                        found.add((status.st_dev, status.st_ino))
        return found


def _normalized(place: str) -> str:
    if is_table(place):
        return place.lower().replace("`", "")
    if (local := local_path(place)) is not None:
        return local and posixpath.normpath(local)
    origin, path = split_uri(place)
    # Several schemes reach one store.
    return re.sub(r"^(s3|abfs|wasb)[ans]:", r"\1:", origin.lower()) + posixpath.normpath("/" + path.lstrip("/"))
