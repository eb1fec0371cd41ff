"""Reads a job file: a command's options, in TOML."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import label_of
from walkrank_spark.options.declare import Options, no_such_option

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def with_job_file(path: str, command: str, options: type[Options], given: Mapping[str, Any]) -> dict[str, Any]:
    """The file's options and `input`, except where the caller has given its own. Settings merge one by one."""
    label = label_of(path)
    declared = {name: each for name, each in options.declarations().items() if name != "config"}
    merged: dict[str, Any] = {}
    for key, value in _read(path, label).items():
        name = key.replace("-", "_")
        if name in merged:
            raise InputError(f"{label}: {key} is given twice, with dashes and with underscores. Keep one.")
        if name == "input":
            if not isinstance(value, str):
                raise InputError(f"{label}: input takes a path, in quotes.")
            merged[name] = value
        elif name in declared:
            merged[name] = declared[name].convert(value, f"{label}: {key}")
        else:
            raise InputError(f"{label}: {no_such_option(command, key, [*declared, 'input'])}")
    own = {name: value for name, value in given.items() if value is not None}
    if "conf" in own:
        own["conf"] = merged.get("conf", {}) | declared["conf"].convert(own["conf"], "--conf")
    return merged | own


def _read(path: str, label: str) -> dict[str, Any]:
    try:
        content = tomllib.loads(Path(path).expanduser().read_text(encoding="utf-8-sig"))
        if isinstance(content.get("conf"), dict):
            content["conf"] = dict(_dotted(content["conf"]))
        repr(content)  # Messages quote it, which fails if it is nested very deep or has thousands of digits.
        return content
    except OSError as error:
        raise InputError(f"{label}: {error.strerror}. Give --config the path of a local TOML file.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f'{label} is not valid TOML: {error}. Write lines such as output = "ranks.csv".') from None


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted spark.executor.memory as tables within tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
