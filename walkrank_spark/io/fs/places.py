"""What a path names: a local file, a URI or a catalog table; and how to show it."""

import os
import posixpath
import re

from walkrank_spark.errors import InputError

_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/|jdbc:")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NAME_PART = r"(?:\w+|`[^`]+`)"

SNAPSHOT_PREFIX, SCRATCH_RUN_PREFIX = "walkrank-pass-", "walkrank-run-"
"""How the entries begin that a run makes in the folders of `--checkpoint` and `--scratch`."""


def is_table(place: str) -> bool:
    return place.startswith("table:")


def is_uri(place: str) -> bool:
    return bool(_URI.match(place))


def local_path(place: str) -> str | None:
    """The path on this machine, or None for a place that only Spark reaches."""
    if match := re.fullmatch(r"file:(?://(?:localhost)?)?(/.*)", place, re.DOTALL):
        # Spark takes the path of a URI as it stands, so escapes are undone only where that finds nothing.
        if "%" not in place or os.path.lexists(match[1]):
            return match[1]
        from urllib.parse import unquote

        return unquote(match[1])
    return None if is_table(place) or is_uri(place) else os.path.expanduser(place)  # noqa: PTH111


def table_name(place: str) -> str:
    """The name in `table:db.name`, with every part quoted, so that Spark can take it for nothing but a name."""
    return ".".join(f"`{part}`" for part in name_parts(place))


def name_parts(place: str) -> list[str]:
    name = place.removeprefix("table:")
    if not re.fullmatch(rf"{_NAME_PART}(?:\.{_NAME_PART}){{0,2}}", name):
        raise InputError(
            f"{printable(place)} does not name a table. Write table:name, table:db.name or table:catalog.db.name, "
            "with `backticks` around a part that has more than letters, digits and underscores."
        )
    return [part.strip("`") for part in re.findall(_NAME_PART, name)]


def _secret_spans(place: str) -> list[tuple[int, int]]:
    if not is_uri(place) or place.startswith("file:"):
        return []
    # In Azure's container@account, what stands before the @ is no secret.
    user = (
        r"(?<=://)[^?]*:[^?]*(?=@)"
        if place.startswith(("abfs", "wasb"))
        else r"(?<=://)(?:[^/]*|[^/:]*:(?![0-9]+/).*)(?=@)"
    )
    return [match.span() for match in re.finditer(rf"{user}|(?<=[?;]).+", place, re.DOTALL)]


def label_of(place: str) -> str:
    """A place as messages show it: without the credentials and the query of a URI."""
    for start, end in reversed(_secret_spans(place)):
        place = f"{place[:start]}***{place[end:]}"
    return printable(place)


def without_secrets(message: str, place: str) -> str:
    """Another program's message about `place`, with the secrets of that URI taken out."""
    for start, end in _secret_spans(place):
        secret = place[start:end]
        pieces = [piece for piece in re.split("[:&;=]", secret) if len(piece) > 3]
        for piece in [secret, *sorted(pieces, key=len, reverse=True)]:
            message = message.replace(piece, "***")
    return message


def printable(text: str) -> str:
    """Text that a terminal shows and does not obey: control and direction characters become escapes."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def spark_path(place: str, *, literal: bool = False) -> str:
    """A place as Spark's readers take it. They see a pattern in any path, so the name of one file is escaped."""
    if (local := local_path(place)) is not None:
        place, literal = f"file:{os.path.abspath(local)}", literal or os.path.lexists(local)  # noqa: PTH100
    return re.sub(r"[][{}*?\\]", r"\\\g<0>", place) if literal else place


def write_path(place: str) -> str:
    """A place as Spark's writers take it: a plain path would go to the cluster's default file system."""
    local = local_path(place)
    return place if local is None else f"file:{os.path.abspath(local)}"  # noqa: PTH100


def join(folder: str, name: str) -> str:
    return f"{folder.removesuffix('/')}/{name}" if folder else name


def split_uri(place: str) -> tuple[str, str]:
    """The scheme with any authority, and the path."""
    origin = re.match(r"[^:/]+:(?://[^/]*)?", place) if is_uri(place) else None
    return (origin[0], place[origin.end() :]) if origin else ("", place)


def with_origin_of(ours: str, listed: str) -> str:
    """A URI that Spark has listed, with the scheme and the authority as they were given."""
    return split_uri(ours)[0] + split_uri(listed)[1]


def name_below(folder: str, place: str) -> str:
    """The way from a folder to a place in it, however each spells its file system. Empty if the two are the same."""
    name = posixpath.relpath(split_uri(place)[1] or "/", split_uri(folder)[1] or ("/" if folder else "."))
    return "" if name == "." else name
