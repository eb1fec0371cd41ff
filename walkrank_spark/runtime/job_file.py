"""Reads a job file: a command's options, in TOML."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Mapping
from datetime import date, time
from pathlib import Path
from typing import Any

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import label_of, printable
from walkrank_spark.options.declare import Declaration, Options
from walkrank_spark.options.kinds import SETTINGS, SWITCH
from walkrank_spark.options.suggestions import no_such_option

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

VARIABLE = re.compile(r"\$\$\{|\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
"""Nothing else is ours, so Spark's own ${env:NAME} and ${spark.app.id} reach it as they are."""
NEARLY_A_VARIABLE = re.compile(r"(?<!\$)\$\{(?:\w+:[-=?+][^}]*| +\w+ *|\w+ +)\}")
"""A shell's ${DAY:-today}, or ${ DAY }. As plain text, it would give every night's output the same name."""


def with_job_file(
    path: str, command: str, options: type[Options], given: Mapping[str, Any], used: list[str] | None = None
) -> dict[str, Any]:
    """The file's options and `input`, except where the caller has given its own. Settings merge one by one.

    Each environment variable that is read is added to `used`, as NAME=VALUE, so that messages can be kept free of it.
    """
    label, used = label_of(path), [] if used is None else used
    declared = {name: each for name, each in options.declarations().items() if name != "config"}
    own = {name: value for name, value in given.items() if value is not None}
    own_settings = declared["conf"].convert(own["conf"], "--conf") if "conf" in own else {}
    merged: dict[str, Any] = {}
    for key, written in _read(path, label).items():
        name, where = key.replace("-", "_"), f"{label}: {key}"
        if name in merged:
            raise InputError(f"{where} is given twice, with dashes and with underscores. Keep one.")
        if name != "input" and name not in declared:
            raise InputError(f"{label}: {no_such_option(command, key, [*declared, 'input'])}")
        if name == "input" and not isinstance(written, str):
            raise InputError(f"{label}: input takes a path, in quotes.")
        if name == "conf":
            written = _without(written, own_settings)
        elif name in own and VARIABLE.search(repr(written)):
            merged[name] = None
            continue
        value = _expanded(written, where, used)
        merged[name] = value if name == "input" else _converted(declared[name], value, written, where)
    if "conf" in own:
        own["conf"] = merged.get("conf", {}) | own_settings
    return merged | own


def log_format_in(path: str) -> str | None:
    """What a file asks for even if it is otherwise wrong, since that is how its mistakes have to be reported."""
    try:
        file = Path(path).expanduser()
        text = file.read_text(encoding="utf-8-sig", errors="replace") if file.is_file() else ""  # A pipe is read once.
        line = re.search(r"""^[ \t]*["']?log[-_]format["']?[ \t]*=[ \t]*["']*([^"'\s]*)""", text, re.MULTILINE)
        return line and _expanded(line[1], path, [])
    except (OSError, TypeError, ValueError, RuntimeError, InputError):
        return None


def _without(settings: Any, keys: Mapping[str, str]) -> Any:
    if isinstance(settings, dict):
        return {key: value for key, value in settings.items() if key not in keys}
    listed = settings if isinstance(settings, list) else [settings]
    return [each for each in listed if str(each).partition("=")[0] not in keys]


def _expanded(value: Any, where: str, used: list[str]) -> Any:
    def look_up(match: re.Match[str]) -> str:
        if (name := match[1]) is None:
            return "${"
        if name not in os.environ:
            raise InputError(
                f"{where} needs the environment variable {name}, which is not set. "
                f"Set it, or write ${match[0]} if the text itself is meant."
            )
        if name != "PWD":  # The working directory, though it has the name of a password.
            used.append(f"{name}={os.environ[name]}")
        return os.environ[name]

    if isinstance(value, dict):
        return {key: _expanded(each, f"{where}.{printable(key)}", used) for key, each in value.items()}
    if isinstance(value, list):
        return [_expanded(each, where, used) for each in value]
    if not isinstance(value, str):
        return value
    if NEARLY_A_VARIABLE.search(value):
        raise InputError(
            f"{where}: a variable is written ${{NAME}}, with no default and no spaces. "
            "Correct it, or write $${ if the text itself is meant."
        )
    return VARIABLE.sub(look_up, value)


def _converted(declaration: Declaration, value: Any, written: Any, where: str) -> Any:
    """A message quotes what is `written`, and never what a variable holds."""
    kind, is_expanded = declaration.kind, repr(value) != repr(written)
    if kind is SWITCH and is_expanded and isinstance(value, str):
        value = {"true": True, "false": False}.get(value.lower(), value)
    try:
        return kind.convert(value)
    except (TypeError, ValueError, OverflowError):
        expects = kind.expects.lower() if kind is SWITCH else kind.expects
        found = "" if kind is SETTINGS else f", not {'the value of ' * is_expanded}{_as_toml(written)}"
        raise InputError(f"{where} takes {expects}{found}.") from None
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _as_toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else repr(value)


def _read(path: str, label: str) -> dict[str, Any]:
    text = ""
    try:
        content = tomllib.loads(text := Path(path).expanduser().read_text(encoding="utf-8-sig"))
        if isinstance(content.get("conf"), dict):
            content["conf"] = dict(_dotted(content["conf"]))
        repr(content)  # Messages quote it, which fails if it is nested very deep or has thousands of digits.
        return content
    except OSError as error:
        raise InputError(f"{label}: {error.strerror}. Give --config the path of a local TOML file.") from None
    except (ValueError, RecursionError) as error:
        advice = 'Write lines such as output = "ranks.csv".'
        if re.search(r"=\s*(True|False)\s*(#|$)", text, re.MULTILINE):
            advice = "Write true and false in lower case."
        elif re.search(r"=\s*\$\{\w+\}\s*(#|$)", text, re.MULTILINE):
            advice = 'Put a variable in quotes, as in top = "${TOP}".'
        raise InputError(f"{label} is not valid TOML: {error}. {advice}") from None


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted spark.executor.memory as tables within tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
