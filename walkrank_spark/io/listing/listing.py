"""Lists the data files that a path or a URI stands for: a file, a folder or a pattern, on any file system."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.base import STREAM_LOG, TABLE_LOGS, FileSystem, is_hidden, unless_forbidden
from walkrank_spark.io.fs.places import is_uri, join, label_of, name_below, printable, split_uri
from walkrank_spark.io.schema.table import Request
from walkrank_spark.words import counted

_NOT_DATA = re.compile(r"(?:readme|licen[cs]e)(?:[._-].*)?|meta\..*|thumbs\.db|desktop\.ini", re.IGNORECASE)
# What shows a folder to be a table. The files of such a table include rows that were deleted.
_SIGNS_OF_TABLES = {
    **{re.escape(log) + "/": kind for log, kind in TABLE_LOGS.items()},
    r"metadata/[^/]*\.metadata\.json": "Iceberg",
    r"snapshot/snapshot-\d+$": "Paimon",
    r"(?:(?:delete_)?delta_\d{7,}_\d{7,}|base_\d{7,})\w*/": "transactional Hive",
}
_TABLE = re.compile(r"(.*?/)??(?:" + "|".join(f"({sign})" for sign in _SIGNS_OF_TABLES) + ")", re.DOTALL)
_WILDCARD = re.compile(r"[*?[]")
_HADOOP_WILDCARD = re.compile(r"[*?[{\\]")


class Listing(NamedTuple):
    root: str
    """The folder, or the part of a pattern that has no wildcard."""
    names: list[str]
    """Of the files, below the root."""
    is_whole_folder: bool = False
    """Whether they are all the visible files of the root."""
    is_stream: bool = False
    """Whether a streaming query writes the folder."""

    @property
    def places(self) -> list[str]:
        return [join(self.root, name) for name in self.names]

    def notice_stream(self, request: Request) -> None:
        """For a reader that does not heed a stream's log."""
        if self.is_stream:
            request.notice(
                "stream",
                f"A streaming query writes {label_of(self.root)}, so it may hold files that were never committed. "
                "--format spark:parquet, or spark: and whichever format they have, leaves those out.",
            )


class TableFolder(InputError):
    """Files that must not be read without their table's log."""

    def __init__(self, place: str, root: str, kind: str) -> None:
        self.root, self.kind, self.format = root, kind, None if " " in kind else kind.lower()
        self.is_whole = root.rstrip("/") == place.rstrip("/")
        table = f"{'an' if kind == 'Iceberg' else 'a'} {kind} table"
        what = f"is {table}" if self.is_whole else f"has files of {table}, {label_of(root or '.')}"
        self.cause = f"{label_of(place)} {what}, whose files include rows that were deleted"
        by_path = f", or give {'it' if self.is_whole else 'that folder'} with --format spark:{self.format}"
        way_out = f"Name the table as table:NAME{by_path if self.format else ''}"
        if kind == "Delta" and not is_uri(place):
            chosen = "Leave out --format" if self.is_whole else "Give that folder, and choose its rows with --where"
            way_out = f"{chosen}. For Spark to read it, pass --format spark:delta"
        super().__init__(f"{self.cause}. {way_out}.")


def list_files(fs: FileSystem, place: str, request: Request) -> Listing:
    if not (is_uri(place) and _HADOOP_WILDCARD.search(place)):
        fs.check_whole(place)
    if (found := fs.status(place)) is None:
        return _list_matches(fs, place, request)
    if not found.is_folder:
        root, slash, name = place.rstrip("/").rpartition("/")
        return Listing(root + slash, [name])
    names = sorted(fs.walk(place))
    _refuse_tables(fs, place, place, names)
    data = data_names(names, label_of(place), request)
    is_whole = len(data) == sum(not is_hidden(name) for name in names)
    return Listing(place, data, is_whole, f"{STREAM_LOG}/" in names)


def data_names(names: Sequence[str], label: str, request: Request) -> list[str]:
    """Those of a folder's files that hold rows."""
    visible = [name for name in names if not is_hidden(name)]
    data = [name for name in visible if not _NOT_DATA.fullmatch(PurePosixPath(name).name)]
    if not data:
        raise InputError(f"{label} holds no data file (names that start with . or _ do not count). Check the path.")
    others = sorted(
        {*visible, *(name for name in names if re.fullmatch(r"_.*\.(?:[ct]sv|txt|parquet)", name))} - {*data}
    )
    if others:
        listed = printable(", ".join(others[:3]))
        request.notice("others", f"{label}: left out {counted(len(others), 'file')} as not data, by name: {listed}.")
    return data


def split_pattern(place: str) -> tuple[str, list[str]]:
    """What stands before the first part that has a wildcard, and the parts from there on."""
    origin, path = split_uri(place)
    if not (wildcard := (_HADOOP_WILDCARD if origin else _WILDCARD).search(path)):
        return place, []
    fixed = path.rfind("/", 0, wildcard.start()) + 1
    return origin + path[:fixed], path[fixed:].rstrip("/").split("/")


def would_list(name: str, pattern: Sequence[str]) -> bool:
    """Whether a file of this name would be read, below a folder or the root of a pattern in these parts."""
    parts = name.split("/")
    is_left_out = is_hidden(name) or _NOT_DATA.fullmatch(parts[-1])
    for choice in _choices("/".join(pattern)):
        wanted = choice.split("/") if choice else []
        if is_left_out:
            is_spelt = not is_hidden(name) or is_hidden(choice)
            if is_spelt and choice.rpartition("/")[2].strip("*") and _fits(parts, wanted):
                return True
        elif any(_fits(parts[:count], wanted) for count in range(len(parts) + 1)):
            return True
    return False


def _choices(pattern: str) -> list[str]:
    """With Hadoop's {a,b} spelt out."""
    if not (braces := re.search(r"\{([^{}]*)\}", pattern)):
        return [pattern]
    before, after = pattern[: braces.start()], pattern[braces.end() :]
    return [choice for each in braces[1].split(",") for choice in _choices(before + each + after)]


def _list_matches(fs: FileSystem, pattern: str, request: Request) -> Listing:
    root, parts = split_pattern(pattern)
    if not parts:
        here = "" if is_uri(pattern) else f"; the working folder is {Path.cwd()}"
        raise InputError(f"{label_of(pattern)} does not exist. Check the path{here}.")
    if is_uri(pattern) and "**" in parts:
        # Hadoop would take ** for *.
        names = [name for name in fs.walk(root) if not name.endswith("/") and _fits(name.split("/"), parts)]
    else:
        names = []
        for match, is_folder in fs.matches(pattern):
            name = name_below(root, match)
            names += [f"{name}/{below}" for below in fs.walk(match)] if is_folder else [name]
    names = sorted(set(names))
    _refuse_tables(fs, pattern, root, names)

    def is_asked_for(name: str) -> bool:
        """Whether the pattern spells out a name that would be left out of a folder."""
        hidden = [part for part in name.split("/") if is_hidden(part)]
        spelt = all(any(is_hidden(each) and fnmatchcase(part, each) for each in parts) for part in hidden)
        return spelt and bool(parts[-1].strip("*")) and fnmatchcase(name.rpartition("/")[2], parts[-1])

    asked = list(filter(is_asked_for, names))
    others = sorted({*names} - {*asked})
    if not asked and all(map(is_hidden, others)):
        raise InputError(f"No file matches {label_of(pattern)}. Check the pattern.")
    data = [] if all(map(is_hidden, others)) else data_names([*asked, *others], label_of(pattern), request)
    return Listing(root, sorted({*asked, *data}))


def _fits(name: list[str], pattern: list[str]) -> bool:
    if not name or not pattern:
        return name == pattern
    if pattern[0] == "**":
        return len(pattern) == 1 or _fits(name, pattern[1:]) or _fits(name[1:], pattern)
    return fnmatchcase(name[0], pattern[0]) and _fits(name[1:], pattern[1:])


def _refuse_tables(fs: FileSystem, place: str, root: str, names: Sequence[str]) -> None:
    """Whether the table lies among the names, or above them."""
    for match in filter(None, map(_TABLE.match, names)):
        kind = list(_SIGNS_OF_TABLES.values())[(match.lastindex or 0) - 2]
        # The folders of a table may lie in its partitions.
        raise TableFolder(place, _above_partitions(join(root, match[1] or "")), kind)
    # The walk of a folder has shown all that is in it, and the matches of a pattern have not.
    folders = [root] if place == root else {join(root, name[: name.rfind("/") + 1]) for name in names}
    for folder in sorted(_possible_tables(folders) - {join(place, "")}):
        kinds = []
        with unless_forbidden():
            kinds += [kind for log, kind in TABLE_LOGS.items() if fs.status(join(folder, log))]
            kinds += ["Iceberg" for entry in fs.entries(join(folder, "metadata")) if ".metadata.json" in entry.name]
        if kinds:
            raise TableFolder(place, folder, kinds[0])


def _possible_tables(folders: Iterable[str]) -> set[str]:
    tops = set(map(_above_partitions, folders))
    # Iceberg keeps its partitions in a folder of this name.
    return tops | {top.removesuffix("data/") for top in tops if f"/{split_uri(top)[1]}".endswith("/data/")}


def _above_partitions(folder: str) -> str:
    """With a slash at its end, unless it is the working folder."""
    origin, path = split_uri(join(folder, ""))
    return origin + re.sub(r"(?:(?<![^/])[^/=]+=[^/]*/)+$", "", path)
