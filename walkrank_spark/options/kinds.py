"""The kinds of value that options take."""

from __future__ import annotations

import math
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Kind:
    convert: Callable[[Any], Any]
    """Takes text or a Python value; raises ValueError or TypeError if it does not fit."""
    expects: str
    """Completes the sentence "--name takes ..."."""
    metavar: str | None
    """The placeholder in `--help`; None for a switch, which takes no value."""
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

    return Kind(convert, expects, metavar)


def whole(least: int, metavar: str = "N") -> Kind:
    def convert(value: Any) -> int:
        parsed = int(value) if isinstance(value, str) else operator.index(value)
        return _require(not isinstance(value, bool) and parsed >= least, parsed)

    return Kind(convert, f"a whole number from {least}", metavar)


def choice(*names: str) -> Kind:
    return Kind(
        lambda value: _require(str(value) in names, str(value)),
        "one of " + ", ".join(names),
        "|".join(names),
        choices=names,
    )


def text(metavar: str) -> Kind:
    return Kind(lambda value: _require(isinstance(value, str) and value != "", value), "text", metavar)


def path(metavar: str = "PATH") -> Kind:
    def convert(value: Any) -> str:
        return _require(os.fspath(value) != "" and "\0" not in os.fsdecode(value), os.fspath(value))

    return Kind(convert, "a path", metavar, is_plain=False)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def several(kind: Kind) -> Kind:
    """One value or more: `1,2,3` on the command line, a list in Python."""

    def convert(value: Any) -> list[Any]:
        items = value.split(",") if isinstance(value, str) else _as_list(value)
        return _require(bool(items), [kind.convert(item) for item in items])

    return Kind(convert, f"{kind.expects}, or several with commas between", f"{kind.metavar},...")


def _column(value: Any) -> str | int:
    # Digits stay text here: only the reader knows whether a column has them as its name.
    return _require(value != "", value) if isinstance(value, str) else whole(1).convert(value)


def _size(value: Any) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", str(value).strip().upper())
    if match is None:
        raise ValueError(value)
    size = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
    return _require(size > 0, size)


def _settings(value: Any) -> dict[str, str]:
    pairs = value.items() if isinstance(value, Mapping) else (str(item).split("=", 1) for item in _as_list(value))
    return {str(key): str(each).lower() if isinstance(each, bool) else str(each) for key, each in pairs}


SWITCH = Kind(lambda value: bool(_require(value in (True, False), value)), "True or False", None)
COLUMN = Kind(_column, "a column's name, or its position from 1", "COLUMN")
SIZE = Kind(_size, "a size such as 512M or 4G", "SIZE")
SETTINGS = Kind(_settings, "KEY=VALUE", "KEY=VALUE", repeatable=True, is_plain=False)
IDS = Kind(_as_list, "an id, or a list of ids", "ID", repeatable=True, is_plain=False)
TABLE = Kind(lambda value: value, "a path or a table", "FILE", is_plain=False)
POSITIVE = number("a number above 0", lambda value: value > 0)
NOT_NEGATIVE = number("a number from 0", lambda value: value >= 0)
PROBABILITY = number("a number from 0 to 1", lambda value: 0 <= value <= 1)
FRACTION = number("a number above 0 and below 1", lambda value: 0 < value < 1)
