"""The kinds of value that options take."""

from __future__ import annotations

import json
import math
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from walkrank_spark.policies import Policy


@dataclass(frozen=True)
class Kind:
    convert: Callable[[Any], Any]
    """Takes text or a Python value; raises ValueError or TypeError if it does not fit."""
    expects: str
    """Completes the sentence "--name takes ..."."""
    metavar: str | None
    """The placeholder in `--help`; None for a switch, which takes no value."""
    hint: str
    """The types that the Python function takes, as its signature shows them."""
    repeatable: bool = False
    choices: tuple[str, ...] = ()
    is_plain: bool = True
    """Whether a summary may show the value. Of a path, a table or a list of ids it says only that there was one."""


def _require(condition: bool, value: Any) -> Any:
    if not condition:
        raise ValueError(value)
    return value


def number(expects: str, accepts: Callable[[float], bool], metavar: str = "X") -> Kind:
    def convert(value: Any) -> float:
        parsed = float(value)
        return _require(not isinstance(value, bool) and math.isfinite(parsed) and accepts(parsed), parsed)

    return Kind(convert, expects, metavar, "float")


def integer(least: int, metavar: str = "N") -> Kind:
    def convert(value: Any) -> int:
        parsed = int(value) if isinstance(value, str) else operator.index(value)
        return _require(not isinstance(value, bool) and parsed >= least, parsed)

    return Kind(convert, f"a whole number from {least}", metavar, "int")


def choice(*allowed: str | Policy) -> Kind:
    """Words, or the members of a policy."""
    by_name = {str(each): each for each in allowed}
    # A name such as 1 may be given as a number.
    literals = [*map(json.dumps, by_name), *filter(str.isdigit, by_name)]
    return Kind(
        lambda value: by_name[_require(str(value) in by_name, str(value))],
        "one of " + ", ".join(by_name),
        "|".join(by_name),
        f"Literal[{', '.join(literals)}]",
        choices=tuple(by_name),
    )


def text(metavar: str) -> Kind:
    return Kind(lambda value: _require(isinstance(value, str) and value != "", value), "text", metavar, "str")


def path(metavar: str = "PATH") -> Kind:
    def convert(value: Any) -> str:
        return _require(os.fspath(value) != "" and "\0" not in os.fsdecode(value), os.fspath(value))

    return Kind(convert, "a path", metavar, "str | PathLike[str]", is_plain=False)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _ids(value: Any) -> Iterable[Any]:
    """Only the graph can tell whether a tuple is one id or several."""
    return value if isinstance(value, tuple | frozenset) else _as_list(value)


def several(kind: Kind) -> Kind:
    """One value or more: `1,2,3` on the command line, a list in Python."""

    def convert(value: Any) -> list[Any]:
        items = value.split(",") if isinstance(value, str) else _as_list(value)
        return _require(bool(items), [kind.convert(item) for item in items])

    return Kind(
        convert,
        f"{kind.expects}, or several with commas between",
        f"{kind.metavar},...",
        f"{kind.hint} | Iterable[{kind.hint}] | str",
    )


def _column(value: Any) -> str | int:
    # Digits stay text here: only the reader knows whether a column has them as its name.
    return _require(value != "", value) if isinstance(value, str) else integer(1).convert(value)


def _size(value: Any) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", str(value).strip().upper())
    if match is None:
        raise ValueError(value)
    size = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
    return _require(size > 0, size)


def _settings(value: Any) -> dict[str, str]:
    pairs = value.items() if isinstance(value, Mapping) else (str(item).split("=", 1) for item in _as_list(value))
    return {str(key): str(each).lower() if isinstance(each, bool) else str(each) for key, each in pairs}


SWITCH = Kind(lambda value: bool(_require(value in (True, False), value)), "True or False", None, "bool")
COLUMN = Kind(_column, "a column's name, or its position from 1", "COLUMN", "str | int")
SIZE = Kind(_size, "a size such as 512M or 4G", "SIZE", "int | str")
SETTINGS = Kind(
    _settings, "KEY=VALUE", "KEY=VALUE", "Mapping[str, object] | Iterable[str]", repeatable=True, is_plain=False
)
IDS = Kind(_ids, "an id, or a list of ids", "ID", "Hashable | Iterable[Hashable]", repeatable=True, is_plain=False)
COLUMNS = Kind(
    lambda value: _require(bool(columns := list(map(_column, _as_list(value)))), columns),
    "a column's name or its position from 1, or a list of those",
    "COLUMN",
    "str | int | Iterable[str | int]",
    repeatable=True,
)
TABLE = Kind(lambda value: value, "a path or a table", "FILE", "TableLike", is_plain=False)
POSITIVE = number("a number above 0", lambda value: value > 0)
NOT_NEGATIVE = number("a number from 0", lambda value: value >= 0)
PROBABILITY = number("a number from 0 to 1", lambda value: 0 <= value <= 1)
FRACTION = number("a number above 0 and below 1", lambda value: 0 < value < 1)
